package imapsync_test

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync"
	"github.com/mac-archiver/mac-archiver/imapsync/internal/imaptest"
	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/faultproxy"
)

func listFolders(t *testing.T, account imapsync.Account) []extract.Folder {
	t.Helper()
	source := imapsync.NewSource(account)
	defer source.Close()
	folders, err := source.Folders(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return folders
}

func viaProxy(t *testing.T, server *dovecot.Server, options faultproxy.Options) (*faultproxy.Proxy, imapsync.Account) {
	proxy := faultproxy.New(t, server.Addr, options)
	return proxy, readerAt(t, "imap://"+dovecot.User+"@"+proxy.Addr)
}

func TestTheCrawlKeepsFlagsAndDatesAndChangesNone(t *testing.T) {
	t.Parallel()
	server := dovecot.New(t, dovecot.Options{Separator: "."})
	date := time.Date(1996, time.May, 4, 3, 2, 1, 0, time.UTC)
	messages := letters(2, 3000)
	if err := server.Load(dovecot.User, "Reçus/R&D", dovecot.Message{Body: []byte(messages[0]), Date: date},
		dovecot.Message{Body: []byte(messages[1]), Date: date, Flags: []string{`\Flagged`, "Über"}}); err != nil {
		t.Fatal(err)
	}
	account := readerAt(t, server.URL(dovecot.User))
	mustCrawl(t, account, extract.NeedScreening)
	record := mustCrawl(t, account, extract.NeedBody).Folders["Reçus/R&D"]
	wantBodies(t, record, messages)
	stored, err := server.Messages(dovecot.User, "Reçus/R&D")
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range [][]string{nil, {`\Flagged`, "Über"}} {
		listing := record.Listings[uint32(i+1)]
		if !slices.Equal(listing.Flags, want) || !slices.Equal(stored[i].Flags, want) || !listing.Received.Equal(date) {
			t.Errorf("got %+v, and the server has %q; want %q", listing, stored[i].Flags, want)
		}
	}
}

func TestAStampChangesOnlyWithItsFolder(t *testing.T) {
	t.Parallel()
	server := dovecot.New(t, dovecot.Options{})
	loadLetters(t, server, "INBOX", letters(3, 100))
	var trace strings.Builder
	account := readerAt(t, server.URL(dovecot.User)+"/inbox")
	first := listFolders(t, account)
	mustCrawl(t, account, extract.NeedBody)
	account.Trace = &trace
	if again := listFolders(t, account); !reflect.DeepEqual(first, again) || first[0].Stamp == "" || !first[0].StampCoversFlags {
		t.Fatalf("first %+v, then %+v", first, again)
	}
	// NAMESPACE and LIST share a round trip.
	var sent []string
	for line := range strings.Lines(trace.String()) {
		if _, command, found := strings.Cut(line, " C: "); found {
			sent = append(sent, strings.Fields(command)[1])
		}
	}
	if !slices.Equal(sent, []string{"AUTHENTICATE", "NAMESPACE", "LIST"}) {
		t.Errorf("sent %q", sent)
	}
	stamps := []string{first[0].Stamp}
	for _, change := range [][]string{{"flags", "add", "-u", dovecot.User, `\Seen`}, {"expunge", "-u", dovecot.User}} {
		if _, err := server.Doveadm(append(change, "mailbox", "INBOX", "uid", "2")...); err != nil {
			t.Fatal(err)
		}
		stamp := listFolders(t, account)[0].Stamp
		if slices.Contains(stamps, stamp) {
			t.Errorf("the stamp is still %q after %q", stamp, change)
		}
		stamps = append(stamps, stamp)
	}
}

func TestTheAddressPicksOneFolder(t *testing.T) {
	t.Parallel()
	server := dovecot.New(t, dovecot.Options{Separator: "."})
	for _, folder := range []string{"Reçus", "Reçus/Old mail"} {
		loadLetters(t, server, folder, letters(1, 10))
	}
	for typed, want := range map[string]string{
		"Reçus/": "Reçus", "Rec\u0327us": "Reçus", "Re%C3%A7us/Old%20mail": "Reçus/Old mail", "Reçus.Old mail": "Reçus/Old mail",
	} {
		if folders := listFolders(t, readerAt(t, server.URL(dovecot.User)+"/"+typed)); len(folders) != 1 || folders[0].Name() != want {
			t.Errorf("%s: got %+v", typed, folders)
		}
	}
	_, err := tryCrawl(t, readerAt(t, server.URL(dovecot.User)+"/Recus"), extract.NeedBody)
	wantWords(t, err, `no folder "Recus"`, `"Reçus/Old mail"`)
}

func TestANamedFolderNeedsNoList(t *testing.T) {
	t.Parallel()
	messages := letters(2, 10)
	_, account := scripted(t, messages, func(e *imaptest.Exchange) {
		if e.Has("LIST") {
			e.Refuse("NO not allowed")
		}
	})
	_, err := tryCrawl(t, account, extract.NeedBody)
	wantWords(t, err, "not allowed", "named in the address")
	account.Folder = "INBOX"
	wantBodies(t, mustCrawl(t, account, extract.NeedBody).Folders["INBOX"], messages)
}

func TestOneFolderIsSplitAcrossConnections(t *testing.T) {
	t.Parallel()
	messages, fetching, together := letters(2000, 10), map[int]bool{}, make(chan struct{})
	_, account := scripted(t, messages, func(e *imaptest.Exchange) {
		if e.Has("FETCH") && !fetching[e.Connection] {
			if fetching[e.Connection] = true; len(fetching) == 3 {
				close(together)
			}
		}
	})
	account.Connections = 3
	recorder := &imaptest.Recorder{Wants: extract.NeedBody, OnDeliver: func(extract.Message) error {
		select {
		case <-together:
			return nil
		case <-time.After(time.Minute):
			return errors.New("the other connections fetch nothing")
		}
	}}
	if err := recorder.Read(t.Context(), imapsync.NewSource(account), extract.Request{}); err != nil {
		t.Fatal(err)
	}
	wantBodies(t, recorder.Folders["INBOX"], messages)
}

func TestACrawlThroughCutsAndStalls(t *testing.T) {
	t.Parallel()
	server := dovecot.New(t, dovecot.Options{Settings: "mail_max_userip_connections = 100"})
	messages := letters(300, 5000)
	for i := 0; i < len(messages); i += 5 {
		messages[i] = mimeTop + multipartOf("b", "", "", textLeaf, photoLeaf)
		messages[i+1] += packedFiles(t, "Tides", i)["binhex"]
	}
	messages[1] += strings.Repeat(someProse, 200)
	loadLetters(t, server, "INBOX", messages)
	for _, request := range []extract.Request{{}, {InOrder: true}} {
		proxy, account := viaProxy(t, server, faultproxy.Options{CutEvery: 150_000, StallEvery: 600_000, Seed: 4})
		account.Timeout, account.Retries = shortSilence, 20
		recorder := &imaptest.Recorder{Wants: extract.NeedScreening}
		if err := recorder.Read(t.Context(), imapsync.NewSource(account), request); err != nil {
			t.Fatal(err)
		}
		record := recorder.Folders["INBOX"]
		for i, message := range messages {
			if uid := uint32(i + 1); record.Bodies[uid] != message && (i%5 == 1 || !record.Cleared[uid]) {
				t.Errorf("UID %d is missing: %v", uid, record.Failed[uid])
			}
		}
		if stats := proxy.Stats(); stats.Cuts == 0 || request.InOrder && (stats.Stalls == 0 || !slices.IsSorted(record.Order)) {
			t.Errorf("%+v, in the order %v", stats, record.Order)
		}
	}
}

func TestASlowTransferOutlastsTheTimeout(t *testing.T) {
	t.Parallel()
	server := dovecot.New(t, dovecot.Options{})
	messages := letters(1, 600_000)
	loadLetters(t, server, "INBOX", messages)
	_, account := viaProxy(t, server, faultproxy.Options{BitsPerSecond: 8 * 200_000})
	account.Timeout, account.Retries = 1500*time.Millisecond, 3
	wantBodies(t, mustCrawl(t, account, extract.NeedBody).Folders["INBOX"], messages)
}

func TestTheRateIsLimitedOverAllConnections(t *testing.T) {
	t.Parallel()
	messages := letters(100, 5000)
	_, account := scripted(t, messages, nil)
	account.MaxRate = 500_000
	start := time.Now()
	wantBodies(t, mustCrawl(t, account, extract.NeedBody).Folders["INBOX"], messages)
	if took := time.Since(start); took < 900*time.Millisecond {
		t.Errorf("500 kB took %v", took)
	}
}

func TestEveryRunWithinABudgetGetsFurther(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		budget  int64
		mostPer int
	}{{1, 1}, {50_000, 5}} {
		messages := letters(20, 10_000)
		_, account := scripted(t, messages, func(e *imaptest.Exchange) {
			if e.Downloads(1) {
				e.Data = e.Data[1:]
			}
		})
		account.MaxBytes = c.budget
		recorder := &imaptest.Recorder{Wants: extract.NeedBody}
		for had, err := 0, imapsync.ErrTryLater; err != nil && had < len(messages)-1; {
			err = recorder.Read(t.Context(), imapsync.NewSource(account), extract.Request{})
			got := len(recorder.Folders["INBOX"].Bodies) - had
			if had += got; got < 1 || got > c.mostPer || err != nil && !errors.Is(err, imapsync.ErrTryLater) {
				t.Fatalf("within %d bytes, %d more messages came, making %d, and then: %v", c.budget, got, had, err)
			}
		}
		if err := recorder.Read(t.Context(), imapsync.NewSource(account), extract.Request{}); err != nil {
			t.Fatal(err)
		}
		wantBodies(t, recorder.Folders["INBOX"], messages, 1)
	}
}
