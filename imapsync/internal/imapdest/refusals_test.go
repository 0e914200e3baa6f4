package imapdest_test

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/imapsync"
	"github.com/mac-archiver/mac-archiver/internal/copier"
)

var bareEnd = regexp.MustCompile(`[^\r]\n|\r[^\n]`)

func TestSmallestRepair(t *testing.T) {
	faulty := mail{body: "Subject: faulty\r\n\r\na\x00b\nc\rd", date: "01-Jan-1904 00:00:00 +0000"}
	hasNUL := func(m mail) bool { return strings.Contains(m.body, "\x00") }
	hasBareEnd := func(m mail) bool { return bareEnd.MatchString(m.body) }
	for name, c := range map[string]struct {
		refused          func(mail) bool
		text, date, word string
	}{
		"NUL":           {hasNUL, "a\x80b\nc\rd", faulty.date, "NUL"},
		"bare line end": {hasBareEnd, "a\x00b\r\nc\r\nd", faulty.date, "line ends"},
		"no final CRLF": {func(m mail) bool { return !strings.HasSuffix(m.body, "\r\n") }, "a\x00b\nc\rd\r\n", faulty.date, "last line"},
		"date":          {func(m mail) bool { return strings.Contains(m.date, "1904") }, "a\x00b\nc\rd", "02-Jan-1970 00:00:00 +0000", "1904"},
		"two faults":    {func(m mail) bool { return hasNUL(m) || hasBareEnd(m) }, "a\x80b\r\nc\r\nd", faulty.date, "NUL"},
	} {
		t.Run(name, func(t *testing.T) {
			eachWayToAppend(t, func(t *testing.T, dest *scripted) {
				dest.onAppend = refuse("NO Message is not acceptable", c.refused)
				m := migrateInbox(t, dest, slices.Insert(letters(6), 3, faulty)...)
				wantNote(t, m.run(copier.Counts{Copied: 6, Repaired: 1}), "repaired", 4, "not acceptable", c.word)
				want := slices.Insert(letters(6), 3, mail{body: "Subject: faulty\r\n\r\n" + c.text, date: c.date})
				m.wantFolder("INBOX", want...)
				if kept := m.kept(); !slices.Equal(kept, []string{faulty.body}) {
					t.Errorf("the archive holds %q, want the original", kept)
				}
				m.archive = t.TempDir()
				m.run(copier.Counts{Present: 7})
			})
		})
	}
	t.Run("none where the exact bytes pass", func(t *testing.T) {
		m := migrateInbox(t, &scripted{capabilities: batching}, faulty)
		m.run(copier.Counts{Copied: 1})
		m.wantFolder("INBOX", faulty)
	})
}

func TestNULGoesAsBinaryWherePossible(t *testing.T) {
	binary := mail{body: "Subject: binary\r\n\r\na\x00b\r\n"}
	m := migrateInbox(t, &scripted{capabilities: batching + " BINARY", onCommand: func(_ int, command string) string {
		if strings.HasPrefix(command, "APPEND") && !strings.Contains(command, "~{") {
			return "NO Message contains NUL characters"
		}
		return ""
	}}, binary)
	wantNote(t, m.run(copier.Counts{Repaired: 1}), "repaired", 1, "binary")
	m.wantFolder("INBOX", binary)
}

func TestFlagsThatCannotBeStored(t *testing.T) {
	t.Run("by PERMANENTFLAGS or the grammar", func(t *testing.T) {
		m := migrateInbox(t, &scripted{capabilities: batching, permanentFlags: `\Seen $Known`},
			letter("recent", `\Recent`, `\Seen`), letter("invented", `\Seen`, `\Invented`, "$Known", "Unknown", "Über"))
		wantNote(t, m.run(copier.Counts{Copied: 1, Repaired: 1}), "repaired", 2, `\Invented`, "Unknown", "Über")
		m.wantFolder("INBOX", letter("recent", `\Seen`), letter("invented", `\Seen`, "$Known"))
		m.run(copier.Counts{Present: 2})
	})
	t.Run("by a refusal", func(t *testing.T) {
		m := migrateInbox(t, &scripted{capabilities: pipelining, onCommand: func(_ int, command string) string {
			if strings.Contains(command, "Forbidden") {
				return "BAD Invalid flag"
			}
			return ""
		}}, letter("first", `\Seen`, "Fine", "Forbidden"), letter("second"))
		wantNote(t, m.run(copier.Counts{Copied: 1, Repaired: 1}), "repaired", 1, "flags: Forbidden.")
		m.wantFolder("INBOX", letter("first", `\Seen`, "Fine"), letter("second"))
	})
}

func TestRefusedMessageStopsNothing(t *testing.T) {
	large := letter("large")
	large.body += strings.Repeat("large\r\n", 100)
	for status, word := range map[string]string{"": "APPENDLIMIT", "NO [TOOBIG] Too large": "Too large", "NO Virus found": "Virus"} {
		t.Run(word, func(t *testing.T) {
			eachWayToAppend(t, func(t *testing.T, dest *scripted) {
				if dest.onAppend = refuse(status, func(m mail) bool { return m.is("large") }); status == "" {
					dest.capabilities += " APPENDLIMIT=500"
				}
				m := migrateInbox(t, dest, slices.Insert(letters(20), 7, large)...)
				wantNote(t, m.run(copier.Counts{Copied: 20, NotCopied: 1}), "not-copied", 8, word)
				m.wantFolder("INBOX", letters(20)...)
				m.run(copier.Counts{Present: 20, NotCopied: 1})
			})
		})
	}
}

