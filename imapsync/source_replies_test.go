package imapsync_test

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync"
	"github.com/mac-archiver/mac-archiver/imapsync/internal/imaptest"
)

// rewriting changes every untagged line that matches.
func rewriting(pattern, replacement string) func(*imaptest.Exchange) {
	expression := regexp.MustCompile("(?s)" + pattern)
	return func(e *imaptest.Exchange) {
		for i, line := range e.Data {
			e.Data[i] = expression.ReplaceAllString(line, replacement)
		}
	}
}

func TestOddRepliesCostNeitherAMessageNorTheConnection(t *testing.T) {
	t.Parallel()
	for name, script := range map[string]func(*imaptest.Exchange){
		"size too small":          rewriting(`RFC822.SIZE \d+`, "RFC822.SIZE 30"),
		"size too large":          rewriting(`RFC822.SIZE \d+`, "RFC822.SIZE 900000"),
		"negative size":           rewriting(`RFC822.SIZE \d+`, "RFC822.SIZE -5"),
		"UID after the literal":   rewriting(`^(\* \d+ FETCH \()(UID \d+) (.*)\)$`, "$1$3 $2)"),
		"flags before the answer": rewriting(`^(\* \d+ FETCH \(UID \d+) `, "$1 FLAGS (\\Seen))\r\n$0"),
		"body in a second reply":  rewriting(`^(\* \d+ FETCH \()(UID \d+) (BODY\[\].*)$`, "$1$2)\r\n$1$3"),
		"unknown item":            rewriting(`FETCH \(`, `FETCH (X-GM-LABELS ("a b" \Inbox) `),
		"unknown reply":           rewriting(`^\* 2 FETCH`, "* XSTATE busy\r\n$0"),
		"blank line":              rewriting(`^\* 2 FETCH`, "\r\n$0"),
		"lower case":              rewriting(`FETCH \(UID`, "fetch (uid"),
		"huge UIDVALIDITY":        rewriting(imaptest.Validity, "UIDVALIDITY 4294967399"),
		"keyword at EXAMINE":      rewriting(`^\* \d+ EXISTS`, "* FLAGS (\\Seen Über a]b)\r\n* OK [PERMANENTFLAGS (Über a]b)] ok\r\n$0"),
		"replies in reverse":      func(e *imaptest.Exchange) { slices.Reverse(e.Data) },
		"no SEARCH": func(e *imaptest.Exchange) {
			if e.Has("SEARCH") {
				e.Refuse("NO not today")
			}
		},
		"SEARCH that finds nothing": rewriting(`^\* SEARCH.*`, "* SEARCH"),
		"long commands refused": func(e *imaptest.Exchange) {
			if len(e.UIDs) > 3 && e.Has("FETCH") {
				e.Refuse("BAD command too long")
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			messages := letters(12, 100)
			server, account := scripted(t, messages, script)
			account.Connections = 1
			wantBodies(t, mustCrawl(t, account, extract.NeedBody).Folders["INBOX"], messages)
			if logins := server.Commands("LOGIN"); len(logins) != 1 {
				t.Errorf("logged in %d times", len(logins))
			}
		})
	}
}

func TestAStructureThatCannotBeReadMeansADownload(t *testing.T) {
	t.Parallel()
	const leaf = `("text" "plain" NIL NIL NIL "7bit" 5 1)`
	for name, structure := range map[string]string{
		"NIL type":              `(NIL NIL NIL NIL NIL "7bit" 5)`,
		"NIL parameter value":   `("text" "plain" ("name" NIL) NIL NIL "7bit" 5 1)`,
		"empty parameter name":  `("a" "b" ("" "x") NIL NIL "7bit" 5)`,
		"no children":           `("mixed" ("boundary" "b") NIL NIL)`,
		"negative size":         `("text" "plain" NIL NIL NIL "7bit" -2 1)`,
		"huge size":             `("text" "plain" NIL NIL NIL "7bit" 4294967296 1)`,
		"bare disposition":      `("text" "plain" NIL NIL NIL "7bit" 5 1 NIL "inline")`,
		"message, no envelope":  `("message" "rfc822" NIL NIL NIL "7bit" 5)`,
		"message/global":        `("message" "global" NIL NIL NIL "8bit" 5 NIL NIL NIL NIL)`,
		"unescaped quote":       `("text" "plain" ("name" "5" disk") NIL NIL "7bit" 5 1)`,
		"five thousand levels":  strings.Repeat("(", 5000) + leaf + strings.Repeat(` "mixed")`, 5000),
		"NIL as a whole":        `NIL`,
		"parentheses left open": `(` + leaf,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			messages := letters(5, 100)
			server, account := scripted(t, messages, rewriting(`^(\* 3 FETCH .*BODYSTRUCTURE )\(.*?\)`, "${1}"+structure))
			account.Connections = 1
			record := mustCrawl(t, account, extract.NeedScreening).Folders["INBOX"]
			if record.Bodies[3] != messages[2] || len(record.Cleared) != 4 || len(server.Commands("LOGIN")) != 1 {
				t.Errorf("downloaded %v and cleared %v, with the logins %q", record.Order, record.Cleared, server.Commands("LOGIN"))
			}
			if listing := record.Listings[3]; listing.Received.Year() != 1995 || !slices.Equal(listing.Flags, []string{`\Seen`}) {
				t.Errorf("the listing is %+v", listing)
			}
		})
	}
}

