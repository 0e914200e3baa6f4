package binhex

import "bytes"

const (
	runMarker = 0x90
	batchSize = 64 << 10
	// lineRoom is the most that one line adds to a batch.
	lineRoom = maxLine
)

// stream yields the bytes of one file with their runs expanded.
type stream struct {
	lines lines
	// packed is still to be expanded into buffer, and ready is still to be taken from it.
	packed, buffer, ready []byte

	last        byte
	afterMarker bool
	repeats     int
}

// open starts at the opening colon that t stands on. Without a finder, the stream is only a probe.
func (s *stream) open(t *text, f *finder, packed, expanded []byte) {
	*s = stream{buffer: expanded}
	s.lines.open(t, f, packed)
}

// take returns up to limit bytes, which are valid until the next call, and none when the text has ended.
func (s *stream) take(limit int64) []byte {
	for len(s.ready) == 0 {
		if len(s.packed) == 0 && s.repeats == 0 {
			if s.packed = s.lines.batch(); len(s.packed) == 0 {
				return nil
			}
		}
		s.expand()
	}
	chunk := s.ready[:min(limit, int64(len(s.ready)))]
	s.ready = s.ready[len(chunk):]
	return chunk
}

// appendNext appends the next n bytes, or as many as there are.
func (s *stream) appendNext(to []byte, n int) []byte {
	for n > 0 {
		chunk := s.take(int64(n))
		if len(chunk) == 0 {
			break
		}
		to, n = append(to, chunk...), n-len(chunk)
	}
	return to
}

func (s *stream) expand() {
	in, free := s.packed, s.buffer
	for len(free) > 0 && (len(in) > 0 || s.repeats > 0) {
		switch {
		case s.repeats > 0:
			n := min(s.repeats, len(free))
			fill(free, n, s.last)
			free, s.repeats = free[n:], s.repeats-n
		case s.afterMarker:
			if in[0] == 0 {
				s.last, free[0], free = runMarker, runMarker, free[1:]
			} else {
				s.repeats = int(in[0]) - 1
			}
			in, s.afterMarker = in[1:], false
		default:
			plain := in[:min(len(in), len(free))]
			if at := bytes.IndexByte(plain, runMarker); at >= 0 {
				plain, in, s.afterMarker = plain[:at], in[1:], true
			}
			if len(plain) > 0 {
				s.last = plain[len(plain)-1]
			}
			in, free = in[len(plain):], free[copy(free, plain):]
		}
	}
	s.packed, s.ready = in, s.buffer[:len(s.buffer)-len(free)]
}

// fill sets the first n bytes of b to value, and may change the seven after them.
func fill(b []byte, n int, value byte) {
	at := 0
	for ; at < n && at+8 <= len(b); at += 8 {
		big.PutUint64(b[at:], uint64(value)*0x0101010101010101)
	}
	for ; at < n; at++ {
		b[at] = value
	}
}

// drain passes over what is left before the closing colon, and returns about how many bytes that was.
func (s *stream) drain() int64 {
	surplus := int64(len(s.ready) + len(s.packed))
	s.lines.draining = true
	for batch := s.lines.batch(); len(batch) > 0; batch = s.lines.batch() {
		surplus += int64(len(batch))
	}
	return surplus
}
