package imapsync_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync"
	"github.com/mac-archiver/mac-archiver/imapsync/internal/imaptest"
)

const shortSilence = 500 * time.Millisecond

func fallSilent(e *imaptest.Exchange) { e.Refuse("") }

func TestOneBadMessageStopsNoOther(t *testing.T) {
	t.Parallel()
	const bad = 17
	for name, fault := range map[string]func(e *imaptest.Exchange, at int){
		"no data":       func(e *imaptest.Exchange, at int) { e.Data = slices.Delete(e.Data, at, at+1) },
		"NIL":           func(e *imaptest.Exchange, at int) { e.Data[at] = "* 17 FETCH (UID 17 BODY[] NIL)" },
		"empty":         func(e *imaptest.Exchange, at int) { e.Data[at] = `* 17 FETCH (UID 17 BODY[] "")` },
		"refusal":       func(e *imaptest.Exchange, _ int) { e.Refuse("NO [SERVERBUG] cannot read") },
		"unavailable":   func(e *imaptest.Exchange, _ int) { e.Refuse("NO [UNAVAILABLE] try later") },
		"cut in a body": func(e *imaptest.Exchange, at int) { e.Cut = len(strings.Join(e.Data[:at+1], "\r\n")) - 50 },
		"silence":       func(e *imaptest.Exchange, at int) { e.Data, e.Status = e.Data[:at], "" },
	} {
		for _, inOrder := range []bool{false, true} {
			t.Run(fmt.Sprint(name, ", in order ", inOrder), func(t *testing.T) {
				t.Parallel()
				messages := letters(60, 200)
				cured := make(chan struct{})
				_, account := scripted(t, messages, func(e *imaptest.Exchange) {
					select {
					case <-cured:
					default:
						if e.Downloads(bad) {
							fault(e, slices.Index(e.UIDs, bad))
						}
					}
				})
				if name == "silence" {
					account.Timeout, account.Retries = shortSilence, 4
				}
				recorder := &imaptest.Recorder{Wants: extract.NeedBody}
				read := func() *imaptest.Record {
					if err := recorder.Read(t.Context(), imapsync.NewSource(account), extract.Request{InOrder: inOrder}); err != nil {
						t.Fatal(err)
					}
					return recorder.Folders["INBOX"]
				}
				record := read()
				if wantBodies(t, record, messages, bad); inOrder && !slices.IsSorted(record.Order) {
					t.Errorf("the order was %v", record.Order)
				}
				close(cured)
				wantBodies(t, read(), messages)
			})
		}
	}
}

func TestAMessageWhoseListingBreaksTheConnectionIsFetchedBare(t *testing.T) {
	t.Parallel()
	messages := letters(30, 100)
	_, account := scripted(t, messages, func(e *imaptest.Exchange) {
		if e.Has("FLAGS") && slices.Contains(e.UIDs, 9) {
			e.Cut = 1
		}
	})
	record := mustCrawl(t, account, extract.NeedScreening).Folders["INBOX"]
	if record.Bodies[9] != messages[8] || len(record.Cleared) != 29 {
		t.Errorf("downloaded %v, cleared %d, failed %v", record.Order, len(record.Cleared), record.Failed)
	}
}

func TestAMessageThatOutlastsEveryConnectionComesInSlices(t *testing.T) {
	t.Parallel()
	for name, endsEarly := range map[string]bool{"faithful": false, "ending early": true} {
		messages, sent := append(letters(1, 700_000), letters(2, 100)...), map[int]int{}
		_, account := scripted(t, messages, func(e *imaptest.Exchange) {
			if endsEarly && e.Has("BODY.PEEK[]<") && !e.Has("<0.") {
				rewriting(`\{\d+\}.*`, `"")`)(e)
			}
			const lifetime = 100_000
			room := lifetime - sent[e.Connection]
			if sent[e.Connection] += len(strings.Join(e.Data, "")); sent[e.Connection] > lifetime {
				e.Cut = room/2 + 1
			}
		})
		t.Run(name, func(t *testing.T) {
			var failed []uint32
			if endsEarly {
				failed = append(failed, 1)
			}
			wantBodies(t, mustCrawl(t, account, extract.NeedBody).Folders["INBOX"], messages, failed...)
		})
	}
}

