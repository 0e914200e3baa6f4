package scan

import (
	"cmp"
	"encoding/binary"
	"io"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
)

const tnefSignature = "\x78\x9f\x3e\x22"

// decodeTNEF searches the attachments of a winmail.dat, where Exchange put Mac files as MacBinary (MS-OXTNEF).
// After the signature and a key, each attribute is a level, an ID, a length, the value and a checksum.
func (w *walker) decodeTNEF(it *item) error {
	const first, labelSize, checksumSize, attachmentData = 6, 9, 2, 0x0006800f
	if it.depth >= mimetree.MaxDepth {
		return mimetree.ErrDepth
	}
	return w.withBody(it, func(body *io.SectionReader, problems []codec.Problem) error {
		var attachments []*item
		var label [labelSize]byte
		for at := int64(first); at+labelSize < body.Size(); {
			if _, err := body.ReadAt(label[:], at); err != nil {
				return err
			}
			value := mimetree.Range{Start: at + labelSize}
			value.End = min(value.Start+int64(binary.LittleEndian.Uint32(label[5:])), body.Size())
			if at = value.End + checksumSize; binary.LittleEndian.Uint32(label[1:]) != attachmentData {
				// Each read costs as much as a block would.
				if err := w.spend(headSize); err != nil {
					return err
				}
				continue
			}
			attachment := &item{origin: it.origin, body: value.Of(body), binary: true}
			attachment.buried, attachment.depth, attachment.problems = true, it.depth+1, problems
			if err := cmp.Or(w.countPart(), attachment.classify()); err != nil {
				return err
			}
			attachments = append(attachments, attachment)
		}
		return w.process(attachments)
	})
}
