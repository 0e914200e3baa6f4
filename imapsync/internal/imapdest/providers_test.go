package imapdest_test

import (
	"bytes"
	"encoding/base64"
	"slices"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/internal/copier"
	"github.com/mac-archiver/mac-archiver/internal/mailgen"
)

func TestServerThatIgnoresCase(t *testing.T) {
	m := newMigration(t, (&scripted{capabilities: pipelining, ignoresCase: true}).start(t, &box{name: "OLD"}),
		&box{name: "Work", mails: []mail{letter("both"), letter("upper")}}, &box{name: "work", mails: []mail{letter("both"), letter("lower")}},
		&box{name: "Old", mails: letters(1)})
	for _, want := range []copier.Counts{{Copied: 5}, {Present: 5}} {
		if report := m.run(want); len(report.Warnings) != 1 || !strings.Contains(report.Warnings[0], "'Work' and 'work'") {
			t.Errorf("the warnings are %q", report.Warnings)
		}
		m.wantFolder("Work", letter("both"), letter("upper"), letter("both"), letter("lower"))
		m.wantFolder("OLD", letters(1)...)
	}
	m.archive = t.TempDir()
	m.run(copier.Counts{Present: 5})
}

func TestServerThatHeedsCase(t *testing.T) {
	m := newMigration(t, (&scripted{capabilities: pipelining}).start(t), &box{name: "Work", mails: letters(1)}, &box{name: "work", mails: letters(2)})
	if report := m.run(copier.Counts{Copied: 3}); len(report.Warnings) > 0 {
		t.Errorf("the warnings are %q", report.Warnings)
	}
	m.wantFolder("work", letters(2)...)
}

func TestNamesAreEncodedOnce(t *testing.T) {
	wire := map[string]string{"Entw&APw-rfe": "Entw&APw-rfe", "R&-D": "R&-D", "A&-APw-": "A&-APw-", "bare&": "bare&-"}
	var boxes []*box
	for name := range wire {
		boxes = append(boxes, &box{name: name, mails: letters(1)})
	}
	m := newMigration(t, (&scripted{capabilities: pipelining}).start(t), boxes...)
	m.run(copier.Counts{Copied: 4})
	for _, name := range wire {
		m.wantFolder(name, letters(1)...)
	}
}

func TestFolderThatCannotBeCreated(t *testing.T) {
	dest := &scripted{capabilities: batching, onCommand: func(_ int, command string) string {
		if command == `CREATE "Odd?"` {
			return "NO [CANNOT] Invalid name"
		}
		return ""
	}}
	m := newMigration(t, dest.start(t), &box{name: "Odd?", mails: letters(2)}, &box{name: "Plain", mails: letters(3)})
	wantNote(t, m.run(copier.Counts{Copied: 3, NotCopied: 2}), "not-copied", 2, "Invalid name", "--map")
	m.options.Mapping.Renames = []copier.Rename{{Old: "Odd?", New: "Odd"}}
	m.run(copier.Counts{Present: 3, Copied: 2})
}

func TestGmailAllMail(t *testing.T) {
	all := &box{name: "[Gmail]/All Mail", attributes: `\All`, mails: []mail{letter("inbox"), letter("archived"), letter("labelled")}}
	m := newMigration(t, (&scripted{capabilities: batching}).start(t), all, &box{name: "[Gmail]", attributes: `\Noselect`},
		&box{name: "INBOX", mails: []mail{letter("inbox"), letter("labelled")}}, &box{name: "Label", mails: []mail{letter("labelled")}})
	m.source.locked(func() {
		m.source.onCommand = func(_ int, command string) string {
			if command == `EXAMINE "Label"` {
				return "NO Not now"
			}
			return ""
		}
	})
	if report := m.run(copier.Counts{Copied: 2}); report.Incomplete != 2 {
		t.Errorf("all mail did not wait for the folder that failed: %+v", report.Folders)
	}
	m.source.locked(func() { m.source.onCommand = nil })
	m.run(copier.Counts{Copied: 2, Present: 4})
	m.run(copier.Counts{Present: 6})
	m.wantFolder("[Gmail]/All Mail", letter("archived"))
	m.wantFolder("Label", letter("labelled"))

	// A message that has left its folder at both ends is held by no other.
	m.source.locked(func() { m.source.find("INBOX").mails, m.source.find("Label").mails = nil, nil })
	m.dest.locked(func() { m.dest.find("INBOX").mails = nil })
	m.run(copier.Counts{Copied: 1, Present: 2})
	m.wantFolder("[Gmail]/All Mail", letter("archived"), letter("inbox"))
}

func TestGmailMergesEqualMessages(t *testing.T) {
	m := migrateInbox(t, &scripted{capabilities: pipelining, mergesEqual: true}, letter("twin"), letter("other"), letter("twin"))
	m.options.Verify = true
	wantNote(t, m.run(copier.Counts{Copied: 2, Repaired: 1}), "repaired", 3, "merged")
	if report := m.run(copier.Counts{Present: 3}); report.Total.Identical != 3 || m.dest.count("APPEND") != 3 {
		t.Errorf("the second run gave %+v after %d appends", report.Total, m.dest.count("APPEND"))
	}
}

func macMail(t *testing.T, subject string, forkSize int64) mail {
	var text bytes.Buffer
	_, err := mailgen.WriteBinHex(&text, forkSize)
	must(t, err)
	m := letter(subject)
	m.body += strings.ReplaceAll(strings.ReplaceAll(text.String(), "\r\n", "\n"), "\n", "\r\n")
	return m
}

// encodeAnew does to a message what Exchange does.
func encodeAnew(m *mail) {
	header, text, _ := strings.Cut(m.body, "\r\n\r\n")
	m.body = header + "\r\nContent-Type: application/mac-binhex40\r\nContent-Transfer-Encoding: base64\r\n\r\n" +
		base64.StdEncoding.EncodeToString([]byte(text)) + "\r\n"
}

