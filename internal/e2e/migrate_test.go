package e2e

import (
	"bytes"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/internal/copier"
	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/mailgen"
)

func TestMigrateIsExact(t *testing.T) {
	plain := "imap_capability = IMAP4rev1 NAMESPACE\n"
	for name, ends := range map[string][2]dovecot.Options{
		"from a prefix":         {{Separator: ".", Prefix: "INBOX."}, {}},
		"to a prefix":           {{}, {Separator: ".", Prefix: "INBOX."}},
		"without MULTIAPPEND":   {{}, {Settings: "imap_capability = IMAP4rev1 LITERAL+ UIDPLUS\n"}},
		"without any extension": {{Settings: plain}, {Separator: ".", Prefix: "INBOX.", Settings: plain}},
	} {
		t.Run(name, func(t *testing.T) {
			u, source, dest := newUser(t), dovecot.New(t, ends[0]), dovecot.New(t, ends[1])
			count, mailbox := fillSource(t, source, smallMailbox)
			migrate := []string{"migrate", source.URL(dovecot.User), dest.URL(dovecot.User)}
			result := u.copy(0, append(migrate, "--verify")...)
			result.requireCounts(t, copier.Counts{Copied: count})
			requireSameMail(t, source, dest)
			if result.Total.Identical != count {
				t.Errorf("read back %+v, want %d identical", result.Total, count)
			}
			if found := decodeAll[mailgen.File](t, u.run(0, "list", "--format", "json")); !mailgen.SameFiles(found, mailbox.Files) {
				t.Errorf("the archive has %v, want %v", found, mailbox.Files)
			}
			u.copy(0, migrate...).requireCounts(t, copier.Counts{Present: count})
			requireSameMail(t, source, dest)
			u.run(0, "verify")
		})
	}
}

func TestMigrateCatchesUp(t *testing.T) {
	u := newUser(t)
	source, dest := twoServers(t)
	count, _ := fillSource(t, source, smallMailbox)
	migrate := []string{"migrate", source.URL(dovecot.User), dest.URL(dovecot.User)}
	u.copy(0, migrate...)

	must(t, source.Load(dovecot.User, "R&D/Über uns", letter("twin"), letter("new")))
	must(t, source.Load(dovecot.User, "Later", letter("later")))
	doveadm(t, source, "flags", "replace", "-u", dovecot.User, `\Seen Done`, "subject", "marked")
	doveadm(t, source, "flags", "add", "-u", dovecot.User, `\Flagged`, "mailbox", "INBOX")
	u.copy(0, migrate...).requireCounts(t, copier.Counts{Copied: 3, Present: count})
	requireSameMail(t, source, dest)
	count += 3

	for _, step := range []struct {
		name  string
		upset func() error
	}{
		{"the source is renumbered", func() error { return source.ResetUIDs(dovecot.User, "R&D/Über uns") }},
		{"the destination is renumbered", func() error { return dest.ResetUIDs(dovecot.User, "R&D/Über uns") }},
		{"the archive is lost", func() error { return os.RemoveAll(u.path("mac-archive")) }},
	} {
		t.Log(step.name)
		doveadm(t, source, "flags", "add", "-u", dovecot.User, strings.ReplaceAll(step.name, " ", "-"), "subject", "marked")
		doveadm(t, source, "flags", "remove", "-u", dovecot.User, `\Seen`, "subject", "marked")
		must(t, step.upset())
		u.copy(0, migrate...).requireCounts(t, copier.Counts{Present: count})
		requireSameMail(t, source, dest)
		u.run(0, "verify")
	}
}

func TestMigrateRefusesToCopyAnAccountOntoItself(t *testing.T) {
	u, server := newUser(t), dovecot.New(t, dovecot.Options{})
	run := u.start("migrate", server.URL(dovecot.User), server.URL(dovecot.User), "--allow-plaintext")
	run.wait(2)
	if !strings.Contains(run.stderr.String(), "the same account") {
		t.Errorf("the error does not name the cause: %s", run.stderr.String())
	}
}

