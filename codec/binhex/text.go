package binhex

import (
	"bytes"
	"io"
)

const (
	textSize = 128 << 10
	// maxLine is the size of the pieces in which a longer line is read.
	maxLine = 4 << 10
	// lookAhead and lookBack are how much text around the position is always in memory,
	// which makes every decision independent of how the input arrives.
	lookAhead = 3 * maxLine
	lookBack  = 1 << 10

	maxEmptyReads = 100
)

// text is a sliding window on the input.
type text struct {
	source io.Reader
	buffer []byte
	pos    int
	// base is the input offset of buffer[0].
	base int64
	// err is why no more can be read: io.EOF, or a failure.
	err error
}

func (t *text) offset() int64 { return t.base + int64(t.pos) }
func (t *text) rest() []byte  { return t.buffer[t.pos:] }

// fill makes lookAhead bytes available, unless the input ends. It invalidates slices of the buffer.
func (t *text) fill() {
	if t.err != nil || len(t.buffer)-t.pos >= lookAhead {
		return
	}
	if drop := t.pos - lookBack; drop > 0 {
		t.buffer = t.buffer[:copy(t.buffer, t.buffer[drop:])]
		t.pos, t.base = lookBack, t.base+int64(drop)
	}
	for empty := 0; t.err == nil && len(t.buffer)-t.pos < lookAhead; {
		var n int
		n, t.err = t.source.Read(t.buffer[len(t.buffer):cap(t.buffer)])
		t.buffer = t.buffer[:len(t.buffer)+n]
		if n > 0 {
			empty = 0
		} else if empty++; empty == maxEmptyReads && t.err == nil {
			t.err = io.ErrNoProgress
		}
	}
}

// before returns the text that leads up to buffer[at].
func (t *text) before(at int) []byte { return t.buffer[max(0, at-lookBack/2):at] }

// lineBefore returns the start of the line that buffer[at] is in.
func (t *text) lineBefore(at int) []byte { return lastLine(t.before(at)) }

func lastLine(b []byte) []byte { return b[bytes.LastIndexAny(b, "\r\n")+1:] }

func isLineEnd(c byte) bool { return c == '\n' || c == '\r' }
func isBlank(c byte) bool   { return c == ' ' || c == '\t' }

// firstLine returns the line that b starts with, or maxLine bytes of it, and its size with its line end.
func firstLine(b []byte) (line []byte, size int) {
	line = b[:min(len(b), maxLine)]
	for _, end := range []byte{'\n', '\r'} {
		if at := bytes.IndexByte(line, end); at >= 0 {
			line = line[:at]
		}
	}
	return line, len(line) + lineEndSize(b[len(line):])
}

func lineEndSize(b []byte) int {
	switch {
	case len(b) == 0 || !isLineEnd(b[0]):
		return 0
	case len(b) > 1 && b[0] == '\r' && b[1] == '\n':
		return 2
	}
	return 1
}
