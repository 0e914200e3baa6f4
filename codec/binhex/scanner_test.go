package binhex_test

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/codec/internal/codectest"
)

func TestHeaderFields(t *testing.T) {
	f := scanOne(t, banner+join(sampleLines()))
	f.WantIntact(t, sampleData, sampleResource)
	flags, _ := f.Finder.Flags()
	codectest.Equal(t, "fields", fmt.Sprintf("%s %s %s %s %s %04X", f.Format, f.Name, f.Finder.Type(), f.Finder.Creator(), f.CRC, flags),
		"binhex Notes TEXT ttxt ok 214E")
	codectest.Equal(t, "problems", f.Problems, nil)
}

func TestRuns(t *testing.T) {
	for _, c := range []struct{ name, coded, want string }{
		{"a run", "A\x90\x04", "AAAA"},
		{"a literal marker", "\x90\x00", "\x90"},
		{"a run of the marker", "\x2B\x90\x00\x90\x05", "\x2B\x90\x90\x90\x90\x90"},
		{"a count of two", "A\x90\x02", "AA"},
		{"a count of one", "A\x90\x01B", "AB"},
		{"a count that is the marker", "A\x90\x90", strings.Repeat("A", 0x90)},
		{"a run of a run", "A\x90\xFF\x90\x03", strings.Repeat("A", 257)},
	} {
		t.Run(c.name, func(t *testing.T) {
			want := []byte(c.want)
			coded := slices.Concat(escaped(header(len(want), 0)), []byte(c.coded), escaped(withCRC(want)[len(want):]), []byte{0, 0})
			scanOne(t, text(coded)).WantIntact(t, want, nil)
		})
	}
}

func TestARunCrossesForksAndCRCs(t *testing.T) {
	// Zeros have a CRC of zero, so one run holds both forks and both their CRCs.
	coded := append(escaped(header(10, 20)), 0, 0x90, 10+2+20+2)
	scanOne(t, text(coded)).WantIntact(t, make([]byte, 10), make([]byte, 20))
}

func eachLine(change func(string) string) string {
	var out strings.Builder
	for line := range strings.Lines(banner + "\n" + join(sampleLines())) {
		out.WriteString(change(strings.TrimSuffix(line, "\n")) + "\n")
	}
	return out.String()
}

func interrupted(after int, gap string) string {
	lines := sampleLines()
	return banner + join(lines[:after]) + gap + join(lines[after:])
}

const nextMessage = "\nFrom ann@example.org Mon Mar  3 10:00:00 1997\nCc:\nSubject: Notes (2/2)\nLines: 12\n\n"

func TestOddLayouts(t *testing.T) {
	whole, coded := join(sampleLines()), escaped(plain(sampleData, sampleResource))
	for _, c := range []struct{ name, text, note string }{
		{"no banner", whole, ""},
		{"another banner", "(This file must be converted; you knew that already.)\n\n" + whole, ""},
		{"the colon on the banner's line", strings.TrimSpace(banner) + whole, ""},
		{"a byte-order mark", "\uFEFF" + whole, ""},
		{"no final line end", strings.TrimSpace(whole), ""},
		{"prose around it", "Note: here it is: enjoy\n\n" + whole + "\nRegards\nAnn\n", ""},
		{"text after the colon", strings.TrimSpace(whole) + " and that was it\n", ""},
		{"the closing colon alone", strings.TrimSuffix(whole, ":\n") + "\n:\n", ""},
		{"no closing colon", strings.TrimSuffix(whole, ":\n") + "\n", "closing colon is missing"},
		{"a surplus !", strings.TrimSuffix(whole, ":\n") + "!:\n", ""},
		{"a few surplus bytes", text(append(slices.Clone(coded), 1, 2, 3)), ""},
		{"many surplus bytes", text(append(slices.Clone(coded), make([]byte, 300)...)), "goes on for 300 bytes"},
		{"one long line", join(wrap(coded, 1<<20)), ""},
		{"CR", strings.ReplaceAll(banner+whole, "\n", "\r"), ""},
		{"CR CR LF", strings.ReplaceAll(banner+whole, "\n", "\r\r\n"), ""},
		{"trailing blanks", eachLine(func(l string) string { return l + " \t" }), ""},
		{"blank lines", eachLine(func(l string) string { return l + "\n" }), ""},
		{"a reply", eachLine(func(l string) string { return "> " + l }), `start with "> "`},
		{"a reply to a reply", eachLine(func(l string) string { return ">> >" + l }), "start with"},
		{"initials", eachLine(func(l string) string { return "AB> " + l }), `start with "AB> "`},
		{"a shell archive", eachLine(func(l string) string { return "X" + l }), `start with "X"`},
		{"a colon as the quote mark", eachLine(func(l string) string { return ": " + l }), `start with ": "`},
		{"marked parts", interrupted(7, "--- end of part 1 ---\n"+nextMessage+"---\n"), "2 segments"},
		{"a cut after the first line", interrupted(1, "--- end of part 1 ---\n"+nextMessage+"---\n"), "2 segments"},
		{"a cut before the last line", interrupted(len(sampleLines())-1, "--- end of part 1 ---\n"+nextMessage+"---\n"), "2 segments"},
		{"a signature in a marked gap", interrupted(7, "--- end of part 1 ---\n-- \nAl\n"+strings.Repeat("-", 64)+nextMessage+"---\n"), "2 segments"},
		{"a key in a marked gap", interrupted(7, "--- end of part 1 ---\n"+strings.Repeat("A1B2C3D4", 5)+nextMessage+"---\n"), "2 segments"},
		{"unmarked parts", interrupted(7, "\n-- \nAl\n"+nextMessage), "2 segments"},
		{"a rule between parts", interrupted(7, strings.Repeat("-", 72)+nextMessage), "2 segments"},
		{"a banner on each part", interrupted(7, nextMessage+banner+"\n"), "2 segments"},
		{"dash-escaped by PGP", strings.ReplaceAll("\n"+join(wrap(coded, 5)), "\n-", "\n- -"), ""},
		{"a blank inside a line", whole[:200] + " " + whole[200:], "not BinHex"},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := scanOne(t, c.text)
			f.WantIntact(t, sampleData, sampleResource)
			if c.note != "" {
				f.WantNote(t, c.note)
			}
		})
	}
}

