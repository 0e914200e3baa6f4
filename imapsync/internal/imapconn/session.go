package imapconn

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"
)

const maxBackoff = time.Minute

// Session is a connection that is made when first needed, and made again when it breaks. One goroutine uses it.
type Session struct {
	dialer   *Dialer
	conn     *Conn
	failures int
}

// NewSession returns a session that has not connected yet.
func (d *Dialer) NewSession() *Session { return &Session{dialer: d} }

// Do calls work with a live connection, and again after a wait for as long as its error is [Passing].
// It gives up with [ErrTryLater] after too many failures with no success or [Session.Progress] between them.
func (s *Session) Do(ctx context.Context, work func(*Conn) error) error {
	for {
		conn, err := s.Connect(ctx)
		if err == nil {
			err = work(conn)
		}
		if err == nil {
			s.Progress()
			return nil
		}
		if err := s.Retry(ctx, err); err != nil {
			return err
		}
	}
}

// Connect returns the live connection, or makes one attempt at a new one, which ctx can end at any later time.
func (s *Session) Connect(ctx context.Context) (*Conn, error) {
	if err := s.dialer.Pace(ctx); err != nil {
		return nil, err
	}
	if s.conn != nil && s.conn.Err() == nil && s.conn.socket.owner.Err() == nil {
		return s.conn, nil
	}
	s.Close()
	var err error
	s.conn, err = s.dialer.Dial(ctx)
	return s.conn, err
}

// Retry counts a failure, waits, and returns nil if another attempt is due. Otherwise it returns the error to report.
func (s *Session) Retry(ctx context.Context, failure error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if !Passing(failure) || errors.Is(failure, ErrTryLater) {
		return failure
	}
	s.Reset(failure)
	if s.failures++; s.failures > s.dialer.Retries {
		return s.dialer.GiveUp(failure)
	}
	return s.dialer.Backoff(ctx, s.failures, failure)
}

// Reset ends the connection if the failure says that it is of no more use.
func (s *Session) Reset(failure error) {
	var refusal *Refusal
	if errors.As(failure, &refusal) && (refusal.expired() || refusal.Is(ErrCrowded)) {
		s.Close()
	}
}

// GiveUp returns the error for a failure that has outlasted the retries.
func (d *Dialer) GiveUp(failure error) error {
	return fmt.Errorf("%s: %w; %w", d.Host, failure, ErrTryLater)
}

// Backoff waits before the next attempt, longer the more failures there were in a row.
func (d *Dialer) Backoff(ctx context.Context, failures int, failure error) error {
	var wait time.Duration
	// A connection that broke after doing some work is made again at once.
	if failures > 1 || !errors.Is(failure, ErrLost) {
		wait = min(d.firstBackoff()<<min(failures-1, 20), maxBackoff)
		wait = wait/2 + rand.N(wait/2+1)
	}
	d.Log.Info("retrying", "host", d.Host, "reason", failure, "wait", wait.Round(time.Millisecond))
	return sleep(ctx, wait)
}

// Progress says that some work got done, so that the failures before it no longer count.
func (s *Session) Progress() { s.failures = 0 }

// Close ends the connection, if there is one. The session can connect again.
func (s *Session) Close() {
	if s.conn != nil {
		s.conn.Close()
		s.conn = nil
	}
}
