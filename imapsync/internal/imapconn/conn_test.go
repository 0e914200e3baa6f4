package imapconn

import (
	"bufio"
	"errors"
	"io"
	"net"
	"strings"
	"testing"
	"time"
)

// resettingServer reads one line, says its last words and resets the connection.
func resettingServer(t *testing.T, lastWords string) *Dialer {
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
			_, _ = io.WriteString(client, lastWords)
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
		dialer := resettingServer(t, lastWords)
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
