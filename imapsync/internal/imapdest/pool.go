package imapdest

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/mac-archiver/mac-archiver/imapsync/internal/imapconn"
)

// pool lends sessions. It shrinks when the server wants fewer connections.
type pool struct {
	// used sessions are lent before fresh ones, which have yet to connect.
	used, fresh chan *imapconn.Session
	size        atomic.Int32
}

func newPool(dialer *imapconn.Dialer, size int) *pool {
	p := &pool{used: make(chan *imapconn.Session, size), fresh: make(chan *imapconn.Session, size)}
	p.size.Store(int32(size))
	for range size {
		p.fresh <- dialer.NewSession()
	}
	return p
}

func (p *pool) take(ctx context.Context) (session *imapconn.Session, err error) {
	select {
	case session = <-p.used:
		return session, nil
	default:
	}
	select {
	case session = <-p.used:
	case session = <-p.fresh:
	case <-ctx.Done():
		err = ctx.Err()
	}
	return session, err
}

// shrink gives up a session that was lent, unless it is the last.
func (p *pool) shrink() bool {
	if p.size.Add(-1) > 0 {
		return true
	}
	p.size.Add(1)
	return false
}

func (p *pool) close() {
	for len(p.used) > 0 {
		(<-p.used).Close()
	}
}

// lease holds a session from its first use until Rest.
type lease struct {
	pool    *pool
	session *imapconn.Session
}

func (l *lease) Rest() {
	if l.session != nil {
		l.pool.used <- l.session
		l.session = nil
	}
}

// connect returns a live connection. Unlike work that succeeds, it does not count as progress.
func (l *lease) connect(ctx context.Context) (conn *imapconn.Conn, err error) {
	for err == nil {
		if l.session == nil {
			if l.session, err = l.pool.take(ctx); err != nil {
				break
			}
		}
		if conn, err = l.session.Connect(ctx); err == nil {
			break
		}
		err = l.retry(ctx, err)
	}
	return conn, err
}

// retry is [imapconn.Session.Retry], but goes on with another session if the server has one too many.
func (l *lease) retry(ctx context.Context, failure error) error {
	if errors.Is(failure, imapconn.ErrCrowded) && l.pool.shrink() {
		l.session.Close()
		l.session = nil
		return nil
	}
	return l.session.Retry(ctx, failure)
}

func (l *lease) do(ctx context.Context, work func(*imapconn.Conn) error) error {
	for {
		conn, err := l.connect(ctx)
		if err != nil {
			return err
		}
		if err = work(conn); err == nil {
			l.session.Progress()
			return nil
		}
		if err := l.retry(ctx, err); err != nil {
			return err
		}
	}
}
