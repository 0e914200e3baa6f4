package transfer

import (
	"bytes"
	"strings"

	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
)

const notHex = 0xFF

var hexValues = func() (values [256]byte) {
	for c := range values {
		values[c] = byte(max(strings.IndexByte("0123456789ABCDEF", byte(c)), strings.IndexByte("0123456789abcdef", byte(c))))
	}
	return values
}()

// quotedDecoder reads quoted-printable. Line ends stay as the mail has them.
type quotedDecoder struct {
	*output
	// held is the end of a long line's piece, whose meaning depends on what follows.
	held, joined []byte
}

func (d *quotedDecoder) decode(line lines.Line) bool {
	text := line.Text
	if len(d.held) > 0 {
		d.joined = append(append(d.joined[:0], d.held...), text...)
		text, d.held = d.joined, d.held[:0]
	}
	if line.Break != "" {
		d.decodeLine(text, line.Break)
		return true
	}
	safe := max(len(lines.TrimEnd(text)), len(text)-lines.MaxText/2)
	if mark := bytes.LastIndexByte(text[:safe], '='); mark >= 0 && mark >= safe-2 {
		safe = mark
	}
	d.unescape(text[:safe])
	d.held = append(d.held, text[safe:]...)
	return true
}

func (d *quotedDecoder) finish() {
	// Kept as text, half an escape would make up for the bytes that were cut off.
	if len(d.held) == 2 && d.held[0] == '=' && hexValues[d.held[1]] != notHex {
		d.damage("The quoted-printable data is cut short in the middle of an escape.")
		return
	}
	d.decodeLine(d.held, "")
}

func (d *quotedDecoder) decodeLine(text []byte, lineEnd string) {
	trimmed := lines.TrimEnd(text)
	if joined, soft := bytes.CutSuffix(trimmed, []byte("=")); soft {
		d.unescape(joined)
		return
	}
	if len(trimmed) < len(text) {
		d.note("Blanks at the ends of quoted-printable lines were dropped, as RFC 2045 requires.")
	}
	d.unescape(trimmed)
	d.bytes = append(d.bytes, lineEnd...)
	d.LineEnds = d.LineEnds || lineEnd != ""
}

func (d *quotedDecoder) unescape(text []byte) {
	for {
		mark := bytes.IndexByte(text, '=')
		if mark < 0 {
			d.bytes = append(d.bytes, text...)
			return
		}
		d.bytes, text = append(d.bytes, text[:mark]...), text[mark+1:]
		if len(text) >= 2 && hexValues[text[0]]|hexValues[text[1]] != notHex {
			d.bytes, text = append(d.bytes, hexValues[text[0]]<<4|hexValues[text[1]]), text[2:]
			continue
		}
		d.note("An = that begins no quoted-printable escape was kept.")
		d.bytes = append(d.bytes, '=')
	}
}