func TestMigrateDeletesNothing(t *testing.T) {
	u := newUser(t)
	source, dest := twoServers(t)
	own := letter("own", `\Deleted`)
	must(t, dest.Load(dovecot.User, "INBOX", own))
	must(t, source.Load(dovecot.User, "INBOX", letter("gone"), letter("lost"), letter("read", `\Deleted`)))
	migrate := []string{"migrate", source.URL(dovecot.User), dest.URL(dovecot.User)}
	u.copy(0, migrate...).requireCounts(t, copier.Counts{Copied: 3})

	doveadm(t, source, "expunge", "-u", dovecot.User, "mailbox", "INBOX", "subject", "gone")
	doveadm(t, source, "flags", "add", "-u", dovecot.User, `\Flagged`, "subject", "read")
	doveadm(t, dest, "flags", "add", "-u", dovecot.User, `\Seen`, "subject", "read")
	doveadm(t, dest, "expunge", "-u", dovecot.User, "mailbox", "INBOX", "subject", "lost")
	u.copy(0, migrate...).requireCounts(t, copier.Counts{Copied: 1, Present: 1})
	requireSameMessages(t, "the source", []dovecot.Message{letter("lost"), letter("read", `\Deleted`, `\Flagged`)}, messagesOf(t, source, "INBOX"))
	requireSameMessages(t, "the destination",
		[]dovecot.Message{own, letter("gone"), letter("read", `\Deleted`, `\Flagged`, `\Seen`), letter("lost")}, messagesOf(t, dest, "INBOX"))
}

func TestMigrateAfterMbsync(t *testing.T) {
	u, source, dest := newUser(t), dovecot.New(t, dovecot.Options{}), dovecot.New(t, dovecot.Options{})
	_, err := mailgen.Load(source, dovecot.User, smallMailbox)
	must(t, err)
	must(t, source.Load(dovecot.User, "INBOX", letter("twin"), letter("twin")))
	u.mbsync(source, dest)
	before := messagesOf(t, dest, "INBOX")
	if !bytes.Contains(before[0].Body, []byte("X-TUID: ")) {
		t.Fatal("mbsync added no header, so this test shows nothing")
	}
	must(t, source.Load(dovecot.User, "INBOX", letter("twin")))
	result := u.copy(0, "migrate", source.URL(dovecot.User), dest.URL(dovecot.User), "--verify")
	result.requireCounts(t, copier.Counts{Copied: 1, Present: int64(smallMailbox.Messages) + 2})
	if got := len(messagesOf(t, dest, "INBOX")); got != len(before)+1 || result.Total.Equivalent != result.Total.Present {
		t.Errorf("INBOX went from %d to %d messages, and the read-back gave %+v", len(before), got, result.Total)
	}
}

func TestMigrateMapsFolders(t *testing.T) {
	u, source := newUser(t), dovecot.New(t, dovecot.Options{})
	dest := dovecot.New(t, dovecot.Options{Separator: ".", Prefix: "INBOX.",
		Settings: "namespace inbox {\nmailbox Sent {\nspecial_use =\n}\nmailbox Gesendet {\nspecial_use = \\Sent\n}\n}\n"})
	must(t, dest.Load(dovecot.User, "Gesendet"))
	must(t, dest.Load(dovecot.User, "INBOX"))
	for _, folder := range []string{"INBOX", "INBOX/Sub", "Sent", "Sent/1997", "v1.0", "Work/Old", "Trash"} {
		must(t, source.Load(dovecot.User, folder, letter(folder)))
	}
	migrate := []string{"migrate", source.URL(dovecot.User), dest.URL(dovecot.User), "--map", "Work=Jobs/Done", "--exclude", "Trash"}

	before := foldersOf(t, dest)
	plan := u.run(0, append(migrate, "--dry-run", "--allow-plaintext")...)
	if left, _ := os.ReadDir(u.dir); len(left) > 0 || !slices.Equal(before, foldersOf(t, dest)) || !strings.Contains(plan, "Jobs/Done/Old") {
		t.Fatalf("the dry run left %v and %v, and printed\n%s", left, foldersOf(t, dest), plan)
	}
	u.start(append(migrate, "--allow-plaintext", "--map", "Nowhere=Jobs")...).wait(2)

	u.copy(0, migrate...).requireCounts(t, copier.Counts{Copied: 6})
	u.copy(0, "migrate", source.URL(dovecot.User), dest.URL(dovecot.User)+"/Old", "--under", "mail", "--include", "Sent", "--include", "INBOX").
		requireCounts(t, copier.Counts{Copied: 4})
	for folder, subject := range map[string]string{
		"INBOX": "INBOX", "INBOX/Sub": "INBOX/Sub", "Gesendet": "Sent", "Gesendet/1997": "Sent/1997", "v1_0": "v1.0",
		"Jobs/Done/Old": "Work/Old", "Old/mail/Sent": "Sent", "Old/mail/INBOX": "INBOX",
	} {
		requireSameMessages(t, folder, []dovecot.Message{letter(subject)}, messagesOf(t, dest, folder))
	}
}

