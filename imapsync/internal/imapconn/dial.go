package imapconn

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/emersion/go-imap/v2/imapclient"
)

// maxPause bounds a wait that a server asks for. Microsoft 365 asks for up to five minutes.
const maxPause = 10 * time.Minute

// Dialer makes the connections to one account, and holds what they share.
type Dialer struct {
	Host string
	Port int
	// ImplicitTLS starts with TLS, as on port 993, instead of STARTTLS.
	ImplicitTLS, AllowPlaintext bool
	CAFile, Fingerprint         string
	Login                       Login
	Timeout                     time.Duration
	// Retries is the number of further attempts after a failure, until there is progress again.
	Retries int
	Meter   *Meter
	Trace   io.Writer
	Log     *slog.Logger

	dialled     atomic.Int32
	mutex       sync.Mutex
	pausedUntil time.Time
}

// Dial makes one attempt to connect and log in. Cancelling ctx ends the connection, whenever that happens.
func (d *Dialer) Dial(ctx context.Context) (*Conn, error) {
	tcp, err := (&net.Dialer{Timeout: d.Timeout}).DialContext(ctx, "tcp", net.JoinHostPort(d.Host, strconv.Itoa(d.Port)))
	if ctx.Err() != nil && err != nil {
		return nil, ctx.Err()
	} else if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrLost, err)
	}
	c := &Conn{
		dialer:  d,
		socket:  newSocket(ctx, tcp, d.Timeout, d.Meter),
		trace:   tracer{d.Trace, fmt.Sprintf("%s:%d#%d", d.Host, d.Port, d.dialled.Add(1))},
		parsed:  make(chan *imapclient.FetchMessageBuffer, 1),
		proceed: make(chan struct{}, 1),
		closed:  make(chan struct{}),
	}
	c.attach(c.socket)
	if err := c.open(ctx); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (c *Conn) open(ctx context.Context) error {
	c.socket.expect(1)
	loggedIn, err := c.greet()
	if err != nil {
		return err
	}
	c.socket.expect(-1)
	c.startClient()
	if err := c.learnCapabilities(); err != nil || loggedIn {
		return err
	}
	if err := c.login(ctx); err != nil {
		return err
	}
	return c.learnCapabilities()
}

// greet takes the connection up to where it is as private as it will get.
func (c *Conn) greet() (loggedIn bool, err error) {
	if c.dialer.ImplicitTLS {
		if err := c.handshake(); err != nil {
			return false, err
		}
	}
	greeting, err := c.receive()
	switch {
	case err != nil && c.dialer.Port == 993 && !c.dialer.ImplicitTLS:
		return false, fmt.Errorf("%w; port 993 takes an imaps:// address", err)
	case err != nil:
		return false, err
	case greeting.Name == "BYE":
		return false, c.fail(greeting.refusal())
	case greeting.tag != "*" || greeting.Name != "OK" && greeting.Name != "PREAUTH":
		return false, fmt.Errorf("this is not an IMAP server: it greets with %.80q; check the port", greeting.line)
	}
	loggedIn = greeting.Name == "PREAUTH"
	if c.dialer.ImplicitTLS {
		return loggedIn, nil
	}
	return loggedIn, c.startTLS(loggedIn)
}

func (c *Conn) startTLS(loggedIn bool) error {
	if !c.knowsCapabilities() {
		if err := c.exchange("CAPABILITY"); err != nil {
			return err
		}
	}
	if loggedIn || !c.Has("STARTTLS") {
		if c.dialer.AllowPlaintext {
			return nil
		}
		return errors.New("the server offers no STARTTLS, so the password and the mail would travel unencrypted; " +
			"use an imaps:// address, or --allow-plaintext on a network that you trust")
	}
	if err := c.exchange("STARTTLS"); err != nil {
		return fmt.Errorf("STARTTLS: %w", err)
	}
	// What came before TLS may be forged. The handshake drops the buffer that could hold more of it.
	c.setCapabilities("")
	return c.handshake()
}

// exchange runs a command while nothing else reads the connection.
func (c *Conn) exchange(name string) error {
	command := c.Send(Atom(name))
	for len(c.commands) > 0 {
		response, err := c.receive()
		if err != nil {
			return err
		}
		c.dispatch(response)
	}
	_, err := command.Wait()
	return err
}

func (c *Conn) knowsCapabilities() bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return len(c.capabilities) > 0
}

func (c *Conn) learnCapabilities() (err error) {
	if !c.knowsCapabilities() {
		_, err = c.Do(Atom("CAPABILITY"))
	}
	return err
}

// firstBackoff is half a second at the default timeout. Whoever shortens the timeout wants quicker retries too.
func (d *Dialer) firstBackoff() time.Duration { return min(d.Timeout/120, time.Second) }

// slowDown makes every connection wait before its next piece of work.
func (d *Dialer) slowDown(response *Response) {
	pause := min(max(response.statedBackoff(), 2*d.firstBackoff()), maxPause)
	d.Log.Info("the server asks to slow down", "host", d.Host, "pause", pause)
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if until := time.Now().Add(pause); until.After(d.pausedUntil) {
		d.pausedUntil = until
	}
}

// Pace waits out a pause that the server asked for.
func (d *Dialer) Pace(ctx context.Context) error {
	d.mutex.Lock()
	until := d.pausedUntil
	d.mutex.Unlock()
	return sleep(ctx, time.Until(until))
}

// Paused reports whether [Dialer.Pace] would wait.
func (d *Dialer) Paused() bool {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	return time.Now().Before(d.pausedUntil)
}

func sleep(ctx context.Context, duration time.Duration) error {
	if duration > 0 {
		select {
		case <-time.After(duration):
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}
