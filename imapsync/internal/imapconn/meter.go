package imapconn

import (
	"context"
	"sync"

	"golang.org/x/time/rate"
)

// Meter limits the traffic of all connections that share it. A nil Meter limits nothing.
type Meter struct {
	limiter *rate.Limiter
	budget  int64

	mutex   sync.Mutex
	spent   int64
	granted bool
}

// NewMeter returns a meter; a limit of zero is none.
func NewMeter(bytesPerSecond, budget int64) *Meter {
	m := &Meter{budget: budget}
	if bytesPerSecond > 0 {
		m.limiter = rate.NewLimiter(rate.Limit(bytesPerSecond), int(min(max(bytesPerSecond/20, 1), bufferSize)))
	}
	return m
}

// HasBudget reports whether the bytes are limited.
func (m *Meter) HasBudget() bool { return m != nil && m.budget > 0 }

// Spent reports whether the budget is used up.
func (m *Meter) Spent() bool {
	if !m.HasBudget() {
		return false
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return m.spent >= m.budget
}

func (m *Meter) reserve(bytes int64) bool {
	if !m.HasBudget() {
		return true
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.granted && m.spent+bytes > m.budget {
		return false
	}
	m.granted = true
	m.spent += bytes
	return true
}

// portion returns how many of n bytes may move at once.
func (m *Meter) portion(n int) int {
	if m == nil || m.limiter == nil {
		return min(n, bufferSize)
	}
	return min(n, m.limiter.Burst())
}

// moved accounts for bytes, some of which no reservation covered, and waits as long as the rate demands.
func (m *Meter) moved(ctx context.Context, bytes int, unreserved int64) error {
	if m == nil {
		return nil
	}
	m.mutex.Lock()
	m.spent += unreserved
	m.mutex.Unlock()
	if m.limiter == nil {
		return nil
	}
	return m.limiter.WaitN(ctx, bytes)
}

// Reserve takes a message's size from the budget before the message moves, so that no transfer is cut off and
// wasted. It returns [ErrBudget] if it does not fit. The first message always fits: every run gets somewhere.
func (c *Conn) Reserve(bytes int64) error {
	if !c.socket.meter.reserve(bytes) {
		return ErrBudget
	}
	c.socket.mutex.Lock()
	defer c.socket.mutex.Unlock()
	c.socket.reserved += bytes
	return nil
}
