package imapconn

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"sync"
	"time"
)

// socket is the TCP connection beneath TLS. It fails when nothing has moved either way for the timeout while an
// answer is due, and never because a transfer that moves takes long.
type socket struct {
	net.Conn
	// owner ends the socket when it is cancelled, and open ends with the socket.
	owner, open context.Context
	cancel      context.CancelFunc
	timeout     time.Duration
	meter       *Meter

	mutex    sync.Mutex
	due      int
	lastSign time.Time
	reserved int64
}

func newSocket(ctx context.Context, conn net.Conn, timeout time.Duration, meter *Meter) *socket {
	s := &socket{Conn: conn, owner: ctx, timeout: timeout, meter: meter, lastSign: time.Now()}
	s.open, s.cancel = context.WithCancel(ctx)
	context.AfterFunc(s.open, func() { conn.Close() })
	return s
}

func (s *socket) Close() error {
	s.cancel()
	return s.Conn.Close()
}

// expect changes the number of answers that are due.
func (s *socket) expect(answers int) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.due == 0 {
		s.lastSign = time.Now()
	}
	s.due += answers
}

func (s *socket) idle() bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.due == 0
}

// patience returns how much longer the silence may last.
func (s *socket) patience() time.Duration {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.due == 0 {
		return s.timeout
	}
	return s.timeout - time.Since(s.lastSign)
}

func (s *socket) Read(p []byte) (int, error) {
	return s.move(p[:s.meter.portion(len(p))], s.Conn.Read, s.SetReadDeadline)
}

func (s *socket) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		var n int
		n, err = s.move(p[written:written+s.meter.portion(len(p)-written)], s.Conn.Write, s.SetWriteDeadline)
		written += n
	}
	return written, err
}

func (s *socket) move(p []byte, transfer func([]byte) (int, error), setDeadline func(time.Time) error) (int, error) {
	for wait := s.timeout; wait > 0; wait = s.patience() {
		if err := setDeadline(time.Now().Add(wait)); err != nil {
			return 0, err
		}
		n, err := transfer(p)
		if n > 0 {
			return n, s.moved(n)
		}
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return 0, err
		}
	}
	return 0, fmt.Errorf("%w for %v (see --timeout)", ErrSilent, s.timeout)
}

func (s *socket) moved(n int) error {
	s.mutex.Lock()
	covered := min(s.reserved, int64(n))
	s.reserved -= covered
	s.lastSign = time.Now()
	s.mutex.Unlock()
	return s.meter.moved(s.open, n, int64(n)-covered)
}
