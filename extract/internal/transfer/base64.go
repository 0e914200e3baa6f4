package transfer

import (
	"bytes"
	"encoding/base64"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
)

const (
	base64Alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
	notBase64      = 0xFF
	// longLine is a length that a word of prose does not reach.
	longLine = 40
	// longWord is one that few reach.
	longWord = 24
	// fullLine is the least width that common encoders use.
	fullLine = 60
)

var base64Values = func() (values [256]byte) {
	for c := range values {
		values[c] = byte(strings.IndexByte(base64Alphabet, byte(c)))
	}
	return values
}()

// base64Decoder decides for each line whether it is data or text around the data, such as a list's footer,
// whose letters are base64 characters too.
type base64Decoder struct {
	*output
	// width is the length of the first line of data, and latest that of the last one.
	width, latest int
	// bits holds the pending characters of a group of four.
	bits    uint32
	pending int
	// padDue is how many more = the last group should have.
	padDue int
	// The state since the last data: it was padded, a blank line came, text came.
	padded, gap, text bool
	// spaced and restarted say that the encoder puts blanks, or padding, amid its data.
	spaced, restarted bool
	// uneven says that a line may have lost or gained characters, which the last group will show.
	uneven bool
	// spareBits says that the last group has bits set beyond its bytes.
	spareBits bool
	// oddLines counts the lines amid the data that differ from the first. lacksGroups says that the last of them
	// had whole groups, and a full line after it.
	oddLines    int
	lacksGroups bool
	// endsMisaligned reports whether the data goes wrong if its lines are simply joined. It is nil in that trial.
	endsMisaligned func() bool
}

func newBase64Decoder(out *output, source *io.SectionReader) *base64Decoder {
	return &base64Decoder{output: out, endsMisaligned: sync.OnceValue(func() bool {
		trial := &base64Decoder{output: new(output)}
		_, out.err = decodeLines(io.Discard, source, trial, trial.output, lines.MaxText)
		return slices.Contains(trial.Problems, codec.Problem{Text: misaligned, Damage: true})
	})}
}

func (d *base64Decoder) decode(line lines.Line) bool {
	if d.decodeRegular(line.Text) {
		return true
	}
	text := bytes.TrimSpace(line.Text)
	if len(text) == 0 {
		d.gap = d.gap || !line.Continued
		return true
	}
	if bytes.HasSuffix(text, []byte("=3D")) {
		d.note("The padding of the base64 data was escaped as in quoted-printable.")
		text = bytes.ReplaceAll(text, []byte("=3D"), []byte("="))
	}
	c := takeCensus(text)
	if line.Continued && !d.text || d.isData(text, c) {
		d.decodeIrregular(text, c, line.Continued)
		return true
	}
	switch {
	case d.text || isRule(text):
		d.note(textLeftOut)
	case d.dataIsDue() || d.endsInFullLine():
		d.damage("A line of text stands where base64 should be, and was left out.")
	case !d.gap && c.valid == len(text):
		d.damage("A word that may be more base64 follows the data, and was left out.")
	default:
		d.note(textLeftOut)
	}
	d.text, d.LeftOut = true, true
	return !d.padded || d.restarted || !d.gap && !isRule(text)
}

const textLeftOut = "Text beside the base64 data was left out."

// decodeRegular is the fast path: a line like the one before it.
func (d *base64Decoder) decodeRegular(text []byte) bool {
	if len(text) != d.width || d.latest != d.width || d.width == 0 || d.pending != 0 || d.padded || d.text {
		return false
	}
	longer, err := base64.StdEncoding.AppendDecode(d.bytes, text)
	if err != nil || (len(longer)-len(d.bytes))*4 != len(text)*3 {
		return false
	}
	d.bytes, d.gap = longer, false
	return true
}

// dataIsDue reports whether nothing so far looked like the end of the data.
func (d *base64Decoder) dataIsDue() bool {
	return !d.padded && !d.gap && !d.text && d.latest >= d.width
}

func (d *base64Decoder) endsInFullLine() bool {
	return !d.padded && d.latest == d.width && d.width >= fullLine && d.width <= 2*fullLine
}

// isRule matches the lines that begin a signature or a footer.
func isRule(text []byte) bool {
	return len(text) >= 2 && text[0] == text[1] && strings.IndexByte("-_=*~", text[0]) >= 0
}

func (d *base64Decoder) isData(text []byte, c census) bool {
	clean := c.valid == len(text) || d.spaced && c.foreign == 0 && !d.gap
	switch {
	case len(bytes.Trim(text, "=")) == 0:
		return !d.text && (d.pending > 0 || d.padDue > 0)
	case isRule(text):
		return false
	case d.text:
		return clean && (c.valid >= longLine || c.valid == d.width && d.width >= longWord)
	case d.padded:
		return clean && c.valid%4 == 0 && (c.valid >= longLine || c.valid == d.width || text[len(text)-1] == '=' || d.restarted && !d.gap)
	case d.gap && d.width > 0:
		return clean && (c.valid >= min(d.width, longLine) || (d.latest >= d.width || d.pending > 0) && (d.pending+c.valid)%4 == 0)
	case clean || c.valid == d.width || text[len(text)-1] == '=' && c.blank <= 1:
		return true
	case d.width == 0 && c.foreign == 0 && c.valid >= longLine && c.valid%4 == 0:
		return true
	}
	// Prose has a blank in every six characters or so.
	return d.latest >= d.width && c.blank*10 <= len(text) && c.foreign*4 <= len(text)
}

