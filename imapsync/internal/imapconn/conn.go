// Package imapconn is the one layer between this program and an IMAP server. It owns the socket, TLS, login,
// timeouts, cancelling, limits and reconnecting.
//
// go-imap's client sends every FETCH and SEARCH and decodes their answers, but it reads from a filter instead of the
// socket, because one reply that it dislikes ends the connection. Written by hand is what it gets wrong or lacks:
//   - message literals, where it takes a cut for the end and drops a body whose UID follows it;
//   - flags and folder names, which it rejects or respells, and so LIST, LSUB, STATUS and EXAMINE;
//   - login, where it loses the server's last words and would trace the password;
//   - any other command, such as a pipelined APPEND.
package imapconn

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/emersion/go-imap/v2/imapclient"

	"github.com/mac-archiver/mac-archiver/catalog"
)

const (
	bufferSize    = 64 << 10
	lastWordsWait = time.Second
)

// Conn is a logged-in connection. Any goroutine may send a command, and commands may be pipelined.
type Conn struct {
	dialer *Dialer
	socket *socket
	trace  tracer
	in     reader
	client *imapclient.Client
	// parsed carries each FETCH reply back from go-imap.
	parsed chan *imapclient.FetchMessageBuffer
	// proceed carries the server's requests to go on with a command.
	proceed chan struct{}
	closed  chan struct{}

	sending sync.Mutex
	out     *bufio.Writer
	lastTag int

	mutex        sync.Mutex
	capabilities []string
	commands     []*Command
	fetches      []*Fetch
	secrets      []string
	selected     Mailbox
	farewell     *Refusal
	failure      error
}

func (c *Conn) attach(transport net.Conn) {
	c.in = reader{lines: bufio.NewReaderSize(transport, bufferSize), newSpool: c.newSpool}
	c.out = bufio.NewWriterSize(transport, bufferSize)
}

func (c *Conn) newSpool() *catalog.Spool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for _, fetch := range c.fetches {
		if fetch.newSpool != nil {
			return fetch.newSpool()
		}
	}
	return catalog.NewSpool("")
}

// Has reports whether the server announced a capability, which is given in upper case.
func (c *Conn) Has(capability string) bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return slices.Contains(c.capabilities, capability)
}

// Capability returns the value of a capability such as APPENDLIMIT=1000.
func (c *Conn) Capability(name string) (value string, found bool) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for _, capability := range c.capabilities {
		if value, found := strings.CutPrefix(capability, name+"="); found {
			return value, true
		}
	}
	return "", false
}

func (c *Conn) setCapabilities(list string) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.capabilities = strings.Fields(strings.ToUpper(list))
}

// Err returns why the connection ended, or nil while it lives.
func (c *Conn) Err() error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.failure
}

// Close ends the connection and fails what is pending. It does not wait for the server to answer its LOGOUT.
func (c *Conn) Close() {
	if c.Err() == nil && c.socket.idle() && c.sending.TryLock() {
		_ = c.writeLine("Z LOGOUT") // A courtesy, which keeps the server's log clean.
		c.sending.Unlock()
	}
	c.Abort()
	if c.client != nil {
		<-c.client.Closed()
	}
}

// Abort fails what is pending at once. Any goroutine may call it.
func (c *Conn) Abort() { _ = c.fail(net.ErrClosed) } // The pending commands report it.

// fail ends the connection, and returns the first reason that it was given.
func (c *Conn) fail(reason error) error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.failure != nil {
		return c.failure
	}
	switch {
	case c.socket.owner.Err() != nil:
		c.failure = c.socket.owner.Err()
	case errors.Is(reason, catalog.ErrStorage), errors.Is(reason, errLiteralSource):
		c.failure = reason
	case c.farewell != nil:
		c.failure = fmt.Errorf("%w: %w", ErrLost, c.farewell)
	case hungUp(reason):
		c.failure = fmt.Errorf("%w: the server hung up", ErrLost)
	default:
		c.failure = fmt.Errorf("%w: %w", ErrLost, reason)
	}
	c.socket.Close()
	close(c.closed)
	return c.failure
}

// failWrite is [Conn.fail] for a writer. After a hang-up it lets the reader finish first, since the server's reason
// may still be unread.
func (c *Conn) failWrite(reason error) error {
	if hungUp(reason) && !errors.Is(reason, errLiteralSource) {
		select {
		case <-c.closed:
		case <-time.After(lastWordsWait):
		}
	}
	return c.fail(reason)
}

// receive reads one response.
func (c *Conn) receive() (*Response, error) {
	response, err := c.in.next()
	if err != nil {
		return nil, c.fail(err)
	}
	c.redact(response)
	c.trace.line("S", response.line)
	if response.Code == "CAPABILITY" {
		c.setCapabilities(response.CodeText)
	}
	if response.isStatus() && response.throttled() {
		c.dialer.slowDown(response)
	}
	return response, nil
}

// redact covers secrets that a server echoes during the login.
func (c *Conn) redact(response *Response) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for _, secret := range c.secrets {
		response.line = strings.ReplaceAll(response.line, secret, hidden)
		if response.isStatus() {
			response.Text = strings.ReplaceAll(response.Text, secret, hidden)
		}
	}
}

// dispatch takes a response that is not for go-imap.
func (c *Conn) dispatch(response *Response) {
	response.release()
	if response.Name == "CAPABILITY" {
		c.setCapabilities(response.Text)
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	switch response.tag {
	case "+":
		select {
		case c.proceed <- struct{}{}:
		default:
		}
	case "*":
		if response.Name == "BYE" {
			c.farewell = response.refusal()
		}
		if len(c.commands) > 0 {
			c.commands[0].reply.Untagged = append(c.commands[0].reply.Untagged, response)
		}
	default:
		c.complete(response)
	}
}
