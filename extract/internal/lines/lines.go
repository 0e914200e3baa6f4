// Package lines reads lines that end in LF, CRLF or CR, with their offsets, in a fixed amount of memory.
// bufio.Scanner gives no offsets, cannot go back, and stops at a long line.
package lines

import (
	"bytes"
	"errors"
	"io"
	"sync"
)

const (
	// MaxText is the longest Line.Text. A longer line comes in several pieces.
	MaxText   = 64 << 10
	firstRead = 4 << 10
)

// Line is one line, or one piece of a long one.
type Line struct {
	// Text has no line end, and is valid until the reader moves.
	Text []byte
	// Break is the line end. It is empty at the end of the input and where the line goes on.
	Break string
	// Start is the offset of Text.
	Start int64
	// Continued says that Text does not begin its line.
	Continued bool
}

// End returns the offset after the line end.
func (l Line) End() int64 { return l.Start + int64(len(l.Text)+len(l.Break)) }

// Blank reports whether the line is whole and holds only white space.
func (l Line) Blank() bool { return !l.Continued && len(TrimEnd(l.Text)) == 0 }

// TrimEnd drops trailing blanks and tabs.
func TrimEnd(text []byte) []byte {
	for len(text) > 0 && (text[len(text)-1] == ' ' || text[len(text)-1] == '\t') {
		text = text[:len(text)-1]
	}
	return text
}

// HasPrefixFold reports whether text begins with prefix, which is ASCII and not empty, in any case.
func HasPrefixFold(text []byte, prefix string) bool {
	return len(text) >= len(prefix) && text[0]|0x20 == prefix[0]|0x20 && bytes.EqualFold(text[:len(prefix)], []byte(prefix))
}

// Reader reads lines. Its first error is kept for Err, and ends the input.
type Reader struct {
	source   *io.SectionReader
	storage  *[MaxText]byte
	window   []byte
	base     int64
	at       int
	readSize int
	// nextCR and nextLF are where those bytes next occur in the window, so that neither is searched for twice.
	nextCR, nextLF int
	midLine        bool
	err            error
}

var storage = sync.Pool{New: func() any { return new([MaxText]byte) }}

// NewReader starts at the beginning of source. The caller must call Close.
func NewReader(source *io.SectionReader) *Reader {
	buffer, _ := storage.Get().(*[MaxText]byte)
	return &Reader{source: source, storage: buffer, readSize: firstRead, nextCR: -1, nextLF: -1}
}

// Close gives up the reader's memory.
func (r *Reader) Close() {
	storage.Put(r.storage)
	r.storage, r.window = nil, nil
}

// Err returns the error that ended the input early, if one did.
func (r *Reader) Err() error { return r.err }

// Offset returns where the next line starts.
func (r *Reader) Offset() int64 { return r.base + int64(r.at) }

// MoveTo makes a line start at offset.
func (r *Reader) MoveTo(offset int64) {
	r.midLine = false
	if offset < r.Offset() {
		r.nextCR, r.nextLF = -1, -1
	}
	if offset >= r.base && offset <= r.base+int64(len(r.window)) {
		r.at = int(offset - r.base)
		return
	}
	r.base, r.at, r.window, r.readSize = offset, 0, nil, firstRead
	r.nextCR, r.nextLF = -1, -1
}

// Next returns the next line, or false at the end.
func (r *Reader) Next() (Line, bool) {
	end := r.lineEnd()
	for end+1 >= len(r.window) && r.fill() {
		end = r.lineEnd()
	}
	if r.at == len(r.window) {
		return Line{}, false
	}
	line := Line{Text: r.window[r.at:end], Start: r.Offset(), Continued: r.midLine}
	switch {
	case end == len(r.window):
	case r.window[end] == '\n':
		line.Break = "\n"
	case end+1 < len(r.window) && r.window[end+1] == '\n':
		line.Break = "\r\n"
	case end+1 < len(r.window) || end-r.at < MaxText-1:
		line.Break = "\r"
	}
	r.at = end + len(line.Break)
	r.midLine = line.Break == ""
	return line, true
}

// SkipToDashes moves to the next line that begins with two hyphens, or to the end.
// It returns the line end before that line, as far as it lies in what was skipped.
func (r *Reader) SkipToDashes() string {
	dashes := []byte("--")
	if len(r.window)-r.at < len(dashes) {
		r.fill()
	}
	if !r.midLine && bytes.HasPrefix(r.window[r.at:], dashes) {
		return ""
	}
	for {
		for from := r.at + 1; from < len(r.window); {
			found := bytes.Index(r.window[from:], dashes)
			if found < 0 {
				break
			}
			from += found
			if lineEnd := breakAtEnd(r.window[r.at:from]); lineEnd != "" {
				r.at, r.midLine = from, false
				return lineEnd
			}
			for from < len(r.window) && r.window[from] == '-' {
				from++
			}
		}
		r.at = max(r.at, len(r.window)-len("\r\n-"))
		if !r.fill() {
			r.at = len(r.window)
			return ""
		}
	}
}

func breakAtEnd(text []byte) string {
	for _, lineEnd := range []string{"\r\n", "\n", "\r"} {
		if len(text) >= len(lineEnd) && string(text[len(text)-len(lineEnd):]) == lineEnd {
			return lineEnd
		}
	}
	return ""
}

func (r *Reader) lineEnd() int {
	if r.nextCR < r.at {
		r.nextCR = r.index('\r')
	}
	if r.nextLF < r.at {
		r.nextLF = r.index('\n')
	}
	return min(r.nextCR, r.nextLF)
}

func (r *Reader) index(b byte) int {
	if found := bytes.IndexByte(r.window[r.at:], b); found >= 0 {
		return r.at + found
	}
	return len(r.window)
}

// fill reads more, and reports whether the window changed. Reads start small, because many callers want only a head.
func (r *Reader) fill() bool {
	next := r.base + int64(len(r.window))
	kept := len(r.window) - r.at
	wanted := int(min(int64(min(r.readSize, MaxText-kept)), r.source.Size()-next))
	if wanted <= 0 || r.err != nil {
		return false
	}
	copy(r.storage[:], r.window[r.at:])
	n, err := r.source.ReadAt(r.storage[kept:kept+wanted], next)
	if n < wanted {
		if r.err = err; errors.Is(err, io.EOF) {
			r.err = io.ErrUnexpectedEOF
		}
	}
	r.base, r.at, r.window = r.Offset(), 0, r.storage[:kept+n]
	r.nextCR, r.nextLF = -1, -1
	r.readSize = min(r.readSize*4, MaxText)
	return true
}