func TestASearchThatCannotBeTrustedClearsNothing(t *testing.T) {
	t.Parallel()
	for name, reply := range map[string]func(*imaptest.Exchange){
		"refused":        func(e *imaptest.Exchange) { e.Refuse("NO [SERVERBUG] no index") },
		"by words only":  func(e *imaptest.Exchange) { e.Data = []string{"* SEARCH"} },
		"without answer": func(e *imaptest.Exchange) { e.Data = nil },
		"garbled":        func(e *imaptest.Exchange) { e.Data = []string{"* SEARCH one two"} },
		"hanging up":     func(e *imaptest.Exchange) { e.Cut = 1 },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			messages := letters(6, 5000)
			_, account := scripted(t, messages, func(e *imaptest.Exchange) {
				if e.Has("SEARCH") && e.Has("BODY") {
					reply(e)
				}
			})
			wantBodies(t, mustCrawl(t, account, extract.NeedScreening).Folders["INBOX"], messages)
		})
	}
}

func TestFlagsAndDatesAreKeptAsFarAsTheyCanBeRead(t *testing.T) {
	t.Parallel()
	usual := time.Date(1995, time.March, 31, 21, 20, 0, 0, time.UTC)
	cases := []struct {
		flags, date string
		wantFlags   []string
		wantDate    time.Time
	}{
		{"(Über caf\x8e)", `"31-Mar-1995 21:20:00 GMT"`, []string{"Über", "caf\x8e"}, usual},
		{`(a]b "two words" )`, `"31-Mar-1995 22:20:00 +0100"`, []string{"a]b", "two words"}, usual},
		{`(\RECENT)`, `" 1-Jan-1904 00:00:00 +0000"`, nil, time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)},
		{`NIL`, `NIL`, nil, time.Time{}},
		{`()`, `"31-Feb-1995 21:20:00 +0000"`, nil, time.Time{}},
		{`()`, `"01-Jan-0001 00:00:00 +0000"`, nil, time.Time{}},
	}
	messages := letters(len(cases), 100)
	_, account := scripted(t, messages, func(e *imaptest.Exchange) {
		for i, uid := range e.UIDs {
			if e.Has("FETCH") {
				c := cases[uid-1]
				e.Data[i] = strings.NewReplacer(imaptest.Flags, "FLAGS "+c.flags, imaptest.Date, "INTERNALDATE "+c.date).Replace(e.Data[i])
			}
		}
	})
	for _, need := range []extract.Need{extract.NeedBody, extract.NeedFlags} {
		record := mustCrawl(t, account, need).Folders["INBOX"]
		for i, c := range cases {
			got, listed := record.Listings[uint32(i+1)]
			if !listed || !slices.Equal(got.Flags, c.wantFlags) || !got.Received.Equal(c.wantDate) {
				t.Errorf("%s %s: got %q and %v", c.flags, c.date, got.Flags, got.Received)
			}
		}
	}
}

