package e2e

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/internal/copier"
	"github.com/mac-archiver/mac-archiver/internal/dovecot"
)

func TestMigrateWithinAnAccountLeavesItsCopiesAlone(t *testing.T) {
	u, server := newUser(t), dovecot.New(t, dovecot.Options{Separator: ".", Prefix: "INBOX."})
	count, _ := fillSource(t, server, smallMailbox)
	account := server.URL(dovecot.User)
	u.copy(0, "migrate", account, account+"/Backup 1.0").requireCounts(t, copier.Counts{Copied: count})
	again := u.copy(0, "migrate", account, account+"/Backup 1.0")
	if again.requireCounts(t, copier.Counts{Present: count}); len(again.Warnings) == 0 {
		t.Error("no word of the folders that were passed over")
	}
}

func TestMigrateReportsADateThatTheServerWraps(t *testing.T) {
	u, dest := newUser(t), dovecot.New(t, dovecot.Options{})
	sent := time.Date(1968, time.November, 27, 0, 0, 0, 0, time.UTC)
	must(t, os.MkdirAll(u.path("mail", "cur"), 0o700))
	must(t, os.MkdirAll(u.path("mail", "new"), 0o700))
	must(t, os.WriteFile(u.path("mail", "cur", "1:2,"), letter("early").Body, 0o600))
	must(t, os.Chtimes(u.path("mail", "cur", "1:2,"), sent, sent))
	u.copy(0, "migrate", "mail", dest.URL(dovecot.User))
	stored, err := dest.Doveadm("fetch", "-u", dovecot.User, "date.received", "all")
	must(t, err)
	if journalled := u.sql("mac-archive", "SELECT outcome FROM copies"); (journalled == "copied") != strings.Contains(stored, "1968") {
		t.Errorf("the message counts as %s, and Dovecot has %s", journalled, stored)
	}
}
