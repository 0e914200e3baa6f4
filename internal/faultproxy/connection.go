package faultproxy

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"time"
)

const (
	packetSize = 64 << 10
	// linkQueue is how far ahead a sender may book the link. It keeps the link busy while the proxy waits for a CPU.
	linkQueue = 10 * time.Millisecond
)

var buffers = sync.Pool{New: func() any { return new([packetSize]byte) }}

// link is one direction of the shared line.
type link struct {
	bitsPerSecond int64
	carried       atomic.Int64
	mutex         sync.Mutex
	freeAt        time.Time
}

// book returns the time by which that many bytes will have left.
func (l *link) book(bytes int) time.Time {
	l.carried.Add(int64(bytes))
	now := time.Now()
	if l.bitsPerSecond <= 0 {
		return now
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.freeAt.Before(now) {
		l.freeAt = now
	}
	l.freeAt = l.freeAt.Add(time.Duration(bytes) * 8 * time.Second / time.Duration(l.bitsPerSecond))
	return l.freeAt
}

type packet struct {
	buffer  *[packetSize]byte
	length  int
	arrival time.Time
}

type connection struct {
	proxy      *Proxy
	stalls     bool
	untilFault atomic.Int64
}

func (c *connection) serve(ctx context.Context, client net.Conn) {
	defer client.Close()
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	sleepUntil(ctx, time.Now().Add(c.proxy.options.RoundTrip))
	server, err := new(net.Dialer).DialContext(ctx, "tcp", c.proxy.target)
	if err != nil {
		return
	}
	defer server.Close()
	relay := func(from, to net.Conn, line *link) {
		packets := make(chan packet, 256)
		c.proxy.running.Go(func() { c.receive(ctx, from, line, packets) })
		c.proxy.running.Go(func() {
			defer hangUp()
			deliver(ctx, packets, to)
		})
	}
	relay(client, server, &c.proxy.up)
	relay(server, client, &c.proxy.down)
	<-ctx.Done()
}

// receive puts what it reads on the line, until the sender hangs up or the connection is cut.
func (c *connection) receive(ctx context.Context, from net.Conn, line *link, packets chan<- packet) {
	defer close(packets)
	for {
		buffer := buffers.Get().(*[packetSize]byte)
		n, err := from.Read(buffer[:])
		if err != nil {
			return
		}
		passed, cut := c.pass(n)
		sent := line.book(passed)
		select {
		case packets <- packet{buffer, passed, sent.Add(c.proxy.options.RoundTrip / 2)}:
		case <-ctx.Done():
			return
		}
		if cut {
			return
		}
		sleepUntil(ctx, sent.Add(-linkQueue))
	}
}

// pass says how many of n bytes get through before the connection's fault, and whether it is then cut.
func (c *connection) pass(n int) (passed int, cut bool) {
	left := c.untilFault.Add(-int64(n))
	before := left + int64(n)
	switch {
	case left > 0:
		return n, false
	case before <= 0:
		return 0, false
	case c.stalls:
		c.proxy.stalls.Add(1)
	default:
		c.proxy.cuts.Add(1)
	}
	return int(before), !c.stalls
}

func deliver(ctx context.Context, packets <-chan packet, to net.Conn) {
	for p := range packets {
		sleepUntil(ctx, p.arrival)
		if _, err := to.Write(p.buffer[:p.length]); err != nil {
			return
		}
		buffers.Put(p.buffer)
	}
}

func sleepUntil(ctx context.Context, moment time.Time) {
	if wait := time.Until(moment); wait > 0 {
		select {
		case <-time.After(wait):
		case <-ctx.Done():
		}
	}
}
