package transfer

import (
	"bytes"
	"html"
	"strings"

	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
)

// dashDecoder drops the "- " that RFC 4880, section 7.1, puts before a line that begins with a hyphen.
type dashDecoder struct {
	*output
}

func (d dashDecoder) decode(line lines.Line) bool {
	if !line.Continued {
		line.Text = bytes.TrimPrefix(line.Text, []byte("- "))
	}
	d.bytes = append(append(d.bytes, line.Text...), line.Break...)
	return true
}

func (dashDecoder) finish() {}

// markupDecoder recovers pasted encodings from HTML and enriched text. It drops tags and undoes entities;
// it does not lay text out, because blank lines mean nothing to BinHex or uuencode.
type markupDecoder struct {
	*output
	inTag bool
}

func (d *markupDecoder) decode(line lines.Line) bool {
	for text := line.Text; len(text) > 0; {
		if d.inTag {
			var closed bool
			_, text, closed = bytes.Cut(text, []byte(">"))
			d.inTag = !closed
			continue
		}
		var plain []byte
		plain, text, d.inTag = bytes.Cut(text, []byte("<"))
		d.bytes = append(d.bytes, strings.ReplaceAll(html.UnescapeString(string(plain)), "\u00a0", " ")...)
		if breaksLine(text) {
			d.bytes = append(d.bytes, '\n')
		}
	}
	if !d.inTag {
		d.bytes = append(d.bytes, line.Break...)
	}
	return true
}

func (*markupDecoder) finish() {}

func breaksLine(tag []byte) bool {
	tag = bytes.TrimPrefix(tag, []byte("/"))
	return lines.HasPrefixFold(tag, "br") || lines.HasPrefixFold(tag, "div") || lines.HasPrefixFold(tag, "p")
}
