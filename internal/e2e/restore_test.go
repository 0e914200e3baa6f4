package e2e

import (
	"os"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/internal/copier"
	"github.com/mac-archiver/mac-archiver/internal/dovecot"
)

func TestRestoreIsExact(t *testing.T) {
	u := newUser(t)
	source, dest := twoServers(t)
	count, _ := fillSource(t, source, smallMailbox)
	u.run(0, "extract", source.URL(dovecot.User), "--keep", "all", "--allow-plaintext")
	u.copy(0, "restore", dest.URL(dovecot.User), "--verify").requireCounts(t, copier.Counts{Copied: count})
	requireSameMail(t, source, dest)

	doveadm(t, source, "flags", "add", "-u", dovecot.User, "Later", "subject", "twin")
	must(t, source.ResetUIDs(dovecot.User, "R&D/Über uns"))
	u.run(0, "extract", source.URL(dovecot.User), "--keep", "all", "--allow-plaintext")
	u.copy(0, "restore", dest.URL(dovecot.User)).requireCounts(t, copier.Counts{Present: count})
	u.copy(0, "migrate", source.URL(dovecot.User), dest.URL(dovecot.User)).requireCounts(t, copier.Counts{Present: count})
	u.copy(0, "restore", source.URL(dovecot.User)).requireCounts(t, copier.Counts{Present: count})
	requireSameMail(t, source, dest)
	u.run(0, "verify")
}

// TestRestoreToDisk judges each store by migrating it on to a server.
func TestRestoreToDisk(t *testing.T) {
	for _, kind := range []string{"maildir", "mbox"} {
		t.Run(kind, func(t *testing.T) {
			u := newUser(t)
			source, dest := twoServers(t)
			count, _ := fillSource(t, source, smallMailbox)
			u.run(0, "extract", source.URL(dovecot.User), "--keep", "all", "--allow-plaintext")
			u.run(0, "restore", kind+":store", "--dry-run")
			if _, err := os.Stat(u.path("store")); err == nil {
				t.Fatal("the dry run made the store")
			}
			result := u.copy(0, "restore", kind+":store", "--verify")
			if result.requireCounts(t, copier.Counts{Copied: count}); result.Total.Identical != count {
				t.Errorf("read back %+v: %+v", result.Total, result.Notes)
			}
			u.copy(0, "restore", kind+":store").requireCounts(t, copier.Counts{Present: count})
			u.copy(0, "migrate", source.URL(dovecot.User), kind+":store", "--archive", "second").requireCounts(t, copier.Counts{Present: count})
			for _, want := range []copier.Counts{{Copied: count}, {Present: count}} {
				u.copy(0, "migrate", "store", dest.URL(dovecot.User), "--archive", "third").requireCounts(t, want)
				requireSameMail(t, source, dest)
			}

			doveadm(t, source, "flags", "add", "-u", dovecot.User, `\Seen`, "subject", "marked")
			changed := u.copy(0, "migrate", source.URL(dovecot.User), kind+":store")
			if kind == "mbox" {
				changed.requireCounts(t, copier.Counts{Present: count - 1, Repaired: 1})
				return
			}
			u.copy(0, "migrate", "store", dest.URL(dovecot.User), "--archive", "third").requireCounts(t, copier.Counts{Present: count})
			requireSameMail(t, source, dest)
		})
	}
}

func TestRestoreSaysWhatTheArchiveLacks(t *testing.T) {
	u, source := newUser(t), dovecot.New(t, dovecot.Options{Users: []string{dovecot.User, "bob"}})
	count, mailbox := fillSource(t, source, smallMailbox)
	u.run(0, "extract", source.URL(dovecot.User), source.URL("bob"), "--allow-plaintext")
	u.run(2, "restore", "maildir:store")

	hash := u.sql("mac-archive", "SELECT sha256 FROM messages WHERE kept LIMIT 1")
	must(t, os.Remove(u.path("mac-archive", "objects", hash[:2], hash)))
	kept := int64(len(mailbox.Files))
	result := u.copy(3, "restore", "maildir:store", "--source", dovecot.User)
	result.requireCounts(t, copier.Counts{Copied: kept - 1, NotCopied: 1, LeftOut: count - kept})
	if status := u.run(0, "status"); !strings.Contains(result.Notes[0].Reason, hash) || !strings.Contains(status, "is missing") {
		t.Errorf("the notes are %+v, and the status is\n%s", result.Notes, status)
	}
}
