package binhex_test

import (
	"io"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/codec/internal/codectest"
)

func TestRoundTrip(t *testing.T) {
	codectest.Check(t, func(t *rapid.T) {
		want, data, rsrc := codectest.AnyFile(t), codectest.AnyFork(t, "data"), codectest.AnyFork(t, "resource")
		written := string(codectest.Encode(t, binhex.Encode, want, data, rsrc))
		got := scanOne(t, written)
		got.WantIntact(t, data, rsrc)
		codectest.Equal(t, "name", got.Name, want.Name)
		codectest.Equal(t, "Finder information", got.Finder, want.Finder[:10])
		codectest.Equal(t, "problems", got.Problems, nil)
		for line := range strings.Lines(written) {
			if len(strings.TrimSuffix(line[:len(line)-1], ":")) > 64 {
				t.Errorf("a line is too long: %s", line)
			}
		}
	})
}

func TestAnyLayoutGivesTheSameFile(t *testing.T) {
	codectest.Check(t, func(t *rapid.T) {
		data, rsrc := codectest.AnyFork(t, "data"), codectest.AnyFork(t, "resource")
		chars := strings.ReplaceAll(string(encode(t, data, rsrc)[len(banner):]), "\n", "")
		prefix := rapid.SampledFrom([]string{"", "> ", ">", "X", "\t", "| ", "# ", "Al> "}).Draw(t, "prefix")
		lineEnd := rapid.SampledFrom([]string{"\n", "\r", "\r\n", " \n", "\n\n", "\n" + prefix + "\n"})
		widths := rapid.IntRange(1, 200)
		if rapid.Bool().Draw(t, "even") {
			widths = rapid.Just(widths.Draw(t, "width"))
		}
		all := rapid.SampledFrom([]string{"", prefix + banner, "Here: as promised\n\n"}).Draw(t, "before")
		for chars != "" {
			width := min(widths.Draw(t, "width"), len(chars))
			all, chars = all+prefix+chars[:width]+lineEnd.Draw(t, "line end"), chars[width:]
		}
		scanOne(t, all+"\nAl\n").WantIntact(t, data, rsrc)
	})
}

func TestEncodeFailures(t *testing.T) {
	codectest.EncoderFailures(t, binhex.Encode)
	codectest.WantError(t, binhex.Encode(io.Discard, &codec.File{Name: strings.Repeat("n", 64)}, codec.Fork{}, codec.Fork{}), codec.ErrUnfit)
}

func TestAFileWithoutANameGetsOne(t *testing.T) {
	codectest.Equal(t, "name", scanOne(t, codectest.Encode(t, binhex.Encode, &codec.File{}, nil, nil)).Name, "Untitled")
}

func TestOmits(t *testing.T) {
	f := &codec.File{Name: "Notes", Finder: codec.NewFinderInfo("TEXT", "ttxt", 0x100)}
	codectest.Equal(t, "omitted", binhex.Omits(f), nil)
	f.Finder[11], f.Comment, f.Modified.Time = 5, "draft", time.Unix(8e8, 0)
	f.Entries = []codec.Entry{{ID: 9, Content: codectest.Section(make([]byte, 90))}, {ID: 11, Content: codectest.Section(nil)}}
	codectest.Equal(t, "omitted", binhex.Omits(f),
		[]string{"modification date", "comment", "icon position and extended Finder information", "extended attributes", "entry 11"})
}
