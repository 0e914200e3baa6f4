package binhex_test

import (
	"bytes"
	"io"
	"testing"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/codec/internal/codectest"
)

const benchmarkSize = 16 << 20

// BenchmarkDecode reports bytes of text a second, with all CRCs checked.
func BenchmarkDecode(b *testing.B) {
	noise := encode(b, codectest.Noise(benchmarkSize), nil)
	sparse := codectest.Noise(benchmarkSize)
	for at := 0; at < len(sparse); at += 64 {
		clear(sparse[at : at+int(sparse[at]%32)])
	}
	for name, text := range map[string][]byte{
		"noise": noise, "noise with CRLF": bytes.ReplaceAll(noise, []byte("\n"), []byte("\r\n")), "short runs": encode(b, sparse, nil),
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				s := binhex.NewScanner(bytes.NewReader(text))
				f, err := s.Next()
				codectest.Must(b, err)
				codectest.Must(b, s.Decode(codec.Forks{}))
				codectest.Equal(b, "CRC", f.CRC, codec.CRCOK)
			}
		})
	}
}

func BenchmarkScanProse(b *testing.B) {
	text := bytes.Repeat([]byte("> Subject: minutes of 14:30, see http://example.org/minutes for what was said\r\n"), 1<<16)
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		codectest.Equal(b, "files", len(scan(b, text)), 0)
	}
}

func BenchmarkEncode(b *testing.B) {
	data := codectest.Noise(benchmarkSize)
	b.SetBytes(benchmarkSize)
	for b.Loop() {
		codectest.Must(b, binhex.Encode(io.Discard, &codec.File{}, codectest.Fork(data), codec.Fork{}))
	}
}
