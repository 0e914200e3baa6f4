package convert

import (
	"bytes"
	"errors"
	"io"
	"mime"
	"strings"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/transform"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
	"github.com/mac-archiver/mac-archiver/extract/internal/scan"
)

const (
	headSize    = 512
	octetStream = "application/octet-stream"
	plainText   = "text/plain"
)

// attachment is a part of the copy.
type attachment struct {
	Attachment
	charset  string
	modified time.Time
	// fork lies in the store.
	fork mimetree.Range
	// holder is the part that had the data fork. If the attachment replaces it, it inherits its other fields.
	holder   *mimetree.Entity
	replaces bool
}

func (c *conversion) newAttachment(find scan.Find, f *file) (*attachment, error) {
	data := c.watch(find.Data.Reader())
	head, err := io.ReadAll(io.NewSectionReader(data, 0, headSize))
	if err != nil {
		return nil, err
	}
	a := &attachment{holder: f.dataPlace().Entity, modified: find.File.Modified.Time}
	a.Part, a.Size, a.HadResourceFork = find.Part, data.Size(), find.Resource != nil
	// Only the label of a data half speaks of the fork itself.
	var label mimetree.Content
	if len(f.places) == 2 && !f.buried && f.dataPlace().Span == nil && find.File.CRC == codec.CRCNone {
		label = a.holder.Content
	}
	a.Name, a.MediaType = identify(&find.File, head, label.Type)
	switch {
	case isText(a.MediaType) && isToken(label.Charset) && !strings.EqualFold(label.Charset, "us-ascii"):
		a.charset = label.Charset
	case a.MediaType == plainText:
		if a.charset, err = c.charsetOf(data, head); err != nil {
			return nil, err
		}
	}
	a.fork, err = c.keep(fromStart(data))
	return a, err
}

// macCharsets are the Mac character sets that mail clients know.
var macCharsets = map[codec.NameEncoding]string{
	"": "macintosh", "roman": "macintosh", "cyrillic": "x-mac-cyrillic", "japanese": "shift_jis",
	"chinese-traditional": "big5", "chinese-simplified": "gb2312", "korean": "euc-kr",
}

// charsetOf takes text that is not Unicode to be in the character set of the Mac's names.
func (c *conversion) charsetOf(text *io.SectionReader, head []byte) (string, error) {
	if bytes.HasPrefix(head, []byte("\xfe\xff")) || bytes.HasPrefix(head, []byte("\xff\xfe")) {
		return "utf-16", nil
	}
	_, err := io.Copy(io.Discard, transform.NewReader(fromStart(text), encoding.UTF8Validator))
	if errors.Is(err, encoding.ErrInvalidUTF8) {
		return macCharsets[c.Names], nil
	}
	return "utf-8", err
}

// headerOf returns an attachment's header. Its name is there twice: as RFC 2231 has it, and in ASCII for older readers.
func (c *conversion) headerOf(a *attachment) (h header, err error) {
	placement := "attachment"
	if a.replaces && a.holder.Envelope == nil {
		h, err = c.readHeader(a.holder)
		if h.has("Content-ID") && !strings.HasPrefix(strings.ToLower(h.value(disposition)), placement) {
			placement = "inline"
		}
	}
	var typeParameters []string
	if a.charset != "" {
		typeParameters = append(typeParameters, quoted("charset", a.charset))
	}
	typeParameters = append(typeParameters, quoted("name", asciiName(a.Name)))
	parameters := []string{quoted("filename", a.Name)}
	if a.Name != asciiName(a.Name) {
		_, parameters[0], _ = strings.Cut(mime.FormatMediaType(placement, map[string]string{"filename": a.Name}), "; ")
	}
	if !a.modified.IsZero() {
		parameters = append(parameters, quoted("modification-date", a.modified.Format(time.RFC1123Z)))
	}
	h = h.withoutMeasures().with(contentType, a.MediaType, typeParameters...)
	return h.with(disposition, placement, parameters...).with(transferEncoding, "base64"), err
}
