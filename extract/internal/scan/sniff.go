package scan

import (
	"bytes"
	"io"
	"path"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/codec/macbinary"
	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
	"github.com/mac-archiver/mac-archiver/extract/internal/transfer"
)

const (
	headSize = 512
	// shortestFileText is fewer characters than any file can be written in.
	shortestFileText = 10
	// headWithoutNULs is how AppleSingle and AppleDouble begin once a server has turned each NUL into 0x80.
	headWithoutNULs = "\x80\x05\x16"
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

func headOf(body *io.SectionReader) ([]byte, error) {
	head := make([]byte, min(body.Size(), headSize))
	if n, err := body.ReadAt(head, 0); n < len(head) {
		return nil, err
	}
	return head, nil
}

// head returns the item's first bytes without its outer encoding.
func (it *item) head() ([]byte, error) {
	if it.encoding.Verbatim() {
		return headOf(it.body)
	}
	return transfer.Head(it.body, it.encoding, headSize)
}

// sniff sets an item's kind, and its encoding where the content contradicts the label.
func (w *walker) sniff(it *item) error {
	head, err := headOf(it.body)
	if err != nil {
		return err
	}
	if line := firstLine(head); it.pasted && (len(line) < 24 || bytes.ContainsRune(line, ' ') && !hasBanner(head)) {
		// An article about MIME shows headers with no file under them.
		it.label = ""
	}
	switch {
	case it.encoding == transfer.Base64 && isUnencoded(head, it.content):
		it.encoding, it.unencoded = transfer.Identity, true
		it.note("The part is labelled base64 but is not encoded.")
	case it.encoding == transfer.UUEncode:
		it.encoding, err = w.uuEncoding(it)
	}
	if err == nil && !it.encoding.Verbatim() {
		head, err = it.head()
	}
	if err != nil {
		return err
	}
	if hidden := it.hiddenEncoding(head); hidden != transfer.Identity {
		if it.peel(hidden); it.beneath == transfer.Identity {
			return it.classify()
		}
		head = decodeHead(head, hidden)
	}
	if bytes.HasPrefix(head, []byte(headWithoutNULs)) && it.label == "" {
		it.label = codec.AppleSingle
	}
	it.kind = kindOf(it, head)
	return nil
}

// classify sets the kind of an item whose encoding is certain.
func (it *item) classify() error {
	head, err := it.head()
	it.kind = kindOf(it, head)
	return err
}

func kindOf(it *item, head []byte) kind {
	size := int64(-1)
	if it.encoding.Verbatim() {
		size = it.body.Size()
	}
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
	case bytes.HasPrefix(head, []byte(tnefSignature)):
		return tnef
	case it.label == codec.FS:
		return fsObject
	case it.content.IsMessage():
		return forward
	case isTextLike(head), it.label != "", strings.HasPrefix(it.content.Type, "text/"), transfer.IsUTF16(head), transfer.IsSignedData(head):
		return text
	case it.encoding.Verbatim() && !it.binary && !it.inFork:
		return text
	}
	return opaque
}

func isTextLike(head []byte) bool {
	// A line of base64 that lost a character leaves this much noise.
	const garbledLine = 60
	var controls, first, last int
	for i, c := range head {
		if c < ' ' && c != '\t' && c != '\n' && c != '\r' && c != '\f' && c != '\x1b' {
			if controls++; controls == 1 {
				first = i
			}
			last = i
		}
	}
	return (controls*32 <= len(head) || len(head) == headSize && last-first < garbledLine) && !bytes.HasPrefix(head, []byte("%PDF-"))
}

func firstLine(head []byte) []byte {
	head, _, _ = bytes.Cut(bytes.TrimLeft(head, " \t\r\n"), []byte("\n"))
	head, _, _ = bytes.Cut(head, []byte("\r"))
	return lines.TrimEnd(head)
}

func hasBanner(head []byte) bool { return bytes.Contains(head, []byte("converted with BinHex")) }