func TestProseIsNoFile(t *testing.T) {
	for _, prose := range []string{
		"",
		banner,
		"It starts with\n" + banner + "and then a colon: like so.\n",
		banner + "\n:-) just joking\n",
		banner + ":[rest of the attachment deleted]\n",
		banner + "\n:...:\n",
		":" + strings.Repeat("!", 63) + "\n",
		banner + strings.Repeat(":", 64) + "\n",
		"Key: " + strings.Repeat("00:A0:C9:14:C8:29:", 20),
	} {
		if files := scan(t, prose); len(files) != 0 {
			t.Errorf("%q gave a file: %v", prose, files[0].Problems)
		}
	}
}

func TestFilesInARow(t *testing.T) {
	first, second := banner+join(sampleLines()), join(wrap(escaped(plain([]byte("two"), nil)), 64))
	for name, all := range map[string]string{
		"with a banner": first + banner + second, "without one": first + second,
		"on one line":       strings.TrimSpace(first) + second,
		"the first is open": strings.TrimSuffix(first, ":\n") + "\n" + second,
	} {
		t.Run(name, func(t *testing.T) {
			files := scan(t, all)
			if len(files) != 2 {
				t.Fatalf("found %d files", len(files))
			}
			files[0].WantIntact(t, sampleData, sampleResource)
			files[1].WantIntact(t, []byte("two"), nil)
		})
	}
}

func TestSpanAndSkipping(t *testing.T) {
	file := banner + "\n" + join(sampleLines())
	all := "Hello\n" + file + "and\n" + file + "Bye\n"
	s := binhex.NewScanner(strings.NewReader(all))
	for range 2 {
		_, err := s.Next()
		codectest.Must(t, err)
	}
	codectest.Must(t, s.Decode(codec.Forks{}))
	start, end := s.Span()
	codectest.Equal(t, "the text before", all[:start], "Hello\n"+file+"and\n")
	codectest.Equal(t, "the text after", all[end:], "Bye\n")
	if s.Decode(codec.Forks{}) == nil {
		t.Error("a file was decoded twice")
	}
	for range 2 {
		_, err := s.Next()
		codectest.WantError(t, err, io.EOF)
	}
}

func TestLargeFilesInSmallReads(t *testing.T) {
	data, rsrc := codectest.Noise(300_000), make([]byte, 400_000)
	usual := encode(t, data, rsrc)
	for _, all := range [][]byte{usual, bytes.ReplaceAll(usual[len(banner):], []byte("\n"), nil)} {
		prose := strings.NewReader(strings.Repeat("Re: nothing\n", 20_000))
		files := codectest.Scan(t, binhex.NewScanner(iotest.OneByteReader(io.MultiReader(prose, bytes.NewReader(all)))))
		if len(files) != 1 {
			t.Fatalf("found %d files", len(files))
		}
		files[0].WantIntact(t, data, rsrc)
	}
}