func TestMigrateFiltersAndReports(t *testing.T) {
	u := newUser(t)
	source, dest := twoServers(t)
	recent := letter("recent")
	recent.Date = recent.Date.AddDate(10, 0, 0)
	must(t, source.Load(dovecot.User, "INBOX", letter("old"), recent))
	migrate := []string{"migrate", source.URL(dovecot.User), dest.URL(dovecot.User), "--allow-plaintext"}

	table := u.run(0, append(migrate, "--since", "2000", "--metrics-file", "metrics")...)
	if !strings.Contains(strings.Join(strings.Fields(table), " "), "NOT COPIED LEFT OUT INBOX INBOX 2 1 0 0 0 1 Total 2 1 0 0 0 1") {
		t.Errorf("the closing table is\n%s", table)
	}
	metrics, err := os.ReadFile(u.path("metrics"))
	must(t, err)
	if !bytes.Contains(metrics, []byte(`outcome="copied"} 1`)) {
		t.Errorf("the metrics are\n%s", metrics)
	}
	requireSameMessages(t, "INBOX", []dovecot.Message{recent}, messagesOf(t, dest, "INBOX"))

	quiet := u.start(append(migrate, "--quiet")...)
	if quiet.wait(0) != "" || quiet.stderr.Len() > 0 || len(messagesOf(t, dest, "INBOX")) != 2 {
		t.Errorf("a quiet run without the filter printed %q and %q, or did not copy the rest", &quiet.stdout, &quiet.stderr)
	}
	u.run(77, append(migrate, "--dest-password-command", "echo wrong")...)
}

func TestMigrateStopsResumably(t *testing.T) {
	u, source := newUser(t), dovecot.New(t, dovecot.Options{})
	count, mailbox := fillSource(t, source, smallMailbox)
	t.Run("on a full quota", func(t *testing.T) {
		dest := dovecot.New(t, dovecot.Options{Quota: mailbox.Bytes})
		ballast := letter("ballast")
		ballast.Body = append(ballast.Body, bytes.Repeat([]byte("ballast\r\n"), int(mailbox.Bytes/12))...)
		must(t, dest.Load(dovecot.User, "INBOX", ballast))
		migrate := []string{"migrate", source.URL(dovecot.User), dest.URL(dovecot.User), "--exclude", "R&D"}
		if first := u.copy(75, migrate...); first.Total.Copied == 0 || len(first.Notes) == 0 || !strings.Contains(first.Notes[0].Reason, "is full") {
			t.Fatalf("the first run gave %+v", first)
		}
		doveadm(t, dest, "expunge", "-u", dovecot.User, "mailbox", "INBOX", "subject", "ballast")
		u.copy(0, migrate...)
		for _, folder := range mailgen.Folders {
			requireSameMessages(t, folder, messagesOf(t, source, folder), messagesOf(t, dest, folder))
		}
	})
	t.Run("on a spent budget", func(t *testing.T) {
		dest := dovecot.New(t, dovecot.Options{})
		migrate := []string{"migrate", source.URL(dovecot.User), dest.URL(dovecot.User), "--allow-plaintext", "--max-bytes", "200KB"}
		u.run(75, migrate...)
		for runs := int64(1); ; runs++ {
			p := u.start(migrate...)
			if p.wait(0, 75); p.ProcessState.Success() {
				break
			} else if runs > count {
				t.Fatal("the runs make no progress")
			}
		}
		requireSameMail(t, source, dest)
	})
}