func TestFullQuotaStopsResumably(t *testing.T) {
	eachWayToAppend(t, func(t *testing.T, dest *scripted) {
		full := true
		dest.onAppend = refuse("NO [OVERQUOTA] Quota exceeded", func(m mail) bool { return full && strings.Contains(m.body, "late") })
		mails := append(letters(10), letter("late1"), letter("late2"))
		m := migrateInbox(t, dest, mails...)
		report, err := m.try()
		if !errors.Is(err, imapsync.ErrTryLater) || report.Total.Copied != 10 {
			t.Fatalf("got %v after %+v, want to try later after 10 messages", err, report.Total)
		}
		wantNote(t, report, "not-copied", 11, "Quota exceeded")
		dest.locked(func() { full = false })
		m.run(copier.Counts{Present: 10, Copied: 2})
		m.wantFolder("INBOX", mails...)
	})
}

func TestPassingRefusalsKeepTheOrderOrSaySo(t *testing.T) {
	for _, status := range []string{"NO [UNAVAILABLE] Busy", "BAD Request is throttled. Suggested Backoff Time: 20 milliseconds", "NO Oops"} {
		t.Run(status[:7], func(t *testing.T) {
			eachWayToAppend(t, func(t *testing.T, dest *scripted) {
				dest.onAppend = refuse(status, onceAt("number5"))
				m := migrateInbox(t, dest, letters(600)...)
				report, err := m.try()
				must(t, err)
				if report.Total.Copied == 600 || dest.capabilities == batching {
					m.wantFolder("INBOX", letters(600)...)
				} else {
					wantNote(t, report, "repaired", 5, "stands behind")
				}
				m.archive = t.TempDir()
				if m.run(copier.Counts{Present: 600}); len(dest.mails("INBOX")) != 600 {
					t.Errorf("the destination has %d messages", len(dest.mails("INBOX")))
				}
			})
		})
	}
}

func TestEndlessThrottlingEndsTheRun(t *testing.T) {
	m := migrateInbox(t, &scripted{capabilities: batching, onAppend: func(*mail) string { return "NO [THROTTLED] Slow down" }}, letters(3)...)
	if _, err := m.try(); !errors.Is(err, imapsync.ErrTryLater) {
		t.Errorf("got %v, want to try later", err)
	}
}

func TestLostAnswersDoubleNothing(t *testing.T) {
	eachWayToAppend(t, func(t *testing.T, dest *scripted) {
		stored, lost := onceAt("twin"), onceAt("number30")
		dest.onAppend = func(m *mail) string { return refuse(storeAndHangUp, stored)(m) + refuse(hangUp, lost)(m) }
		mails := slices.Insert(letters(40), 5, letter("twin", `\Seen`), letter("twin"), letter("number1"))
		m := migrateInbox(t, dest, mails...)
		m.run(copier.Counts{Copied: 43})
		m.wantFolder("INBOX", mails...)
		m.options.Verify = true
		if report := m.run(copier.Counts{Present: 43}); report.Total.Identical != 43 {
			t.Errorf("read back %+v", report)
		}
	})
}

func TestMessageThatBreaksTheConnection(t *testing.T) {
	m := migrateInbox(t, &scripted{capabilities: pipelining, onAppend: refuse(hangUp, func(m mail) bool { return m.is("poison") })},
		slices.Insert(letters(4), 2, letter("poison"))...)
	wantNote(t, m.run(copier.Counts{Copied: 4, NotCopied: 1}), "not-copied", 3, "attempts")
	m.wantFolder("INBOX", letters(4)...)
}

func TestFewerConnections(t *testing.T) {
	dest := &scripted{capabilities: batching, onCommand: func(connection int, command string) string {
		if connection > 1 && strings.HasPrefix(command, "LOGIN") {
			return "NO Too many simultaneous connections"
		}
		return ""
	}}
	var boxes []*box
	for _, name := range strings.Fields("a b c d e f") {
		boxes = append(boxes, &box{name: name, mails: letters(50)})
	}
	m := newMigration(t, dest.start(t), boxes...)
	m.run(copier.Counts{Copied: 300})
	m.wantFolder("f", letters(50)...)
}

func TestOddDatesAreReadBackAFlightAtATime(t *testing.T) {
	const count, clamped = 500, 321
	mails := letters(count)
	for i := range mails {
		mails[i].date = "06-Feb-2140 06:28:15 +0000"
	}
	dest := &scripted{capabilities: batching, onAppend: func(m *mail) string {
		if m.is(fmt.Sprint("number", clamped)) {
			m.date = someDate
		}
		return ""
	}}
	report := migrateInbox(t, dest, mails...).run(copier.Counts{Copied: count - 1, Repaired: 1})
	wantNote(t, report, copier.Kind(catalog.Repaired), clamped, "2140", "1995")
	if fetches, appends := dest.count("FETCH"), dest.count("APPEND"); fetches > 2*appends {
		t.Errorf("%d FETCH commands followed %d APPEND commands", fetches, appends)
	}
}
