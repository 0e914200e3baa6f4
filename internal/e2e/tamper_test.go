package e2e

import (
	"os"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/internal/dovecot"
)

func TestVerifyFindsTamperingAndRescanRepairs(t *testing.T) {
	server, mailbox := generatedServer(t, smallMailbox)
	victim := mailbox.Files[3]
	object := func(u *user, hash string) string { return u.path("mac-archive", "objects", hash[:2], hash) }
	row := " WHERE name = '" + victim.Name + "'"
	for _, c := range []struct {
		name       string
		tamper     func(u *user)
		named      string
		repairable bool
	}{
		{"flipped byte", func(u *user) {
			content, err := os.ReadFile(object(u, victim.DataSHA256))
			must(u.t, err)
			content[len(content)/2] ^= 1
			must(u.t, os.WriteFile(object(u, victim.DataSHA256), content, 0o600))
		}, victim.Name, true},
		{"deleted fork", func(u *user) { must(u.t, os.Remove(object(u, victim.RsrcSHA256))) }, victim.Name, true},
		{"deleted message", func(u *user) {
			must(u.t, os.Remove(object(u, u.sql("mac-archive", "SELECT message_sha256 FROM file_list"+row))))
		}, "UID", true},
		{"edited row", func(u *user) { u.sql("mac-archive", "UPDATE files SET creator = 'ttxt'"+row) }, victim.Name, false},
		{"deleted row", func(u *user) { u.sql("mac-archive", "DELETE FROM files"+row) }, "files", false},
		{"deleted cleared message", func(u *user) {
			u.sql("mac-archive", "DELETE FROM messages WHERE id = (SELECT max(id) FROM messages WHERE state = 'cleared')")
		}, "messages", false},
		{"edited counts", func(u *user) { u.sql("mac-archive", "UPDATE runs SET cleared = 0") }, "un 1", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			u := newUser(t)
			digest := u.extract(0, server.URL(dovecot.User)).Digest
			c.tamper(u)
			if report := u.run(1, "verify"); !strings.Contains(report, c.named) {
				t.Errorf("verify does not name %q:\n%s", c.named, report)
			}
			repaired := u.extract(0, server.URL(dovecot.User), "--rescan").ObjectsRepaired
			u.wantFiles("mac-archive", mailbox.Files)
			if !c.repairable {
				u.run(1, "verify", "--expect", digest)
				return
			}
			if repaired != 1 {
				t.Errorf("repaired %d objects", repaired)
			}
			u.run(0, "verify", "--expect", digest)
		})
	}
}

func TestOnlyAKeptDigestShowsAnArchiveMadeAnew(t *testing.T) {
	server, _ := generatedServer(t, smallMailbox)
	u := newUser(t)
	digest := u.extract(0, server.URL(dovecot.User)).Digest
	must(t, os.RemoveAll(u.path("mac-archive")))
	u.extract(0, server.URL(dovecot.User), "--exclude", "Family")
	u.run(0, "verify")
	u.run(1, "verify", "--expect", digest)
}