func (d *base64Decoder) decodeIrregular(text []byte, c census, continued bool) {
	if d.text {
		d.damage("Text interrupts the base64 data, so some may be missing.")
	}
	if c.foreign > 0 {
		d.uneven = true
		if c.valid != d.width && (len(text) == d.width || d.width == 0 && len(text)%4 == 0 && len(text) <= 80) {
			d.damage("Characters of the base64 data were overwritten.")
		} else {
			d.note("Stray characters in the base64 data were skipped.")
		}
	}
	if d.latest != d.width && !d.padded && !continued {
		d.uneven = d.uneven || d.latest%4 != d.width%4
		d.note("The lines of the base64 data differ in length.")
		d.oddLines++
		d.lacksGroups = c.valid == d.width && d.width >= fullLine && d.latest%4 == 0 && d.latest%d.width != 0
	}
	if !continued {
		d.realign(c.valid)
	}
	if d.width == 0 {
		d.width, d.spaced = c.valid, c.blank > 0 && c.foreign == 0
	}
	if d.latest = c.valid; continued && c.valid > d.width {
		d.width = c.valid
	}
	d.gap, d.text = false, false
	for len(text) > 0 {
		text = d.decodeGroups(text)
		if len(text) > 0 {
			d.decodeCharacter(text[0])
			text = text[1:]
		}
	}
}

// realign starts a full line on a new group after a line that lost or gained characters.
// Otherwise all that follows would be noise, and a file in it could not be found.
func (d *base64Decoder) realign(length int) {
	if d.pending == 0 || d.latest%4 == 0 || length%4 != 0 || length < fullLine {
		return
	}
	// A line that is far from full may only have been wrapped again.
	if nearlyFull := max(d.latest-length, length-d.latest) < 4; !nearlyFull && (d.endsMisaligned == nil || !d.endsMisaligned()) {
		return
	}
	d.damage(misaligned)
	for d.latest < length && d.pending > 0 {
		d.decodeCharacter('A')
	}
	d.pending, d.width = 0, length
}

// decodeGroups takes whole groups of four for as long as they come, and returns the rest.
func (d *base64Decoder) decodeGroups(text []byte) []byte {
	for d.pending == 0 && !d.padded && len(text) >= 4 {
		a, b, c, e := base64Values[text[0]], base64Values[text[1]], base64Values[text[2]], base64Values[text[3]]
		if a|b|c|e == notBase64 {
			break
		}
		d.bytes, text = append(d.bytes, a<<2|b>>4, b<<4|c>>2, c<<6|e), text[4:]
	}
	return text
}

func (d *base64Decoder) decodeCharacter(c byte) {
	switch value := base64Values[c]; {
	case value != notBase64:
		if d.padded {
			d.checkPadding()
			d.note("The base64 data goes on after padding.")
			d.padded, d.restarted = false, true
		}
		d.bits = d.bits<<6 | uint32(value)
		if d.pending++; d.pending == 4 {
			d.bytes, d.pending = append(d.bytes, byte(d.bits>>16), byte(d.bits>>8), byte(d.bits)), 0
		}
	case c == '=' && d.padded:
		d.padDue--
	case c == '=':
		d.padded, d.padDue = true, (4-d.pending)%4-1
		d.flushGroup()
	}
}

const misaligned = "The base64 data has lost or gained characters, or is cut short."

// flushGroup decodes a last, short group. An encoder leaves its spare bits zero.
func (d *base64Decoder) flushGroup() {
	spare := d.pending * 6 % 8
	d.spareBits = d.bits&(1<<spare-1) != 0
	if d.pending == 1 || d.spareBits && d.uneven {
		d.damage(misaligned)
	}
	for i := d.pending - 2; i >= 0; i-- {
		d.bytes = append(d.bytes, byte(d.bits>>(spare+8*i)))
	}
	d.pending = 0
}

func (d *base64Decoder) checkPadding() {
	switch {
	case d.padDue == 0:
	case d.uneven || d.spareBits:
		d.damage(misaligned)
	default:
		d.note("The padding of the base64 data is missing or wrong.")
	}
}

func (d *base64Decoder) finish() {
	// An encoder that works in blocks leaves short lines again and again.
	if d.oddLines == 1 && d.lacksGroups && !d.restarted {
		d.damage("One line amid the base64 data has another length than the rest, so it may have lost or gained characters.")
	}
	d.FullLine = d.endsInFullLine()
	// A cut does not leave a blank line behind it.
	settled := d.gap && !d.text && d.pending == 0 && d.latest > 0 && !d.FullLine
	if !d.padded {
		d.padDue = (4 - d.pending) % 4
		d.flushGroup()
	}
	d.checkPadding()
	d.Ended = (d.padded || settled) && !d.restarted
}
