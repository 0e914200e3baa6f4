package e2e

import (
	"testing"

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
