package imapconn

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/emersion/go-imap/v2"
)

// oneAnswerServer greets, reads one line, answers and resets the connection.
func oneAnswerServer(t *testing.T, answer func(client io.ReadWriter)) *Dialer {
	t.Helper()
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	go func() {
		// A step that fails here shows in what the client reports.
		for client, err := listener.AcceptTCP(); err == nil; client, err = listener.AcceptTCP() {
			_, _ = io.WriteString(client, "* PREAUTH [CAPABILITY IMAP4rev1 LITERAL+] ready\r\n")
			_, _ = bufio.NewReader(client).ReadString('\n')
			answer(client)
			_ = client.SetLinger(0)
			client.Close()
		}
	}()
	address, _ := listener.Addr().(*net.TCPAddr)
	return &Dialer{Host: "127.0.0.1", Port: address.Port, AllowPlaintext: true, Timeout: time.Minute, Meter: &Meter{}}
}

func TestAResetDuringAnUploadKeepsTheServersLastWords(t *testing.T) {
	message := strings.Repeat("x", 32<<20)
	for lastWords, want := range map[string]string{"": "the server hung up", "* BYE come back tomorrow\r\n": "come back tomorrow"} {
		dialer := oneAnswerServer(t, func(client io.ReadWriter) { _, _ = io.WriteString(client, lastWords) })
		// Whether the writer or the reader notices first is up to the scheduler.
		for range 200 {
			conn, err := dialer.Dial(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			_, err = conn.Do(Atom("APPEND INBOX"), Literal(strings.NewReader(message), int64(len(message))))
			conn.Close()
			if !errors.Is(err, ErrLost) || !strings.Contains(err.Error(), want) {
				t.Fatalf("got %v, want %q", err, want)
			}
		}
	}
}

// The race detector sees it if the failed write ends a fetch whose replies are still being decoded.
func TestAFetchSentAfterAnAbortFailsBesideOneInProgress(t *testing.T) {
	var uids []imap.UID
	var replies strings.Builder
	for uid := imap.UID(1); uid <= 2000; uid++ {
		uids = append(uids, uid)
		fmt.Fprintf(&replies, "* %d FETCH (UID %[1]d RFC822.SIZE 1)\r\n", uid)
	}
	answered := make(chan struct{}, 1)
	dialer := oneAnswerServer(t, func(client io.ReadWriter) {
		_, _ = io.WriteString(client, replies.String())
		answered <- struct{}{}
		_, _ = io.Copy(io.Discard, client)
	})
	options := &imap.FetchOptions{RFC822Size: true}
	for round := range 300 {
		conn, err := dialer.Dial(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		first := conn.Fetch(uids, options, nil)
		<-answered
		time.Sleep(time.Duration(round) * 5 * time.Microsecond)
		conn.Abort()
		for _, fetch := range []*Fetch{conn.Fetch([]imap.UID{9999}, options, nil), first} {
			if _, err := fetch.Wait(); !errors.Is(err, ErrLost) {
				t.Fatalf("got %v, want a lost connection", err)
			}
		}
		conn.Close()
	}
}