func TestFolderNamesGoBackAsTheServerSpelledThem(t *testing.T) {
	t.Parallel()
	names := map[string]string{
		"R&D": "R&D", "R&-D 2": "R&D 2", "Re&AOc-us/1996": "Reçus/1996", "&bad": "&bad", "Grüße": "Grüße", "caf\xe9": "café",
		"tab\there": "tab\there", "no quotes": "no quotes", `say "hi"`: `say "hi"`, "Parent/Child": "Parent/Child",
	}
	messages := letters(2, 100)
	server := &imaptest.Server{Capabilities: "IMAP4rev2", Folders: map[string][]string{}, Script: func(e *imaptest.Exchange) {
		if e.Has("LIST") {
			e.Replace(imaptest.Literal("no quotes"), "no quotes")
			e.Data = append(e.Data, `* LIST (\Noselect) "/" Parent`, `* LIST (\NonExistent \HasChildren) "/" Re&AOc-us`)
		}
	}}
	for wire := range names {
		server.Folders[wire] = messages
	}
	recorder := mustCrawl(t, readerAt(t, server.Start(t)), extract.NeedBody)
	if got, want := slices.Sorted(maps.Keys(recorder.Folders)), slices.Sorted(maps.Values(names)); !slices.Equal(got, want) {
		t.Fatalf("got the folders %q, want %q", got, want)
	}
	for _, record := range recorder.Folders {
		wantBodies(t, record, messages)
	}
}

func TestCommandsOnlyReadAndStayShort(t *testing.T) {
	t.Parallel()
	messages := letters(3000, 10)
	server, account := scripted(t, messages, nil)
	recorder := &imaptest.Recorder{Wants: extract.NeedBody, Refuse: func(l extract.Listing) bool { return l.UID%2 == 0 }}
	if err := recorder.Read(t.Context(), imapsync.NewSource(account), extract.Request{Selective: true}); err != nil {
		t.Fatal(err)
	}
	if got := len(recorder.Folders["INBOX"].Bodies); got != 1500 {
		t.Errorf("%d messages came, want the 1500 that were admitted", got)
	}
	reading := regexp.MustCompile(`^(LOGIN|CAPABILITY|LIST|LSUB|STATUS|EXAMINE|UID SEARCH|UID FETCH|LOGOUT)`)
	for _, command := range server.Commands("") {
		if !reading.MatchString(command) || len(command) > 4000 || strings.Contains(command, "BODY[") || strings.Contains(command, "RFC822 ") {
			t.Errorf("sent %d bytes: %.100s", len(command), command)
		}
	}
}

func TestAFolderThatShowsOnlySomeMessagesIsIncomplete(t *testing.T) {
	t.Parallel()
	for name, script := range map[string]func(*imaptest.Exchange){
		"in the count at EXAMINE": rewriting(`^\* 5 EXISTS`, "* 9 EXISTS"),
		"in the count at STATUS":  rewriting(`MESSAGES 5`, "MESSAGES 9"),
		"with a response code": func(e *imaptest.Exchange) {
			e.Replace("* 5 EXISTS", "* 9 EXISTS")
			if e.Has("ALL") || e.Has("1:*") {
				e.Status = "OK [MESSAGELIMIT 5 1] done"
			}
		},
	} {
		server := &imaptest.Server{Capabilities: "MESSAGELIMIT=5 UIDONLY", Folders: map[string][]string{"INBOX": letters(5, 10)}, Script: script}
		record := mustCrawl(t, readerAt(t, server.Start(t)), extract.NeedBody).Folders["INBOX"]
		if wantWords(t, record.Problem, "5 messages of 9", "export.imap.mail.yahoo.com"); len(record.Bodies) != 5 {
			t.Errorf("%s: %d of the messages shown were read", name, len(record.Bodies))
		}
	}
}

func TestEveryLabelIsAFolderAndAllMailComesLast(t *testing.T) {
	t.Parallel()
	messages := letters(4, 100)
	server := &imaptest.Server{
		Capabilities: "X-GM-EXT-1",
		Folders:      map[string][]string{"INBOX": messages[:2], "Work": messages[1:3], "[Gmail]/All Mail": messages},
		Script:       rewriting(`^\* LIST \(\)(.*All Mail)`, `* LIST (\All)$1`),
	}
	account := readerAt(t, server.Start(t))
	account.Connections = 1
	recorder := mustCrawl(t, account, extract.NeedBody)
	for name, held := range server.Folders {
		wantBodies(t, recorder.Folders[name], held)
	}
	if opened := server.Commands("EXAMINE"); opened[len(opened)-1] != fmt.Sprintf("EXAMINE %q", "[Gmail]/All Mail") {
		t.Errorf("the order was %q", opened)
	}
}
