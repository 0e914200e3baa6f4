package lines

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func open(t *testing.T, text string) *Reader {
	r := NewReader(io.NewSectionReader(strings.NewReader(text), 0, int64(len(text))))
	t.Cleanup(r.Close)
	return r
}

var (
	wholeLine = regexp.MustCompile(`[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+`)
	dashLine  = regexp.MustCompile(`(?:^|[\r\n])(--)`)
)

// checkAgainstPatterns holds the reader to regular expressions, which know nothing of its window.
func checkAgainstPatterns(t *testing.T, text string) {
	t.Helper()
	var got []string
	r := open(t, text)
	for line, more := r.Next(); more; line, more = r.Next() {
		piece := string(line.Text) + line.Break
		if piece != text[line.Start:line.End()] || bytes.ContainsAny(line.Text, "\r\n") {
			t.Fatalf("the line at %d is wrong", line.Start)
		}
		if line.Continued {
			got[len(got)-1] += piece
		} else {
			got = append(got, piece)
		}
	}
	if want := wholeLine.FindAllString(text, -1); !slices.Equal(got, want) {
		t.Fatalf("got %d lines in %d bytes, want %d", len(got), len(text), len(want))
	}
	r.MoveTo(0)
	for _, match := range dashLine.FindAllStringSubmatchIndex(text, -1) {
		if r.SkipToDashes(); r.Offset() != int64(match[2]) {
			t.Fatalf("skipped to %d, want %d", r.Offset(), match[2])
		}
		r.Next()
	}
	if r.SkipToDashes(); r.Offset() != int64(len(text)) {
		t.Fatalf("skipped to %d, want the end at %d", r.Offset(), len(text))
	}
}

func TestLineEndsAtTheEdgesOfTheWindow(t *testing.T) {
	for _, edge := range []int{firstRead, MaxText} {
		for size := edge - 3; size <= edge+1; size++ {
			for _, rest := range []string{"\r", "\r\n--a", "\r--\n\n--", "\r\r\nb--"} {
				checkAgainstPatterns(t, strings.Repeat("x", size)+rest)
			}
		}
	}
}

func TestAnInputShorterThanItsSizeIsAnError(t *testing.T) {
	r := NewReader(io.NewSectionReader(strings.NewReader("a\n"), 0, 10))
	defer r.Close()
	if r.Next(); !errors.Is(r.Err(), io.ErrUnexpectedEOF) {
		t.Errorf("got %v", r.Err())
	}
}

func FuzzReader(f *testing.F) {
	f.Add(uint8(0), "a\r\n--b\r\r\n\n---")
	f.Add(uint8(250), "ab\r\n--")
	f.Fuzz(func(t *testing.T, lead uint8, text string) {
		checkAgainstPatterns(t, text)
		checkAgainstPatterns(t, strings.Repeat("x", firstRead-int(lead))+text)
	})
}
