package scan

import (
	"errors"
	"io"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/fsobject"
)

// decodeFS emits each file of an FS object.
func (w *walker) decodeFS(it *item) error {
	return w.withBody(it, func(body *io.SectionReader, problems []codec.Problem) error {
		reader := fsobject.NewReader(io.NewSectionReader(body, 0, body.Size()))
		var err error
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
