package faultproxy_test

import (
	"bytes"
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/internal/faultproxy"
)

var payload = bytes.Repeat([]byte("0123456789"), 25_000)

// proxyToPayload returns a proxy to a server that sends the payload, and hangs up if told to.
func proxyToPayload(t *testing.T, options faultproxy.Options, hangUp bool) *faultproxy.Proxy {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go func(conn net.Conn) {
				defer conn.Close()
				if _, err := conn.Write(payload); err == nil && !hangUp {
					_, _ = io.Copy(io.Discard, conn)
				}
			}(conn)
		}
	}()
	return faultproxy.New(t, listener.Addr().String(), options)
}

func download(proxy *faultproxy.Proxy, patience time.Duration) ([]byte, error) {
	conn, err := net.Dial("tcp", proxy.Addr)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	if err := conn.SetDeadline(time.Now().Add(patience)); err != nil {
		return nil, err
	}
	return io.ReadAll(conn)
}

func TestConnectionsShareTheLine(t *testing.T) {
	proxy := proxyToPayload(t, faultproxy.Options{RoundTrip: 40 * time.Millisecond, BitsPerSecond: 20e6}, true)
	start := time.Now()
	var downloads sync.WaitGroup
	for range 2 {
		downloads.Go(func() {
			if got, err := download(proxy, time.Minute); err != nil || !bytes.Equal(got, payload) {
				t.Errorf("got %d bytes and %v", len(got), err)
			}
		})
	}
	downloads.Wait()
	if took, least := time.Since(start), 260*time.Millisecond; took < least {
		t.Errorf("4 Mbit took %v, but the line needs %v", took, least)
	}
	if got, want := proxy.Stats(), (faultproxy.Stats{Connections: 2, BytesDown: 500_000}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestTheSeedDecidesWhereACutFalls(t *testing.T) {
	cutAt := func(seed uint64) int {
		got, err := download(proxyToPayload(t, faultproxy.Options{CutEvery: 100_000, Seed: seed}, false), time.Minute)
		if err != nil || !bytes.HasPrefix(payload, got) {
			t.Fatalf("got %d bytes and %v", len(got), err)
		}
		return len(got)
	}
	if first, again, other := cutAt(1), cutAt(1), cutAt(2); first != again || first == other {
		t.Errorf("cut at %d and %d with one seed, and at %d with another", first, again, other)
	}
}

func TestAStalledConnectionStaysOpen(t *testing.T) {
	got, err := download(proxyToPayload(t, faultproxy.Options{StallEvery: 100_000}, false), 300*time.Millisecond)
	if !errors.Is(err, os.ErrDeadlineExceeded) || len(got) == len(payload) {
		t.Errorf("got %d bytes and %v", len(got), err)
	}
}
