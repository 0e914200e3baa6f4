package scan

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/extract/internal/transfer"
)

const (
	dataEntry         = 1
	transportLineEnds = "The data fork was sent as lines of text, so its line ends are those of the mail and may not be the original ones."
)

// decodeAppleFile decodes an AppleSingle file, or an AppleDouble header with its data half.
func (w *walker) decodeAppleFile(it *item) error {
	return w.withBody(it, func(body *io.SectionReader, problems []codec.Problem) error {
		find, forks := w.newFind()
		defer find.release()
		file, err := applefile.Decode(body, forks)
		if err != nil {
			return err
		}
		find.File = *file
		switch {
		case it.data != nil && find.Data.Size() > 0:
			// A whole AppleSingle file stood in for the header, so its neighbour is a part like any other.
			neighbour := it.data
			it.data, neighbour.header = nil, nil
			if err := w.emit(find, it, problems); err != nil {
				return err
			}
			defer func() { neighbour.header = it }()
			return w.process([]*item{neighbour})
		case it.data != nil:
			err = w.addDataHalf(find, it)
		case file.Format == codec.AppleDouble:
			err = completeLoneHeader(find, body, forks.Data)
		}
		if err != nil {
			return err
		}
		return w.emit(find, it, problems)
	})
}

// completeLoneHeader settles the data fork of a header that has no data half.
func completeLoneHeader(find *Find, header *io.SectionReader, data io.Writer) error {
	for _, entry := range find.File.Entries {
		if entry.ID == dataEntry {
			_, err := io.Copy(data, io.NewSectionReader(entry.Content, 0, entry.Content.Size()))
			return err
		}
	}
	head, err := transfer.Head(header, transfer.Identity, headSize)
	if hasEmptyDataEntry(head) {
		find.File.AddNote("There is no data half, and the header says that the data fork is empty.")
	} else {
		find.File.AddDamage("The data half is missing: there is only the AppleDouble header.")
	}
	return err
}

// hasEmptyDataEntry looks through a header's descriptors, of which the decoder reports only those with content.
func hasEmptyDataEntry(head []byte) bool {
	const countAt, firstDescriptor, descriptorSize = 24, 26, 12
	if len(head) < firstDescriptor {
		return false
	}
	var order binary.ByteOrder = binary.BigEndian
	if head[0] != 0 {
		order = binary.LittleEndian
	}
	table := head[firstDescriptor:]
	for range min(int(order.Uint16(head[countAt:])), len(table)/descriptorSize) {
		if order.Uint32(table) == dataEntry {
			return order.Uint32(table[8:]) == 0
		}
		table = table[descriptorSize:]
	}
	return false
}

func (w *walker) addDataHalf(find *Find, header *item) error {
	if find.File.Format == codec.AppleSingle {
		find.File.Format = codec.AppleDouble
		find.File.AddNote("The header half has the magic number of AppleSingle.")
	}
	if header.unlabelledBase64 && header.data.encoding.Verbatim() {
		// What dropped the header's label dropped that of the data too.
		head, err := transfer.Head(header.data.body, transfer.Identity, headSize)
		if err != nil {
			return err
		}
		if transfer.IsBase64(head) {
			header.data.encoding, header.data.place.Encoding = transfer.Base64, transfer.Base64
		}
	}
	if err := w.readDataHalf(find, header.data); err != nil {
		return err
	}
	return w.unwrapBinHex(find, header)
}

// readDataHalf makes a part the data fork. The bytes are never transcoded.
func (w *walker) readDataHalf(find *Find, data *item) error {
	spool, report, err := w.spoolBody(data)
	_ = find.Data.Close() // It is empty, so it has no file to remove.
	find.Data = spool
	file := &find.File
	addProblems(file, data.with(report.Problems...))
	if data.cut && !report.Ended {
		file.AddDamage("The message ends inside the data half, which may be cut short.")
	}
	if data.encoding == transfer.Unknown {
		file.AddDamage(fmt.Sprintf("The data half could not be decoded as %q, and is kept as it came.", data.content.Encoding))
	}
	if report.LineEnds && !data.binary {
		file.AddNote(transportLineEnds)
	}
	if len(file.Finder) == 0 {
		file.Finder = finderInfoOf(data)
	}
	return err
}

// finderInfoOf builds Finder information from the parameters x-mac-type and x-mac-creator, if both make sense.
func finderInfoOf(it *item) codec.FinderInfo {
	codes, err := hex.DecodeString(it.content.MacType + it.content.MacCreator)
	if err != nil || len(it.content.MacType) != 8 || len(codes) != 8 {
		return nil
	}
	return codes
}

// unwrapBinHex handles a data half that is the very same file once more, in BinHex. That is one file, not two.
// It leaves the find alone if taking the BinHex forks would lose anything.
func (w *walker) unwrapBinHex(find *Find, header *item) error {
	if header.data.kind != text {
		return nil
	}
	head, err := transfer.Head(find.Data.Reader(), transfer.Identity, headSize)
	if err != nil || !startsBinHex(head) {
		return err
	}
	scanner := binhex.NewScanner(find.Data.Reader())
	file, err := scanner.Next()
	if errors.Is(err, io.EOF) {
		return nil
	} else if err != nil {
		return err
	}
	sameName := bytes.Equal(file.RawName, find.File.RawName) || len(find.File.RawName) == 0 && file.Name == dataName(header.name)
	if !sameName {
		return nil
	}
	inner, forks := w.newFind()
	defer inner.release()
	if err := scanner.Decode(forks); err != nil {
		return err
	}
	_, ours, ourErr := find.hashes()
	_, theirs, theirErr := inner.hashes()
	_, nextErr := scanner.Next()
	if ours != "" && theirs != "" && ours != theirs || !errors.Is(nextErr, io.EOF) {
		return errors.Join(ourErr, theirErr)
	}
	find.Data, inner.Data = inner.Data, find.Data
	if ours == "" {
		find.Resource, inner.Resource = inner.Resource, find.Resource
	}
	find.File.CRC = file.CRC
	find.File.Problems = slices.DeleteFunc(find.File.Problems, func(p codec.Problem) bool { return p.Text == transportLineEnds })
	find.File.AddNote("The data half was the same file in BinHex, and was decoded.")
	addProblems(&find.File, file.Problems)
	return errors.Join(ourErr, theirErr)
}

// decodeDataAlone reports a multipart/appledouble whose header is missing or is not one.
func (w *walker) decodeDataAlone(it, data *item) error {
	find := &Find{File: codec.File{Format: codec.AppleDouble, CRC: codec.CRCNone}}
	defer find.release()
	if it == data {
		find.File.AddDamage("The header half is missing: there is only the data fork.")
	} else {
		find.File.AddDamage("The header half is not an AppleDouble header: there is only the data fork.")
	}
	if err := w.readDataHalf(find, data); err != nil {
		return err
	}
	return w.emit(find, it, it.problems)
}
