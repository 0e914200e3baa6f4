package wire

import (
	"testing"

	"github.com/mac-archiver/mac-archiver/codec/internal/codectest"
)

func TestCRC16CheckValue(t *testing.T) {
	codectest.Equal(t, "CRC", CRC16(0, []byte("123456789")), 0x31C3)
}

func TestCRC16MatchesTheDefinitionAtEveryLength(t *testing.T) {
	const start = 0xBEEF
	content, want := codectest.Noise(20*foldSize), uint16(start)
	for i, b := range content {
		want ^= uint16(b) << 8
		for range 8 {
			want = want<<1 ^ want>>15*0x1021
		}
		if got := CRC16(start, content[:i+1]); got != want {
			t.Fatalf("the CRC of %d bytes is %04X, want %04X", i+1, got, want)
		}
	}
}
