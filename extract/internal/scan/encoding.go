package scan

import (
	"bytes"
	"slices"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/codec/fsobject"
	"github.com/mac-archiver/mac-archiver/codec/macbinary"
	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
	"github.com/mac-archiver/mac-archiver/extract/internal/transfer"
)

// hiddenEncoding tells an encoding that no label names by what it would uncover.
// Most such content is left to be found as pasted text, but a header must be known in time to be paired.
func (it *item) hiddenEncoding(head []byte) transfer.Encoding {
	isHeader := func(encoding transfer.Encoding) bool {
		format, _ := applefile.Detect(decodeHead(head, encoding))
		return format == codec.AppleDouble
	}
	switch {
	case it.encoding.Verbatim() && isBase64MacFile(head), transfer.IsBase64Line(firstLine(head)) && isHeader(transfer.Base64):
		return transfer.Base64
	case (it.label != "" || it.group != nil && isDoubleContainer(it.group.Content)) && opens(transfer.UUEncode, head) && isHeader(transfer.UUEncode):
		return transfer.UUEncode
	case it.encoding.Verbatim() && it.group == nil && transfer.IsSignedData(head):
		return transfer.SignedData
	}
	return transfer.Identity
}

// opens reports whether head is the start of base64 or of a uuencoded file.
func opens(encoding transfer.Encoding, head []byte) bool {
	if encoding == transfer.Base64 {
		return transfer.IsBase64(head)
	}
	_, found := transfer.ParseBegin(firstLine(head))
	return found
}

// peel adds an encoding that no label names.
func (it *item) peel(hidden transfer.Encoding) {
	it.hidden = hidden
	if hidden == transfer.SignedData {
		it.sealed = true
	} else {
		it.note(hiddenEncodingNote)
	}
	if it.encoding.Verbatim() {
		it.encoding = hidden
	} else {
		it.beneath, it.buried = hidden, true
	}
	it.placeEncoding()
}

const hiddenEncodingNote = "The part is in an encoding that its label does not name."

// unpeel takes peel back.
func (it *item) unpeel() {
	if it.beneath == transfer.Identity {
		it.encoding = transfer.Identity
	}
	it.hidden, it.beneath = transfer.Identity, transfer.Identity
	it.problems = slices.DeleteFunc(slices.Clone(it.problems), func(p codec.Problem) bool { return p.Text == hiddenEncodingNote })
	it.placeEncoding()
}

// placeEncoding records the encoding of an item that is a part of the message itself.
func (it *item) placeEncoding() {
	if it.group != nil && it.place.Entity != nil && it.place.Entity.Parent == it.group {
		it.place.Encoding = it.encoding
	}
}

// isUnencoded reports whether a body that is labelled base64 plainly is something else.
func isUnencoded(raw []byte, c mimetree.Content) bool {
	line := firstLine(raw)
	if transfer.IsBase64Line(line) {
		return false
	}
	_, isApple := applefile.Detect(raw)
	begin, isBegin := transfer.ParseBegin(line)
	return isApple || isBegin && !begin.Base64 || macbinary.Detect(raw, -1) || startsBinHex(raw) || fsobject.Detect(raw) ||
		c.IsMessage() && bytes.Contains(line, []byte(": ")) || transfer.CannotBeBase64(raw)
}

func startsBinHex(head []byte) bool {
	line := firstLine(head)
	return hasBanner(head) || bytes.HasPrefix(line, []byte(":")) && isBinHexSeed(line)
}

func isBase64MacFile(raw []byte) bool {
	if !transfer.IsBase64Line(firstLine(raw)) {
		return false
	}
	return isMacHead(decodeHead(raw, transfer.Base64), -1)
}

// uuEncoding decides whether a part labelled as uuencoded is one file, or text with several or none in it.
func (w *walker) uuEncoding(it *item) (transfer.Encoding, error) {
	input := lines.NewReader(it.body)
	defer input.Close()
	var begins []transfer.Begin
	for line, more := input.Next(); more && len(begins) < 2; line, more = input.Next() {
		if begin, found := transfer.ParseBegin(line.Text); found {
			begins = append(begins, begin)
		}
	}
	switch {
	case len(begins) == 0:
		if head, err := transfer.Head(it.body, transfer.UUEncode, 1); len(head) == 0 {
			return transfer.Unknown, err
		}
	case len(begins) > 1 || begins[0].Base64:
		return transfer.Unknown, input.Err()
	case it.name == "":
		it.name = w.Names.Decode([]byte(begins[0].Name))
	}
	return transfer.UUEncode, input.Err()
}
