package local_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/extract/local"
)

func TestMboxDialects(t *testing.T) {
	const head = "From: ann@example.org\nSubject: one\n"
	counted := func(length int, body string) string {
		return fmt.Sprintf("%sContent-Length: %d\n\n%s", head, length, body)
	}
	forwarded := "See this:\n\n" + fromLine + letter("inner") + ">From kept\n"
	prose := head + "\nFrom here on\n\nFrom the desk of Ann:\nTo: all\nSubject: memo\n\n" + fromLine + "is how it starts.\n>From kept\n"
	two := letter("two")
	tests := map[string]struct {
		file string
		want []string
	}{
		"mboxrd":          {mboxOf(head+"\n>From a\n>>From b\n> From c\nx>From d\n", two), []string{head + "\nFrom a\n>From b\n> From c\nx>From d\n", two}},
		"unescaped lines": {mboxOf(prose, two), []string{prose, two}},
		"Content-Length":  {mboxOf(counted(len(forwarded), forwarded), two), []string{counted(len(forwarded), forwarded), two}},
		"short length":    {mboxOf(counted(2, "Hello.\n"), two), []string{counted(2, "Hello.\n"), two}},
		"long length":     {mboxOf(counted(30, "Hello.\n"), two), []string{counted(30, "Hello.\n"), two}},
		"huge length":     {mboxOf(counted(1<<62, "Hello.\n"), two), []string{counted(1<<62, "Hello.\n"), two}},
		"Eudora": {"From ???@??? Fri Mar 31 21:20:00 1995\n" + head + "\n>From kept\nFrom ???@??? Sat Apr 01 08:00:00 1995\n" + two,
			[]string{head + "\n>From kept\n", two}},
		"no dates":             {"From \n" + two + "\nFrom - \n" + two + "\nFrom ann@example.org 1995-03-31\n" + two, []string{two, two, two}},
		"odd first line":       {"From ann yesterday\n" + two + "\n" + mboxOf(two), []string{two, two}},
		"no body":              {mboxOf(head, "", two), []string{head, "", two}},
		"blank lines are kept": {mboxOf(two+"\n\n", two+"\n"), []string{two + "\n\n", two + "\n"}},
		"no final newline":     {fromLine + two + "\n" + fromLine + head + "\nEnd", []string{two, head + "\nEnd"}},
		"byte-order mark":      {"\ufeff" + mboxOf(two, two), []string{two, two}},
		"leading blank lines":  {"\n\n" + mboxOf(two), []string{two}},
		"text above":           {"My old mail\n\n" + mboxOf(two), []string{"My old mail\n\n", two}},
		"folder data":          {mboxOf("Subject: DON'T DELETE THIS MESSAGE -- FOLDER INTERNAL DATA\nX-IMAP: 1 2\n\nx\n", two), []string{two}},
	}
	for name, test := range tests {
		for _, ending := range []string{"\n", "\r\n", "\r"} {
			if ending == "\r\n" && name == "Content-Length" {
				continue // The length would be wrong.
			}
			t.Run(fmt.Sprintf("%s %q", name, ending), func(t *testing.T) {
				convert := func(s string) string { return strings.ReplaceAll(s, "\n", ending) }
				want := each(test.want, convert)
				expect(t, read(t, writeOne(t, "box", convert(test.file))).bodies(), want...)
				piped := new(recorder).read(t, "-", local.Options{Stdin: strings.NewReader(convert(test.file))})
				expect(t, piped.bodies(), want...)
			})
		}
	}
}

func TestMboxInsideAMessageStaysThere(t *testing.T) {
	outer := letter("an old mailbox") + strings.ReplaceAll(mboxOf(letter("a"), letter("b")), "\n", "\r")[1:] + "\n"
	expect(t, read(t, writeOne(t, "box", mboxOf(outer))).bodies(), outer)
}

