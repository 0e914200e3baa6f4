package scan

import (
	"cmp"
	"errors"
	"io"
	"regexp"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/fsobject"
)

// decodeFS emits each file of an FS object.
func (w *walker) decodeFS(it *item) error {
	return w.withBody(it, func(body *io.SectionReader, problems []codec.Problem) error {
		reader := fsobject.NewReader(io.NewSectionReader(body, 0, body.Size()))
		alone, err := isOnlyFS(body)
		it.buried = it.buried || !alone
		for err == nil {
			err = w.decodeFSFile(reader, it, problems)
		}
		switch rest := it.decoded(body, problems); {
		case errors.Is(err, io.EOF):
			// A wrong line count in an Encoding field leaves other parts in this one.
			return w.decodeBinHex(rest)
		case errors.Is(err, codec.ErrFormat) && it.content.Type != "":
			return w.process([]*item{rest})
		case errors.Is(err, codec.ErrFormat):
			return nil
		}
		return err
	})
}

// isOnlyFS reports whether a text begins and ends as an FS object does.
func isOnlyFS(body *io.SectionReader) (bool, error) {
	head, headErr := headOf(body)
	tail, tailErr := headOf(io.NewSectionReader(body, max(0, body.Size()-headSize), min(body.Size(), headSize)))
	return fsobject.Detect(head) && lastBrackets.Match(tail), cmp.Or(headErr, tailErr)
}

var lastBrackets = regexp.MustCompile(`[\r\n][ \t]*\][\]\s]*$`)

func (w *walker) decodeFSFile(reader *fsobject.Reader, it *item, problems []codec.Problem) error {
	find, forks := w.newFind()
	defer find.release()
	file, err := reader.Next(forks)
	if err != nil {
		return err
	}
	find.File = *file
	return w.emit(find, it, problems)
}
