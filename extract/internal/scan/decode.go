package scan

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/macbinary"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
)

func (w *walker) decodeAll(items []*item) error {
	for _, it := range items {
		before := w.results
		if err := w.decode(it); err != nil {
			return err
		}
		if it.label != "" && w.results == before {
			if err := w.emitUnreadable(it); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *walker) decode(it *item) error {
	switch {
	case it.header != nil:
		// A data half is decoded with its header.
		w.results++
		return nil
	case it.headerLost:
		return w.decodeDataAlone(it, it)
	case it.data != nil && it.data.headerLost:
		return w.decodeDataAlone(it, it.data)
	}
	switch it.kind {
	case text:
		return w.decodeText(it)
	case prose:
		return w.decodeBinHex(it)
	case appleDouble, appleSingle:
		return w.decodeAppleFile(it)
	case macBinary:
		return w.decodeMacBinary(it)
	case fsObject:
		return w.decodeFS(it)
	case forward:
		return w.decodeForward(it)
	case tnef:
		return w.decodeTNEF(it)
	case partial:
		return w.notePartial(it)
	}
	return nil
}

func (w *walker) decodeForward(it *item) error {
	if it.depth >= mimetree.MaxDepth {
		return mimetree.ErrDepth
	}
	return w.withBody(it, func(body *io.SectionReader, problems []codec.Problem) error {
		from := it.origin
		from.problems, from.buried, from.depth = problems, true, it.depth+1
		_, err := w.message(body, from)
		return err
	})
}

const macBinaryBlock = 128

func (w *walker) decodeMacBinary(it *item) error {
	return w.withBody(it, func(body *io.SectionReader, problems []codec.Problem) error {
		// Version I is told by its size too, which was not known before the part was decoded.
		head, err := headOf(body)
		if err != nil || !macbinary.Detect(head, body.Size()) && it.label != codec.MacBinary {
			return err
		}
		find, forks := w.newFind()
		defer find.release()
		file, err := macbinary.Decode(body, forks)
		if errors.Is(err, codec.ErrFormat) {
			return nil
		} else if err != nil {
			return err
		}
		find.File = *file
		if body.Size()%macBinaryBlock != 0 {
			end := macBinaryBlock + find.Data.Size()
			if find.Resource.Size() > 0 {
				end += -end&(macBinaryBlock-1) + find.Resource.Size()
			}
			if err := checkSwelling(find, it, body, end); err != nil {
				return err
			}
		}
		return w.emit(find, it, problems)
	})
}

var formatNames = map[codec.Format]string{
	codec.AppleSingle: "AppleSingle or AppleDouble",
	codec.AppleDouble: "AppleDouble",
	codec.BinHex:      "BinHex",
	codec.MacBinary:   "MacBinary",
	codec.FS:          "an FS object",
}

// emitUnreadable reports a part that claims a Mac format and gave nothing.
func (w *walker) emitUnreadable(it *item) error {
	if it.kind == opaque && it.content.Type == "message/external-body" {
		return nil
	}
	head, err := it.head()
	if err != nil {
		return err
	}
	reason := "holds nothing in that format"
	if strings.TrimSpace(string(head)) == "" {
		reason = "is empty"
	} else if strings.HasPrefix(string(head), headWithoutNULs) {
		reason = "has had its NUL bytes replaced on the way"
	}
	find := &Find{Unreadable: true, File: codec.File{Format: it.label, CRC: codec.CRCNone}}
	if it.label == codec.AppleSingle && dataName(it.name) != it.name {
		find.File.Format = codec.AppleDouble
	}
	find.File.AddDamage(fmt.Sprintf("It is labelled as %s but %s.", formatNames[it.label], reason))
	return w.emit(find, it, it.problems)
}