func TestPassingTroubleCostsNoMessage(t *testing.T) {
	t.Parallel()
	for name, fault := range map[string]func(*imaptest.Exchange){
		"hang-up":       func(e *imaptest.Exchange) { e.Data, e.Status, e.HangUp = []string{"* BYE Session expired"}, "", true },
		"cut":           func(e *imaptest.Exchange) { e.Cut = 5 },
		"silence":       fallSilent,
		"throttled":     func(e *imaptest.Exchange) { e.Refuse("NO [THROTTLED] slow down") },
		"over quota":    func(e *imaptest.Exchange) { e.Refuse("NO [OVERQUOTA] Account exceeded command limits") },
		"unavailable":   func(e *imaptest.Exchange) { e.Refuse("NO [UNAVAILABLE] later") },
		"token expired": func(e *imaptest.Exchange) { e.Refuse("BAD Session invalidated - AccessTokenExpired") },
		"not connected": func(e *imaptest.Exchange) { e.Refuse("BAD User is authenticated but not connected.") },
	} {
		for _, command := range []string{"LOGIN", "LIST", "EXAMINE", "SEARCH", "RFC822.SIZE", "BODY.PEEK[]"} {
			t.Run(name+" at "+command, func(t *testing.T) {
				t.Parallel()
				messages, due := letters(5, 100), firstTimes(1)
				_, account := scripted(t, messages, func(e *imaptest.Exchange) {
					if e.Has(command) && due() {
						fault(e)
					}
				})
				if account.Retries = 5; name == "silence" {
					account.Timeout = shortSilence
				}
				wantBodies(t, mustCrawl(t, account, extract.NeedBody).Folders["INBOX"], messages)
			})
		}
	}
}

func TestLastingTroubleMeansTryLater(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		command string
		fault   func(*imaptest.Exchange)
		words   string
	}{
		"no greeting":       {"", fallSilent, "--timeout"},
		"silent at EXAMINE": {"EXAMINE", fallSilent, "--timeout"},
		"silent at FETCH":   {"FETCH", fallSilent, "--timeout"},
		"cut at EXAMINE":    {"EXAMINE", func(e *imaptest.Exchange) { e.Cut = 1 }, "hung up"},
		"cut at FETCH":      {"FETCH", func(e *imaptest.Exchange) { e.Cut = 1 }, "hung up"},
		"too many":          {"LOGIN", func(e *imaptest.Exchange) { e.Refuse("NO [ALERT] Too many simultaneous connections.") }, "Too many"},
		"throttled":         {"FETCH", func(e *imaptest.Exchange) { e.Refuse("NO [THROTTLED] enough") }, "enough"},
		"last words": {"FETCH", func(e *imaptest.Exchange) {
			e.Data, e.Status, e.HangUp = []string{"* BYE [OVERQUOTA] come back \x1b[2J tomorrow"}, "", true
		}, "come back \uFFFD[2J tomorrow"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			_, account := scripted(t, letters(40, 100), func(e *imaptest.Exchange) {
				if e.Has(c.command) {
					c.fault(e)
				}
			})
			if account.Retries = 1; c.words == "--timeout" {
				account.Timeout = shortSilence
			}
			_, err := tryCrawl(t, account, extract.NeedBody)
			if wantWords(t, err, c.words); !errors.Is(err, imapsync.ErrTryLater) || errors.Is(err, imapsync.ErrLogin) {
				t.Errorf("got %v, want ErrTryLater", err)
			}
		})
	}
}

func TestAStatedPauseIsKept(t *testing.T) {
	t.Parallel()
	const pause = 700 * time.Millisecond
	for _, status := range []string{"BAD Request is throttled. Suggested Backoff Time: 700 milliseconds", "OK [THROTTLED] done"} {
		var told time.Time
		waited := make(chan time.Duration, 100)
		messages := letters(600, 10)
		_, account := scripted(t, messages, func(e *imaptest.Exchange) {
			switch {
			case told.IsZero() && e.Has("SEARCH"):
				told, e.Status = time.Now(), status
			case e.Has("FETCH"):
				waited <- time.Since(told)
			}
		})
		account.Timeout = 60 * pause
		wantBodies(t, mustCrawl(t, account, extract.NeedBody).Folders["INBOX"], messages)
		if got := <-waited; got < pause {
			t.Errorf("%s: the next fetch came after %v", status, got)
		}
	}
}

