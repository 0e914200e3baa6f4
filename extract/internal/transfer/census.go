package transfer

import (
	"bytes"

	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
)

// census counts a line's characters. Padding counts as valid.
type census struct {
	valid, blank, foreign int
}

func takeCensus(text []byte) (c census) {
	for _, b := range text {
		switch {
		case base64Values[b] != notBase64 || b == '=':
			c.valid++
		case b == ' ' || b == '\t':
			c.blank++
		default:
			c.foreign++
		}
	}
	return c
}

// IsBase64Line reports whether text is a line of base64 too long to be a word.
func IsBase64Line(text []byte) bool {
	text = bytes.TrimSpace(text)
	return len(text) >= longLine && takeCensus(text).valid == len(text) && text[0] != '='
}

// IsBase64 reports whether head, the start of a body, has only lines of base64.
func IsBase64(head []byte) bool {
	c := takeCensus(head)
	return c.valid > 0 && c.blank == 0 && c.foreign == bytes.Count(head, []byte("\r"))+bytes.Count(head, []byte("\n"))
}

// CannotBeBase64 reports whether head, the start of a body, is prose or binary with no stretch of base64 in it.
func CannotBeBase64(head []byte) bool {
	run := 0
	for _, b := range head {
		if run++; base64Values[b] == notBase64 {
			run = 0
		} else if run == longWord {
			return false
		}
	}
	first := bytes.TrimSpace(head)
	if end := bytes.IndexAny(first, "\r\n"); end >= 0 {
		first = bytes.TrimSpace(first[:end])
	}
	c := takeCensus(first)
	isProse, isBinary := c.blank > 0 && c.blank+c.foreign > 1, c.foreign*4 > len(first)
	isHeading := c.valid%4 != 0 && len(bytes.TrimSpace(head)) > len(first)+longWord && !IsBase64(head)
	return isProse || isBinary || isHeading
}

// SkipBase64 moves a reader past base64 whose end nothing marks, up to the first line that is plainly text.
func SkipBase64(input *lines.Reader) {
	end, mayEnd := input.Offset(), true
	for line, more := input.Next(); more; line, more = input.Next() {
		text := bytes.TrimSpace(line.Text)
		strays := len(text) - takeCensus(text).valid
		if isRule(text) && len(text) > 2 || mayEnd && strays > 0 || strays > len(text)/16 {
			break
		}
		if mayEnd = len(text) < longLine || text[len(text)-1] == '='; len(text) > 0 {
			end = line.End()
		}
	}
	input.MoveTo(end)
}
