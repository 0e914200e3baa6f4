package scan

import (
	"bytes"
	"path"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/codec/fsobject"
	"github.com/mac-archiver/mac-archiver/codec/macbinary"
	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
	"github.com/mac-archiver/mac-archiver/extract/internal/transfer"
)

const (
	headSize = 512
	// shortestFileText is fewer characters than any file can be written in.
	shortestFileText = 10
)

// labelOf returns the Mac format that a MIME header claims, or "".
func labelOf(c mimetree.Content) codec.Format {
	switch _, subtype, _ := strings.Cut(c.Type, "/"); {
	case strings.Contains(subtype, "binhex"), strings.Contains(c.Encoding, "binhex"):
		return codec.BinHex
	case strings.Contains(subtype, "appledouble"):
		return codec.AppleDouble
	case strings.Contains(subtype, "applefile"), strings.Contains(subtype, "applesingle"):
		return codec.AppleSingle
	case strings.Contains(subtype, "macbinary"):
		return codec.MacBinary
	case c.Type == "file/fs":
		return codec.FS
	}
	return ""
}

// labelOfName returns the format that a file's name leaves no doubt about, or "".
func labelOfName(name string) codec.Format {
	if strings.EqualFold(path.Ext(name), ".hqx") {
		return codec.BinHex
	}
	return ""
}

// sniff sets an item's kind, and its encoding where the content contradicts the label.
func (w *walker) sniff(it *item) error {
	raw, err := transfer.Head(it.body, transfer.Identity, headSize)
	if err != nil {
		return err
	}
	if line := firstLine(raw); it.pasted && (len(line) < 24 || bytes.ContainsRune(line, ' ') && !hasBanner(raw)) {
		// An article about MIME shows headers with no file under them.
		it.label = ""
	}
	encoding := it.encoding
	switch {
	case encoding == transfer.Base64 && isUnencoded(raw, it.content):
		encoding = transfer.Identity
		it.note("The part is labelled base64 but is not encoded.")
	case encoding == transfer.UUEncode:
		if encoding, err = w.uuEncoding(it); err != nil {
			return err
		}
	case encoding.Verbatim() && isBase64MacFile(raw):
		encoding, it.unlabelledBase64 = transfer.Base64, true
		it.note(unlabelledBase64)
	}
	if encoding.Verbatim() {
		it.encoding, it.kind = encoding, kindOf(it, raw, it.body.Size())
		return nil
	}
	return w.sniffAs(it, encoding)
}

const unlabelledBase64 = "The part is in base64 but is not labelled so."

func (w *walker) sniffAs(it *item, encoding transfer.Encoding) error {
	head, err := transfer.Head(it.body, encoding, headSize)
	it.encoding = encoding
	it.kind = kindOf(it, head, -1)
	return err
}

func kindOf(it *item, head []byte, size int64) kind {
	format, _ := applefile.Detect(head)
	switch {
	case it.content.Type == "message/partial":
		return partial
	case it.content.Type == "message/external-body":
		// Its body is the header of a file that is somewhere else.
		return opaque
	case format == codec.AppleDouble:
		return appleDouble
	case format == codec.AppleSingle:
		return appleSingle
	case macbinary.Detect(head, size), it.label == codec.MacBinary && macbinary.Detect(head, -1):
		return macBinary
	case it.label == codec.FS:
		return fsObject
	case it.content.IsMessage():
		return forward
	case isTextLike(head), it.label != "", strings.HasPrefix(it.content.Type, "text/"):
		return text
	case it.encoding.Verbatim() && !it.binary && !it.inFork:
		return text
	}
	return opaque
}

func isTextLike(head []byte) bool {
	controls := 0
	for _, c := range head {
		if c < ' ' && c != '\t' && c != '\n' && c != '\r' && c != '\f' && c != '\x1b' {
			controls++
		}
	}
	return controls*32 <= len(head) && !bytes.HasPrefix(head, []byte("%PDF-"))
}

func firstLine(head []byte) []byte {
	head = bytes.TrimLeft(head, " \t\r\n")
	if end := bytes.IndexAny(head, "\r\n"); end >= 0 {
		head = head[:end]
	}
	return lines.TrimEnd(head)
}

func hasBanner(head []byte) bool { return bytes.Contains(head, []byte("converted with BinHex")) }

// isUnencoded reports whether a body that is labelled base64 plainly is something else.
func isUnencoded(raw []byte, c mimetree.Content) bool {
	line := firstLine(raw)
	if transfer.IsBase64Line(line) {
		return false
	}
	_, isApple := applefile.Detect(raw)
	begin, isBegin := transfer.ParseBegin(line)
	return isApple || isBegin && !begin.Base64 || macbinary.Detect(raw, -1) || startsBinHex(raw) || fsobject.Detect(raw) ||
		c.IsMessage() && bytes.Contains(line, []byte(": "))
}

func startsBinHex(head []byte) bool {
	line := firstLine(head)
	return hasBanner(head) || bytes.HasPrefix(line, []byte(":")) && isBinHexSeed(line)
}

func isBase64MacFile(raw []byte) bool {
	if !transfer.IsBase64Line(firstLine(raw)) {
		return false
	}
	return IsMacHead(decodeHead(raw, transfer.Base64), -1)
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