func TestReadBack(t *testing.T) {
	otherFork := macMail(t, "spoilt", 99)
	m := migrateInbox(t, &scripted{capabilities: pipelining, onAppend: func(m *mail) string {
		switch {
		case m.is("encoded"):
			encodeAnew(m)
		case m.is("spoilt"):
			m.body = otherFork.body
		case m.is("stamped"):
			m.body = "X-Stamp: 1\r\n" + m.body
		case m.is("cut"):
			m.body = m.body[:len(m.body)-4]
		case m.is("redated"):
			m.date = "01-Jan-2020 00:00:00 +0000"
		}
		return ""
	}}, letter("same"), macMail(t, "encoded", 100), macMail(t, "spoilt", 100), letter("stamped"), letter("cut"), letter("redated"))
	m.options.Verify = true
	for _, want := range []copier.Counts{{Copied: 6}, {Present: 6}} {
		report := m.run(want)
		if got := report.Total; got.Identical != 1 || got.Equivalent != 3 || got.Different != 2 {
			t.Errorf("read back %+v", got)
		}
		wantNote(t, report, "equivalent", 2, "forks", "intact")
		wantNote(t, report, "different", 3, "so do the forks")
		wantNote(t, report, "different", 5)
		wantNote(t, report, "equivalent", 6, "2020-01-01")
	}
	archive, err := catalog.Open(t.Context(), m.archive)
	must(t, err)
	defer archive.Close()
	var journalled []uint32
	for problem, err := range archive.CopyProblems(t.Context()) {
		must(t, err)
		journalled = append(journalled, problem.UID)
	}
	if !slices.Equal(journalled, []uint32{3, 5}) {
		t.Errorf("the journal names the UIDs %v, want those of the different copies", journalled)
	}
}

func TestLostAnswerOfAServerThatRewrites(t *testing.T) {
	cut := onceAt("second")
	// The foreign message shares its Message-ID and date with one of ours, and must not pass for it.
	foreign := mail{body: letter("third").body + "Another text.\r\n", date: someDate}
	m := newMigration(t, (&scripted{capabilities: pipelining, onAppend: func(m *mail) string {
		encodeAnew(m)
		return refuse(storeAndHangUp, cut)(m)
	}}).start(t, &box{name: "INBOX", mails: []mail{foreign}}),
		&box{name: "INBOX", mails: []mail{letter("first"), macMail(t, "second", 100), letter("third")}})
	wantNote(t, m.run(copier.Counts{Copied: 2, Repaired: 1}), "repaired", 2, "another form")
	if m.run(copier.Counts{Present: 3}); len(m.dest.mails("INBOX")) != 4 {
		t.Errorf("the destination has %d messages, want 4", len(m.dest.mails("INBOX")))
	}
}

func TestOnlyLikelyMessagesAreDownloaded(t *testing.T) {
	similar := letter("number2")
	similar.body = "Received: by another way\r\n" + similar.body
	stamped := letter("number3", "Own")
	stamped.body = "X-Migrated-By: another tool\r\n" + stamped.body
	m := newMigration(t, (&scripted{capabilities: batching}).start(t, &box{name: "INBOX", mails: []mail{letter("foreign"), similar, stamped}}),
		&box{name: "INBOX", mails: []mail{letter("number2"), letter("number3", `\Seen`)}})
	m.run(copier.Counts{Copied: 1, Present: 1})
	if flags := m.dest.mails("INBOX")[2].flags; !slices.Equal(flags, []string{"Own", `\Seen`}) {
		t.Errorf("the message that was there has the flags %q", flags)
	}
	m.dest.locked(func() {
		for _, command := range m.dest.commands {
			if strings.HasPrefix(command, "UID FETCH 1") && strings.Contains(command, "BODY.PEEK[]") {
				t.Errorf("the foreign message was downloaded: %s", command)
			}
		}
	})
}

func TestSourceRenumberedMidway(t *testing.T) {
	m := migrateInbox(t, &scripted{capabilities: batching}, letters(1500)...)
	downloads := 0
	m.source.locked(func() {
		m.source.onCommand = func(_ int, command string) string {
			if !strings.Contains(command, "BODY.PEEK[]") {
				return ""
			}
			if downloads++; downloads == 3 {
				m.source.validity++
				return hangUp
			}
			return ""
		}
	})
	report, err := m.try()
	must(t, err)
	if total := report.Total; total.Source != 1500 || total.Present == 0 {
		t.Errorf("counted %+v, want some of 1500 to be there from before the renumbering", total)
	}
	m.wantFolder("INBOX", letters(1500)...)
}

func TestAppendsAreBatched(t *testing.T) {
	m := migrateInbox(t, &scripted{capabilities: batching}, letters(500)...)
	if m.run(copier.Counts{Copied: 500}); m.dest.count("+} ") == 0 {
		t.Error("no APPEND carried several messages")
	}
}

func TestOriginalIsDurableBeforeItsConversionIsSent(t *testing.T) {
	original, dest := macMail(t, "mac", 100), &scripted{capabilities: pipelining}
	m := migrateInbox(t, dest, original)
	var kept []string
	dest.locked(func() {
		dest.onAppend = func(*mail) string {
			kept = m.kept()
			return ""
		}
	})
	m.options.Convert = true
	if report := m.run(copier.Counts{Copied: 1}); report.Total.Converted != 1 || dest.mails("INBOX")[0].body == original.body {
		t.Errorf("nothing was converted: %+v", report.Total)
	}
	if !slices.Equal(kept, []string{original.body}) {
		t.Errorf("when the copy arrived, the archive held %.100q", kept)
	}
}
