// Package faultproxy is a TCP proxy on loopback that behaves like a slow or unreliable network.
package faultproxy

import (
	"context"
	"math"
	"math/rand/v2"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// Options describes the network. The zero value is a perfect one.
type Options struct {
	// RoundTrip delays each direction by half, and a new connection by one more whole for its handshake.
	RoundTrip time.Duration
	// BitsPerSecond is the bandwidth of each direction, which all connections share.
	BitsPerSecond int64
	// CutEvery and StallEvery are the mean number of bytes, both ways together, that a connection carries before
	// it is closed or falls silent for good. Each connection draws its own, up to twice the mean.
	CutEvery, StallEvery int64
	Seed                 uint64
}

// Stats counts what a proxy has done.
type Stats struct {
	Connections, Cuts, Stalls int64
	// BytesUp went to the server, and BytesDown came from it.
	BytesUp, BytesDown int64
}

// Proxy is a running proxy.
type Proxy struct {
	// Addr is the host:port to connect to.
	Addr string

	options                   Options
	target                    string
	stop                      context.CancelFunc
	running                   sync.WaitGroup
	up, down                  link
	connections, cuts, stalls atomic.Int64
}

// New starts a proxy that stops with the test.
func New(tb testing.TB, target string, options Options) *Proxy {
	tb.Helper()
	proxy, err := Start(target, options)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(proxy.Close)
	return proxy
}

// Start starts a proxy to the host:port target. The caller must Close it.
func Start(target string, options Options) (*Proxy, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	p := &Proxy{Addr: listener.Addr().String(), options: options, target: target, stop: stop}
	p.up.bitsPerSecond, p.down.bitsPerSecond = options.BitsPerSecond, options.BitsPerSecond
	p.running.Go(func() {
		<-ctx.Done()
		listener.Close()
	})
	p.running.Go(func() { p.accept(ctx, listener) })
	return p, nil
}

// Close cuts every connection and waits for the proxy to end.
func (p *Proxy) Close() {
	p.stop()
	p.running.Wait()
}

// Stats returns the counts so far.
func (p *Proxy) Stats() Stats {
	return Stats{p.connections.Load(), p.cuts.Load(), p.stalls.Load(), p.up.carried.Load(), p.down.carried.Load()}
}

func (p *Proxy) accept(ctx context.Context, listener net.Listener) {
	random := rand.New(rand.NewPCG(p.options.Seed, 0))
	draw := func(mean int64) int64 {
		if mean <= 0 {
			return math.MaxInt64
		}
		return 1 + random.Int64N(2*mean)
	}
	for {
		client, err := listener.Accept()
		if err != nil {
			return
		}
		p.connections.Add(1)
		cutAt, stallAt := draw(p.options.CutEvery), draw(p.options.StallEvery)
		c := &connection{proxy: p, stalls: stallAt < cutAt}
		c.untilFault.Store(min(cutAt, stallAt))
		p.running.Go(func() { c.serve(ctx, client) })
	}
}