func TestTheCrawlGoesOnWithFewerConnections(t *testing.T) {
	t.Parallel()
	for command, status := range map[string]string{
		"LOGIN":       "NO [ALERT] Too many simultaneous connections. (Failure)",
		`LOGIN "ann"`: "NO [AUTHENTICATIONFAILED] Authentication failed.",
		"EXAMINE":     "BAD User is authenticated but not connected.",
	} {
		messages := letters(2000, 10)
		server, account := scripted(t, messages, func(e *imaptest.Exchange) {
			if e.Connection > 1 && e.Has(command) {
				e.Refuse(status)
			}
		})
		account.Retries = 0
		wantBodies(t, mustCrawl(t, account, extract.NeedBody).Folders["INBOX"], messages)
		if logins := len(server.Commands("LOGIN")); logins < 2 || logins > imapsync.DefaultConnections {
			t.Errorf("%s: %d logins", status, logins)
		}
	}
}

func TestOneBadFolderStopsNoOther(t *testing.T) {
	t.Parallel()
	messages := letters(3, 100)
	server := &imaptest.Server{
		Folders: map[string][]string{"Denied": messages, "Fatal": messages, "Good": messages, "Empty": nil},
		Script: func(e *imaptest.Exchange) {
			if e.Has(`"Denied"`) {
				e.Refuse("NO [NOPERM] not yours")
			} else if e.Has(`EXAMINE "Fatal"`) {
				e.Cut = 1
			}
		},
	}
	recorder := mustCrawl(t, readerAt(t, server.Start(t)), extract.NeedBody)
	wantBodies(t, recorder.Folders["Good"], messages)
	wantBodies(t, recorder.Folders["Empty"], nil)
	wantWords(t, recorder.Folders["Denied"].Problem, "not yours")
	wantWords(t, recorder.Folders["Fatal"].Problem, "hung up")
}

func TestAFolderThatIsNumberedAnewStartsAgain(t *testing.T) {
	t.Parallel()
	messages := letters(3000, 10)
	renumbered := slices.Clone(messages)
	slices.Reverse(renumbered)
	server, changed := &imaptest.Server{Folders: map[string][]string{"INBOX": messages}}, false
	server.Script = func(e *imaptest.Exchange) {
		if changed {
			e.Replace(imaptest.Validity, "UIDVALIDITY 78")
		} else if changed = e.Downloads(1500); changed {
			server.Folders["INBOX"], e.Cut = renumbered, 1
		}
	}
	record := mustCrawl(t, readerAt(t, server.Start(t)), extract.NeedBody).Folders["INBOX"]
	if wantBodies(t, record, renumbered); record.UIDValidity != 78 {
		t.Errorf("the UIDVALIDITY is %d", record.UIDValidity)
	}
}

func TestCancellingEndsAStalledRead(t *testing.T) {
	t.Parallel()
	for _, command := range []string{"LOGIN", "LIST", "EXAMINE", "BODY.PEEK[]"} {
		ctx, cancel := context.WithCancel(t.Context())
		_, account := scripted(t, letters(50, 100), func(e *imaptest.Exchange) {
			if e.Has(command) {
				e.Data, e.Status = []string{"* 1 FETCH (UID 1 BODY[] {5000}\r\nthe beginning"}, ""
				cancel()
			}
		})
		account.Timeout = time.Hour
		recorder := &imaptest.Recorder{Wants: extract.NeedBody}
		if err := recorder.Read(ctx, imapsync.NewSource(account), extract.Request{}); !errors.Is(err, context.Canceled) {
			t.Errorf("at %s: got %v", command, err)
		}
		if record := recorder.Folders["INBOX"]; record != nil && (record.Finished || len(record.Failed)+len(record.Bodies) > 0) {
			t.Errorf("at %s: got %+v", command, record)
		}
	}
}

func TestAnErrorOfTheSinkEndsTheRead(t *testing.T) {
	t.Parallel()
	full := errors.New("disk full")
	_, account := scripted(t, letters(500, 100), nil)
	recorder := &imaptest.Recorder{Wants: extract.NeedBody, OnDeliver: func(extract.Message) error { return full }}
	err := recorder.Read(t.Context(), imapsync.NewSource(account), extract.Request{})
	if record := recorder.Folders["INBOX"]; !errors.Is(err, full) || record.Finished || len(record.Failed) > 0 {
		t.Errorf("got %v, finished %t, failures %v", err, record.Finished, record.Failed)
	}
}
