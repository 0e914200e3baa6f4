package scan

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"sync"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
)

// binHexSearch is one pass over prose.
type binHexSearch struct {
	*walker
	prose   *item
	scanner *binhex.Scanner
	// posting returns the prose's number among several messages, or nil. It reads the whole, so it is asked only at need.
	posting func() (*Piece, error)
	// end is where the last file ended, and damaged says that lines after it may be its own.
	end     int64
	damaged bool
	// shares are the lines that go on from an earlier message, and those that go on in a later one.
	shares     []mimetree.Range
	unfinished bool
}

// decodeBinHex emits the BinHex files in prose, or reports the prose as a piece of one.
func (w *walker) decodeBinHex(it *item) error {
	size := it.body.Size()
	s := binHexSearch{walker: w, prose: it, scanner: binhex.NewScanner(io.NewSectionReader(it.body, 0, size))}
	s.posting = sync.OnceValues(func() (*Piece, error) { return w.postingOf(it) })
	var err error
	for err == nil {
		var file *codec.File
		if file, err = s.scanner.Next(); err == nil {
			err = s.decodeFile(file)
		}
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	if err := s.searchGap(size); err != nil || len(s.shares) == 0 {
		return err
	}
	return s.notePiece()
}

func (s *binHexSearch) decodeFile(file *codec.File) error {
	find, forks := s.newFind()
	defer find.release()
	if err := s.scanner.Decode(forks); err != nil {
		return err
	}
	var span mimetree.Range
	span.Start, span.End = s.scanner.Span()
	if err := s.searchGap(span.Start); err != nil {
		return err
	}
	s.end, s.damaged = span.End, file.Damaged()
	if s.scanner.CutShort() && !s.unfinished {
		post, postErr := s.posting()
		closed, err := s.endsInColon(span)
		if err = cmp.Or(postErr, err); err != nil || post != nil && !closed {
			s.shares, s.unfinished = append(s.shares, span), true
			return err
		}
	}
	find.File, find.Buried = *file, s.scanner.Interrupted()
	return s.emit(find, s.prose.excerpt(span, prose), s.prose.problems)
}

// searchGap accounts for lines of BinHex between the last file and end: they are a piece, or a file that lost its start.
func (s *binHexSearch) searchGap(end int64) error {
	if !s.prose.hasBinHexLines || s.damaged || end <= s.end {
		return nil
	}
	gap := s.prose.excerpt(mimetree.Range{Start: s.end, End: end}, prose)
	if s.end == 0 {
		if carried, err := s.findCarried(gap.body); carried || err != nil {
			return err
		}
	}
	const leastLines = 4
	if lost, err := holdsBinHexData(gap.body, leastLines); !lost || err != nil {
		return err
	}
	find := &Find{Unreadable: true, File: codec.File{Format: codec.BinHex, CRC: codec.CRCNone}}
	find.File.AddDamage("The text has lines of BinHex, but the start of their file is missing or damaged.")
	return s.emit(find, gap, gap.problems)
}

// findCarried looks for the lines that go on from an earlier message.
func (s *binHexSearch) findCarried(body *io.SectionReader) (bool, error) {
	if carried, err := findBinHexLines(body, true); carried.End == 0 || err != nil {
		return false, err
	}
	post, err := s.posting()
	if post == nil || post.Number == 1 || err != nil {
		return false, err
	}
	carried, err := findBinHexLines(body, post.Number == post.Total || post.Total == 0)
	if carried.End > 0 {
		s.shares = append(s.shares, carried)
	}
	return carried.End > 0, err
}

// endsInColon tells a file that was closed too early, which no later piece can complete.
func (s *binHexSearch) endsInColon(span mimetree.Range) (bool, error) {
	const tailSize = 16
	tail, err := headOf(mimetree.Range{Start: max(span.Start, span.End-tailSize), End: span.End}.Of(s.prose.body))
	return bytes.HasSuffix(bytes.TrimSpace(tail), []byte(":")), err
}

func (s *binHexSearch) notePiece() error {
	post, err := s.posting()
	if err != nil {
		return err
	}
	s.results++
	return s.onPiece(*post, func(w io.Writer) error {
		for _, r := range s.shares {
			if err := copyLines(w, r.Of(s.prose.body)); err != nil {
				return err
			}
		}
		return nil
	})
}
