package scan

import (
	"bytes"
	"encoding/hex"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/extract/internal/transfer"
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
		head, err := headOf(body)
		if err != nil {
			return err
		}
		if err := checkSwelling(find, it, body, declaredSize(head)); err != nil {
			return err
		}
		switch {
		case it.data != nil && find.Data.Size() > 0:
			// A whole AppleSingle file stood in for the header, so its neighbour is a part like any other.
			single, neighbour := *it, *it.data
			single.data, neighbour.header = nil, nil
			if err := w.emit(find, &single, problems); err != nil {
				return err
			}
			return w.process([]*item{&neighbour})
		case it.data != nil:
			err = w.addDataHalf(find, it)
		case file.Format == codec.AppleDouble:
			err = completeLoneHeader(&find.File, forks.Data)
		}
		if err != nil {
			return err
		}
		return w.emit(find, it, problems)
	})
}

// completeLoneHeader settles the data fork of a header that has no data half.
func completeLoneHeader(file *codec.File, data io.Writer) error {
	const dataEntry = 1
	for _, entry := range file.Entries {
		if entry.ID == dataEntry {
			_, err := io.Copy(data, io.NewSectionReader(entry.Content, 0, entry.Content.Size()))
			return err
		}
	}
	file.AddDamage("The data half is missing: there is only the AppleDouble header.")
	return nil
}

func (w *walker) addDataHalf(find *Find, header *item) error {
	if find.File.Format == codec.AppleSingle {
		find.File.Format = codec.AppleDouble
		find.File.AddNote("The header half has the magic number of AppleSingle.")
	}
	if err := peelDataHalf(header, find.File.Finder.Type()); err != nil {
		return err
	}
	if err := w.readDataHalf(find, header.data); err != nil {
		return err
	}
	return w.unwrapBinHex(find, header)
}

// peelDataHalf undoes an encoding that a data half's label does not name. A text file may really be base64 or uuencode,
// so it takes more than looks: the header had the same encoding, or says that the file is not text.
func peelDataHalf(header *item, fileType string) error {
	data := header.data
	if data.hidden != transfer.Identity && header.hidden == transfer.Identity && fileType == "TEXT" {
		data.unpeel()
		return nil
	}
	if data.hidden != transfer.Identity || data.binary {
		return nil
	}
	head, err := data.head()
	if err != nil {
		return err
	}
	isBinaryFile := fileType != "" && fileType != "TEXT" && data.encoding.Verbatim() && !strings.HasPrefix(data.content.Type, "text/")
	for _, encoding := range []transfer.Encoding{transfer.Base64, transfer.UUEncode} {
		likeHeader := header.hidden == encoding && data.encoding.Verbatim() == (header.beneath == transfer.Identity)
		isPlain := encoding == transfer.UUEncode || transfer.IsBase64Line(firstLine(head)) && len(firstLine(head)) < len(bytes.TrimSpace(head))
		if opens(encoding, head) && (likeHeader || isBinaryFile && isPlain) {
			data.peel(encoding)
			break
		}
	}
	return nil
}

// readDataHalf makes a part the data fork. The bytes are never transcoded.
func (w *walker) readDataHalf(find *Find, data *item) error {
	if data.content.Stub {
		find.File.AddDamage(removedHalf)
		return nil
	}
	spool, report, err := w.spoolBody(data)
	_ = find.Data.Close() // It is empty, so it has no file to remove.
	if find.Data = spool; err != nil {
		return err
	}
	if len(find.File.Finder) == 0 {
		find.File.Finder = finderInfoOf(data)
	}
	return judgeDataHalf(find, data, report)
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
	if header.data.kind != text || header.data.companion {
		return nil
	}
	head, err := headOf(find.Data.Reader())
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
	start, end := scanner.Span()
	besideText := scanner.Interrupted() || find.Data.Size()-(end-start) > int64(len("\r\n\r\n"))
	_, nextErr := scanner.Next()
	if ours != "" && theirs != "" && ours != theirs || !errors.Is(nextErr, io.EOF) {
		return errors.Join(ourErr, theirErr)
	}
	find.Data, inner.Data = inner.Data, find.Data
	if ours == "" {
		find.Resource, inner.Resource = inner.Resource, find.Resource
	}
	find.File.CRC, find.Buried = file.CRC, besideText
	find.File.Problems = slices.DeleteFunc(find.File.Problems, func(p codec.Problem) bool { return p.Text == transportLineEnds || p.Text == unencodedHalf })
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
