package transfer

import (
	"bytes"
	"html"
	"strings"

	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
)

// rewriter is an encoding in which each line stands by itself.
type rewriter struct {
	*output
	rewrite func(lines.Line) []byte
}

func (d rewriter) decode(line lines.Line) bool {
	d.bytes = append(append(d.bytes, d.rewrite(line)...), line.Break...)
	return true
}

func (rewriter) finish() {}

// withoutDashEscape drops the "- " that RFC 4880, section 7.1, puts before a line that begins with a hyphen.
func withoutDashEscape(line lines.Line) []byte {
	if line.Continued {
		return line.Text
	}
	return bytes.TrimPrefix(line.Text, []byte("- "))
}

func withoutQuoteMark(line lines.Line) []byte {
	if rest, quoted := bytes.CutPrefix(line.Text, []byte(">")); quoted && !line.Continued {
		return bytes.TrimPrefix(rest, []byte(" "))
	}
	return line.Text
}

// IsUTF16 reports whether head begins with a byte-order mark and an ASCII character.
func IsUTF16(head []byte) bool {
	return len(head) >= 4 && (string(head[:2]) == "\xff\xfe" && head[3] == 0 || string(head[:3]) == "\xfe\xff\x00")
}

func narrowed(line lines.Line) []byte {
	if line.Start == 0 && IsUTF16(line.Text) {
		line.Text = line.Text[2:]
	}
	return bytes.ReplaceAll(line.Text, []byte{0}, nil)
}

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
		if rest, doubled := bytes.CutPrefix(text, []byte("<")); doubled {
			// Enriched text writes "<" twice.
			d.bytes, text, d.inTag = append(d.bytes, '<'), rest, false
		} else if breaksLine(text) {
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
