// Package binhex finds, reads and writes BinHex 4.0 (RFC 1741).
//
// Between two colons, each character stands for six bits. The bytes are run-length coded: X 90 n is
// n copies of X, and 90 00 is a literal 90. Expanded, they are a header (name, type, creator, flags and
// two lengths), the data fork and the resource fork, each followed by a CRC-16. There are no dates.
//
// The [Scanner] reads BinHex as mail and news left it:
//
//   - The banner may vary or be missing. A colon starts a file if the header after it passes its CRC.
//     After a banner, lines of BinHex with a bad or cut header are a damaged file.
//   - Lines have any length and any line end, with blanks after them and blank lines between them.
//   - Every line may carry one prefix, such as "> " in a reply or "X" in a shell archive.
//     The "- " that PGP puts before a leading dash is removed.
//   - Other text may interrupt the file: "--- end of part 1 ---", signatures, mail headers.
//   - A character outside the alphabet costs its own six bits, not the rest of the fork.
//   - The declared lengths end a file, whatever surplus comes before the closing colon.
//     The start of another file ends it too.
package binhex

import (
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/internal/wire"
)

// harmlessSurplus is how many bytes of padding encoders leave before the closing colon.
const harmlessSurplus = 8

// workspace is a scanner's memory. It is pooled because most texts are short and hold no file.
type workspace struct {
	text     [textSize]byte
	packed   [batchSize + lineRoom]byte
	expanded [2 * batchSize]byte
	body     stream
	finder   finder
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// Scanner finds the BinHex files in a text, one after the other.
type Scanner struct {
	in    text
	space *workspace
	err   error

	// file is the one whose forks are still to be read.
	file       *codec.File
	header     header
	start, end int64
	cutShort   bool
	segments   int
	written    int64
}

// NewScanner returns a scanner that reads r.
func NewScanner(r io.Reader) *Scanner { return &Scanner{in: text{source: r}} }

// Next finds the next file and returns it with its header decoded, or io.EOF if there is none.
// Its CRC and Problems are not final until [Scanner.Decode] returns. A file that is not decoded is skipped.
func (s *Scanner) Next() (*codec.File, error) {
	if s.file != nil {
		if err := s.Decode(codec.Forks{}); err != nil {
			return nil, err
		}
	}
	if s.err != nil {
		return nil, s.err
	}
	if s.space == nil {
		s.space = workspaces.Get().(*workspace)
		s.in.buffer = s.space.text[:0]
	}
	if !s.space.finder.seek(&s.in) {
		return nil, s.stop(s.in.err)
	}
	s.start, s.cutShort = max(s.end, s.in.startOfFile()), false
	body := &s.space.body
	body.open(&s.in, &s.space.finder, s.space.packed[:], s.space.expanded[:])
	s.header = readHeader(body)
	s.file, s.end = s.header.file(), body.lines.end
	return s.file, nil
}

// stop makes err final and gives the memory back.
func (s *Scanner) stop(err error) error {
	s.space.body, s.space.finder.probe, s.space.finder.window = stream{}, stream{}, text{}
	workspaces.Put(s.space)
	s.space, s.in, s.file, s.err = nil, text{}, nil, err
	return err
}

// Decode writes the forks of the file that Next returned, as far as they can be read, and completes
// that file's CRC and Problems. An error, such as [codec.ErrLimit], ends the scan.
func (s *Scanner) Decode(forks codec.Forks) error {
	if s.err != nil {
		return s.err
	}
	if s.file == nil {
		return errors.New("binhex: Decode needs a file from Next")
	}
	if err := s.readForks(forks); err != nil {
		return s.stop(err)
	}
	s.finish()
	if !errors.Is(s.in.err, io.EOF) && s.in.err != nil && s.cutShort {
		return s.stop(s.in.err)
	}
	s.file = nil
	return nil
}

// Span returns the bytes of the input that the last decoded file took:
// from its banner, if it has one, to the end of its last line.
func (s *Scanner) Span() (start, end int64) { return s.start, s.end }

// CutShort reports whether the text of the last decoded file ended before its forks did.
func (s *Scanner) CutShort() bool { return s.cutShort }

// Interrupted reports whether other text stands within the [Scanner.Span] of the last decoded file.
func (s *Scanner) Interrupted() bool { return s.segments > 1 }

func (s *Scanner) readForks(forks codec.Forks) error {
	if s.cutShort = !s.header.complete(); s.cutShort {
		return nil
	}
	data, resource := s.header.lengths()
	if err := s.readFork(wire.DataFork, wire.Sink(forks.Data), data); err != nil {
		return err
	}
	return s.readFork(wire.ResourceFork, wire.Sink(forks.Resource), resource)
}

func (s *Scanner) readFork(name string, w io.Writer, size int64) error {
	body := &s.space.body
	var crc uint16
	var found int64
	for found < size {
		chunk := body.take(size - found)
		if len(chunk) == 0 {
			break
		}
		found += int64(len(chunk))
		s.written += int64(len(chunk))
		if err := wire.CheckExpansion(s.in.offset(), s.written); err != nil {
			return err
		}
		crc = wire.CRC16(crc, chunk)
		if _, err := w.Write(chunk); err != nil {
			return err
		}
	}
	stored := body.appendNext(make([]byte, 0, crcSize), crcSize)
	switch {
	case found < size:
		wire.CutShort(s.file, name, size, found)
	case len(stored) < crcSize && !s.cutShort:
		s.file.AddDamage(fmt.Sprintf("The text is cut short before the CRC of the %s.", name))
	case len(stored) == crcSize && big.Uint16(stored) != crc:
		wire.BadCRC(s.file, name, big.Uint16(stored), crc)
	}
	if len(stored) < crcSize {
		s.cutShort, s.file.CRC = true, codec.CRCBad
	}
	return nil
}

// finish reads on to the closing colon and records what was odd about the text.
func (s *Scanner) finish() {
	f, body := s.file, &s.space.body
	surplus := body.drain()
	l := &body.lines
	s.end, s.segments = l.end, l.segments
	if l.strays > 0 {
		// A stray character that the CRCs do not mind cost nothing.
		f.AddNote(fmt.Sprintf("The text has characters that are not BinHex: %d in all, the first on line %d of the file.", l.strays, l.firstStrayLine))
	}
	if len(l.prefix) > 0 && l.prefixed {
		f.AddNote(fmt.Sprintf("The lines start with %q, which was removed.", l.prefix))
	}
	if l.segments > 1 {
		f.AddNote(fmt.Sprintf("The text was joined from %d segments.", l.segments))
	}
	if surplus > harmlessSurplus {
		f.AddNote(fmt.Sprintf("The text goes on for %d bytes after the last CRC.", surplus))
	}
	if !l.closed && !s.cutShort {
		f.AddNote("The closing colon is missing.")
	}
}
