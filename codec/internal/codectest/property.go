package codectest

import (
	"bytes"
	"flag"
	"io"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/mac-archiver/mac-archiver/codec"
)

// Check tests a property with a fixed seed, unless -rapid.seed gives another.
func Check(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		Must(t, flag.Set("rapid.seed", "1984"))
	}
	Must(t, flag.Set("rapid.nofailfile", "true"))
	rapid.Check(t, property)
}

// Encoder writes a file with both forks.
type Encoder func(w io.Writer, f *codec.File, data, rsrc codec.Fork) error

// Encode runs an encoder.
func Encode(t T, encode Encoder, f *codec.File, data, rsrc []byte) []byte {
	t.Helper()
	var out bytes.Buffer
	Must(t, encode(&out, f, Fork(data), Fork(rsrc)))
	return out.Bytes()
}

// AnyFork draws bytes in runs, and favours the values and lengths that mean something to a run-length coder.
func AnyFork(t *rapid.T, label string) []byte {
	piece := rapid.Custom(func(t *rapid.T) []byte {
		if rapid.Bool().Draw(t, "noise") {
			return rapid.SliceOfN(rapid.Byte(), 0, 200).Draw(t, "bytes")
		}
		value := rapid.OneOf(rapid.SampledFrom([]byte{0, 0x90, 0xFF}), rapid.Byte()).Draw(t, "value")
		length := rapid.OneOf(rapid.SampledFrom([]int{0x90, 255, 256, 257}), rapid.IntRange(1, 600)).Draw(t, "length")
		return bytes.Repeat([]byte{value}, length)
	})
	return bytes.Join(rapid.SliceOfN(piece, 0, 12).Draw(t, label), nil)
}

// AnyFile draws a file that a Mac could have made between 1984 and 2019.
func AnyFile(t *rapid.T) *codec.File {
	letters := rapid.RuneFrom([]rune("abcXYZ019 ./:\\éÅßπ™ƒ日Ж"))
	date := func(label string) codec.Date {
		return codec.Date{Time: time.Unix(rapid.Int64Range(441_763_200, 1_577_836_799).Draw(t, label), 0).UTC()}
	}
	return &codec.File{
		Name: rapid.StringOfN(letters, 1, 31, 63).Draw(t, "name"), Comment: rapid.StringOfN(letters, 0, 200, -1).Draw(t, "comment"),
		Finder: codec.NewFinderInfo(rapid.StringOfN(letters, 4, 4, -1).Draw(t, "type"),
			rapid.StringOfN(letters, 4, 4, -1).Draw(t, "creator"), rapid.Uint16().Draw(t, "flags")),
		Created: date("created"), Modified: date("modified"), BackedUp: date("backed up"), Accessed: date("accessed"),
	}
}
