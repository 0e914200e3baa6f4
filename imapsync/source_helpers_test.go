package imapsync_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync"
	"github.com/mac-archiver/mac-archiver/imapsync/internal/imaptest"
	"github.com/mac-archiver/mac-archiver/internal/dovecot"
)

// readerAt returns an account whose timeout no loaded machine reaches, and whose retries come soon.
func readerAt(tb testing.TB, address string) imapsync.Account {
	tb.Helper()
	parsed, err := imapsync.ParseAddress(address)
	if err != nil {
		tb.Fatal(err)
	}
	return imapsync.Account{
		Address: parsed, Password: always(dovecot.Password), AllowPlaintext: true, Timeout: 20 * time.Second, Retries: 2,
	}
}

func always(secret string) imapsync.Secret {
	return func(context.Context) (string, error) { return secret, nil }
}

func tryCrawl(tb testing.TB, account imapsync.Account, need extract.Need) (*imaptest.Recorder, error) {
	recorder := &imaptest.Recorder{Wants: need}
	return recorder, recorder.Read(tb.Context(), imapsync.NewSource(account), extract.Request{})
}

func mustCrawl(tb testing.TB, account imapsync.Account, need extract.Need) *imaptest.Recorder {
	tb.Helper()
	recorder, err := tryCrawl(tb, account, need)
	if err != nil {
		tb.Fatal(err)
	}
	return recorder
}

// letters returns plain messages that all differ, each with about size bytes of text.
func letters(count, size int) (messages []string) {
	for i := range count {
		line := fmt.Sprintf("This is letter %c%c.\r\n", 'a'+i/26%26, 'a'+i%26)
		messages = append(messages, fmt.Sprintf("Subject: Hello\r\nMessage-ID: <same@example.org>\r\nX-Number: %d\r\n\r\n", i+1)+strings.Repeat(line, size/len(line)+1))
	}
	return messages
}

func loadLetters(tb testing.TB, server *dovecot.Server, folder string, messages []string) {
	tb.Helper()
	var loaded []dovecot.Message
	for _, message := range messages {
		loaded = append(loaded, dovecot.Message{Body: []byte(message)})
	}
	if err := server.Load(dovecot.User, folder, loaded...); err != nil {
		tb.Fatal(err)
	}
}

// wantBodies checks that a folder was read to its end, that exactly those UIDs failed, and that all others came whole.
func wantBodies(tb testing.TB, record *imaptest.Record, messages []string, failed ...uint32) {
	tb.Helper()
	if record == nil || !record.Finished || record.Problem != nil {
		tb.Fatalf("the folder was not read to its end: %.300v", fmt.Sprint(record))
	}
	if len(record.Failed) != len(failed) || len(record.Bodies) != len(messages)-len(failed) {
		tb.Errorf("got %d of %d messages, and the failures %v; want failures of %v", len(record.Bodies), len(messages), record.Failed, failed)
	}
	for _, uid := range failed {
		if record.Failed[uid] == nil {
			tb.Errorf("UID %d did not fail", uid)
		}
	}
	for uid, body := range record.Bodies {
		if body != messages[uid-1] {
			tb.Errorf("UID %d: got %d bytes %.200q, want %d bytes %.200q", uid, len(body), body, len(messages[uid-1]), messages[uid-1])
		}
	}
}

func wantWords(tb testing.TB, err error, words ...string) {
	tb.Helper()
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			tb.Errorf("got the error %v, want one with %q", err, word)
		}
	}
}

// scripted starts a server with one folder of messages.
func scripted(tb testing.TB, messages []string, script func(*imaptest.Exchange)) (*imaptest.Server, imapsync.Account) {
	server := &imaptest.Server{Folders: map[string][]string{"INBOX": messages}, Script: script}
	return server, readerAt(tb, server.Start(tb))
}

// firstTimes returns a condition that holds that many times.
func firstTimes(times int) func() bool {
	return func() bool {
		times--
		return times >= 0
	}
}
