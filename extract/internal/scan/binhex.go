package scan

import (
	"bytes"
	"errors"
	"io"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
	"github.com/mac-archiver/mac-archiver/extract/internal/transfer"
)

// binHexSearch is one pass over prose.
type binHexSearch struct {
	*walker
	prose   *item
	scanner *binhex.Scanner
	// firstFile is where the first file begins, and unfinished is a file that goes on in another message.
	firstFile  int64
	unfinished *mimetree.Range
}

// decodeBinHex emits the BinHex files in prose, or reports the prose as a piece of one.
func (w *walker) decodeBinHex(it *item) error {
	size := it.body.Size()
	s := binHexSearch{walker: w, prose: it, scanner: binhex.NewScanner(io.NewSectionReader(it.body, 0, size)), firstFile: size}
	post, err := w.postingOf(it)
	for err == nil {
		var file *codec.File
		if file, err = s.scanner.Next(); err == nil {
			err = s.decodeFile(file, post != nil)
		}
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	if post == nil {
		return nil
	}
	return s.notePiece(post)
}

func (s *binHexSearch) decodeFile(file *codec.File, isNumbered bool) error {
	find, forks := s.newFind()
	defer find.release()
	if err := s.scanner.Decode(forks); err != nil {
		return err
	}
	var span mimetree.Range
	span.Start, span.End = s.scanner.Span()
	s.firstFile = min(s.firstFile, span.Start)
	if isNumbered && s.scanner.CutShort() && s.unfinished == nil {
		if closed, err := s.endsInColon(span); err != nil || !closed {
			s.unfinished = &span
			return err
		}
	}
	find.File = *file
	place := *s.prose
	place.origin = place.narrow(span)
	return s.emit(find, &place, place.problems)
}

// endsInColon tells a file that was closed too early, which no later piece can complete.
func (s *binHexSearch) endsInColon(span mimetree.Range) (bool, error) {
	const tailSize = 16
	tail, err := transfer.Head(mimetree.Range{Start: max(span.Start, span.End-tailSize), End: span.End}.Of(s.prose.body), transfer.Identity, tailSize)
	return bytes.HasSuffix(bytes.TrimSpace(tail), []byte(":")), err
}

// notePiece reports the lines that go on from an earlier message, and those that go on in a later one.
func (s *binHexSearch) notePiece(post *Piece) error {
	var ranges []mimetree.Range
	if post.Number != 1 {
		mayBeLast := post.Number == post.Total || post.Total == 0
		carried, err := findBinHexLines(mimetree.Range{End: s.firstFile}.Of(s.prose.body), mayBeLast)
		if err != nil {
			return err
		}
		if carried.End > 0 {
			ranges = append(ranges, carried)
		}
	}
	if s.unfinished != nil {
		ranges = append(ranges, *s.unfinished)
	}
	if len(ranges) == 0 {
		return nil
	}
	s.results++
	return s.onPiece(*post, func(w io.Writer) error {
		for _, r := range ranges {
			if err := copyLines(w, r.Of(s.prose.body)); err != nil {
				return err
			}
		}
		return nil
	})
}