func TestMboxSplitsAtEveryOffsetOfItsBuffer(t *testing.T) {
	for pad := -130; pad < 10; pad += 3 {
		large := letter("large") + strings.Repeat("x", 256<<10+pad-100) + "\n"
		expect(t, read(t, writeOne(t, "box", mboxOf(large+">From a\n", letter("b")))).bodies(), large+"From a\n", letter("b"))
	}
}

func TestMboxFlags(t *testing.T) {
	for fields, want := range map[string]string{
		"Status: O\n":                                        "",
		"Status: Rejected\n":                                 "",
		"status: RO\nX-Status: AFDT\n":                       `\Seen \Answered \Flagged \Deleted \Draft`,
		"X-Keywords: $Label1 work,\n home  \n":               "$Label1 work home",
		"X-Mozilla-Status: 1007\nX-Mozilla-Keys: $label2 \n": `\Seen \Answered \Flagged $Forwarded $label2`,
		"X-Mozilla-Status: 0008\nStatus: RO\n":               `\Deleted`,
		"To: bob@example.org\n\nStatus: RO\n":                "",
	} {
		got := read(t, writeOne(t, "box", mboxOf(fields+letter("a"))))
		expect(t, got.flags(), want)
		expect(t, got.bodies(), fields+letter("a"))
	}
}

func TestMboxDates(t *testing.T) {
	for date, want := range map[string]string{
		"Fri Mar 31 21:20:00 1995":                 "1995-03-31T21:20:00Z",
		"Sat Apr  1 21:20:00 1995":                 "1995-04-01T21:20:00Z",
		"Sat Apr 1 21:20 1995":                     "1995-04-01T21:20:00Z",
		"Fri Mar 31 21:20:00 +0200 1995":           "1995-03-31T19:20:00Z",
		"Fri Mar 31 21:20:00 1995 -0100":           "1995-03-31T22:20:00Z",
		"Fri Mar 31 11:20:00 PST 1995":             "1995-03-31T19:20:00Z",
		"Fri Mar 31 21:20:00 MET DST 1995":         "1995-03-31T19:20:00Z",
		"Fri Mar 31 21:20:00 1995 remote from vax": "1995-03-31T21:20:00Z",
		"Fri, 31 Mar 1995 21:20:00 +0100":          "1995-03-31T20:20:00Z",
		"Fri Feb 31 21:20:00 1995":                 "2001-01-02T08:00:00Z",
		"":                                         "2001-01-02T08:00:00Z",
	} {
		second := "From ann@example.org " + date + "\nDate: 2 Jan 2001 03:00 EST\n" + letter("b")
		got := read(t, writeOne(t, "box", mboxOf(letter("a"))+second))
		if len(got.messages) != 2 || got.messages[1].Received.Format(time.RFC3339) != want {
			t.Errorf("%q: got %+v, want %s", date, got.messages, want)
		}
	}
}

func TestMboxKeysSurviveAppendingAndCompacting(t *testing.T) {
	a, b := letter("a"), letter("b")
	path := writeOne(t, "box", mboxOf(a, b)+fromLine+strings.TrimSuffix(b, "\n"))
	before := read(t, path)
	keys := before.keys()
	if len(slices.Compact(slices.Clone(keys))) != 3 {
		t.Fatalf("equal messages share a key: %q", keys)
	}
	if again := read(t, path); again.folders[0].Stamp != before.folders[0].Stamp || again.folders[0].Stamp == "" {
		t.Error("the stamp of an unchanged file changed")
	}
	check(t, os.WriteFile(path, []byte(mboxOf("Status: RO\nX-UID: 7\n"+b, b, strings.Replace(a, "Hello", "Jello", 1))), 0o600))
	after := read(t, path)
	expect(t, after.keys()[:2], keys[1:]...)
	if slices.Contains(keys, after.keys()[2]) || after.folders[0].Stamp == before.folders[0].Stamp {
		t.Error("a changed message passed for an old one")
	}
}
