package mbox

import (
	"bytes"
	"errors"
	"io"

	"github.com/mac-archiver/mac-archiver/extract/local/internal/header"
)

const (
	windowSize = 256 << 10
	// lookahead is how much of a line, or of the header after a From_ line, is examined.
	lookahead = 4 << 10
	// lookbehind stays in the window, since a From_ line is judged by what precedes it.
	lookbehind = 16
)

// window gives buffered random access to the input. After an error, the input seems to have ended.
type window struct {
	input  *io.SectionReader
	buffer []byte
	start  int64
	err    error
}

func newWindow(input *io.SectionReader) window {
	return window{input: input, buffer: make([]byte, 0, min(input.Size(), windowSize))}
}

// from returns the bytes from offset on: at least lookahead of them, unless the input ends first.
// They are valid until the next call.
func (w *window) from(offset int64) []byte {
	size := w.input.Size()
	if offset >= size || w.err != nil {
		return nil
	}
	if offset < w.start || min(offset+lookahead, size) > w.start+int64(len(w.buffer)) {
		w.start = max(offset-lookbehind, 0)
		w.buffer = w.buffer[:min(int64(cap(w.buffer)), size-w.start)]
		if n, err := w.input.ReadAt(w.buffer, w.start); n < len(w.buffer) {
			if w.err = err; errors.Is(err, io.EOF) {
				w.err = errors.New("the file shrank while it was being read")
			}
			return nil
		}
	}
	return w.buffer[offset-w.start:]
}

// between returns the first bytes of a range, as many as from would.
func (w *window) between(start, end int64) []byte {
	if start >= end {
		return nil
	}
	chunk := w.from(start)
	return chunk[:min(int64(len(chunk)), end-start)]
}

// peek returns lookahead bytes, so that no decision depends on where the window lies.
func (w *window) peek(offset int64) []byte { return w.between(offset, offset+lookahead) }

// before returns the byte that precedes offset. The input counts as preceded by a line end.
func (w *window) before(offset int64) byte {
	if offset > 0 {
		if chunk := w.from(offset - 1); len(chunk) > 0 {
			return chunk[0]
		}
	}
	return '\n'
}

// line returns where the line at offset ends, and where the next one starts.
func (w *window) line(offset int64) (end, next int64) {
	for chunk := w.from(offset); len(chunk) > 0; chunk = w.from(offset) {
		if i := header.LineEnd(chunk); i >= 0 {
			end = offset + int64(i)
			_, ending, _ := header.CutLine(w.peek(end))
			return end, end + int64(len(ending))
		}
		offset += int64(len(chunk))
	}
	return offset, offset
}

// trimLineEnd returns where the line end that precedes offset starts, or offset if there is none after floor.
func (w *window) trimLineEnd(floor, offset int64) int64 {
	if offset > floor && w.before(offset) == '\n' {
		offset--
	}
	if offset > floor && w.before(offset) == '\r' {
		offset--
	}
	return offset
}

// skip returns the first offset from start on whose byte is not in set, or end.
func (w *window) skip(start, end int64, set string) int64 {
	for chunk := w.between(start, end); len(chunk) > 0; chunk = w.between(start, end) {
		rest := bytes.TrimLeft(chunk, set)
		start += int64(len(chunk) - len(rest))
		if len(rest) > 0 {
			break
		}
	}
	return start
}

func (w *window) copyTo(out io.Writer, start, end int64) error {
	for chunk := w.between(start, end); len(chunk) > 0; chunk = w.between(start, end) {
		if _, err := out.Write(chunk); err != nil {
			return err
		}
		start += int64(len(chunk))
	}
	return w.err
}
