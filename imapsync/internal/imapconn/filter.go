package imapconn

import (
	"errors"
	"net"
	"strings"
	"time"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapclient"
)

var errUndecodable = errors.New("the server sent a reply that cannot be decoded")

// filter is what go-imap takes for the network. It passes on one response at a time, and only those that go-imap
// asked for, in a form that it accepts. go-imap's reading goroutine thereby drives the whole connection.
type filter struct {
	net.Conn
	conn   *Conn
	unread string
	// handed is the FETCH reply that go-imap is decoding.
	handed *Fetched
	// last is the previous FETCH reply, which the next may continue without naming its UID.
	last struct {
		number uint32
		uid    imap.UID
	}
}

func (c *Conn) startClient() {
	c.client = imapclient.New(
		&filter{Conn: c.socket, conn: c, unread: "* PREAUTH [CAPABILITY IMAP4rev1] ready\r\n"},
		&imapclient.Options{UnilateralDataHandler: &imapclient.UnilateralDataHandler{Fetch: c.collect}})
}

// collect takes every FETCH reply from go-imap, whether or not it matched the reply to a command.
func (c *Conn) collect(message *imapclient.FetchMessageData) {
	decoded, _ := message.Collect() // Only reading a literal can fail, and it is given none.
	select {
	case c.parsed <- decoded:
	case <-c.closed:
	}
}

func (f *filter) Read(p []byte) (int, error) {
	for f.unread == "" {
		if err := f.takeBack(); err != nil {
			return 0, err
		}
		response, err := f.conn.receive()
		if err != nil {
			return 0, err
		}
		f.unread = f.translate(response)
	}
	n := copy(p, f.unread)
	f.unread = f.unread[n:]
	return n, nil
}

func (f *filter) takeBack() error {
	if f.handed == nil {
		return nil
	}
	select {
	case decoded := <-f.conn.parsed:
		f.handed.Date, f.handed.Size, f.handed.Structure = decoded.InternalDate, decoded.RFC822Size, decoded.BodyStructure
		f.conn.file(f.handed)
		f.handed = nil
		return nil
	case <-f.conn.closed:
		return f.conn.Err()
	}
}

func (f *filter) translate(response *Response) string {
	switch {
	case response.tag == "*" && response.Name == "FETCH":
		return f.translateFetch(response)
	case response.tag == "*" && (response.Name == "SEARCH" || response.Name == "ESEARCH"):
		response.release()
		return strings.TrimSpace("* "+response.Name+" "+response.Text) + "\r\n"
	case strings.HasPrefix(response.tag, "T") && response.isStatus():
		return translateStatus(response)
	}
	if response.Name == "EXPUNGE" {
		f.last.number = 0
	}
	f.conn.dispatch(response)
	return ""
}

// translateStatus moves the response code into the text, where go-imap does not interpret it.
func translateStatus(response *Response) string {
	name := response.Name
	if response.Code == "MESSAGELIMIT" {
		// The answer is incomplete, whatever the server calls it (RFC 9738).
		name = "NO"
	}
	return response.tag + " " + name + " :" + printable(response.Code) + " " + printable(response.Text) + "\r\n"
}

// outcome converts the error of one of go-imap's commands.
func (c *Conn) outcome(err error) error {
	var status *imap.Error
	switch {
	case err == nil:
		return nil
	case errors.As(err, &status):
		code, text := cutWord(strings.TrimPrefix(status.Text, ":"))
		return overQuotaPasses(&Refusal{Code: code, Text: text})
	}
	return c.fail(err)
}

func (f *filter) Write(p []byte) (int, error) {
	f.conn.trace.line("C", string(p))
	_, _ = f.conn.out.Write(p) // Flush repeats the error.
	if err := f.conn.out.Flush(); err != nil {
		err = f.conn.failWrite(err)
		// On this error go-imap closes the channels that its reader sends on, so the reader must have ended.
		<-f.conn.client.Closed()
		return 0, err
	}
	return len(p), nil
}

// Close is go-imap giving up. If the connection has not failed already, it met something that it cannot parse.
func (f *filter) Close() error {
	_ = f.conn.fail(errUndecodable) // The pending commands report it.
	return nil
}

// go-imap's deadlines would cut off a large message on a slow line. The socket keeps its own.
func (*filter) SetReadDeadline(time.Time) error  { return nil }
func (*filter) SetWriteDeadline(time.Time) error { return nil }
