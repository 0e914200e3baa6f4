// Package terminal formats output for people, and keeps text from mail and
// servers from reaching a terminal as control characters.
package terminal

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// acts reports whether a terminal would obey r, or reorder the text around it, rather than show it.
func acts(r rune) bool {
	return unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// Text spells out control characters and invalid bytes as Go escapes, such as \r and \x1b.
func Text(text string) string {
	if utf8.ValidString(text) && !strings.ContainsFunc(text, acts) {
		return text
	}
	var safe strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if acts(r) || r == utf8.RuneError && size == 1 {
			safe.WriteString(strings.Trim(strconv.QuoteToASCII(text[:size]), `"`))
		} else {
			safe.WriteString(text[:size])
		}
		text = text[size:]
	}
	return safe.String()
}

// NewJSONEncoder returns an encoder that also escapes the control characters which JSON would let through.
func NewJSONEncoder(w io.Writer) *json.Encoder {
	encoder := json.NewEncoder(jsonEscaper{w})
	encoder.SetEscapeHTML(false)
	return encoder
}

// jsonEscaper relies on the encoder writing each value whole.
type jsonEscaper struct{ io.Writer }

func (w jsonEscaper) Write(value []byte) (int, error) {
	var escaped []byte
	copied := 0
	for at, r := range string(value) {
		if r > '~' && acts(r) {
			escaped = fmt.Appendf(append(escaped, value[copied:at]...), `\u%04x`, r)
			copied = at + utf8.RuneLen(r)
		}
	}
	if escaped == nil {
		return w.Writer.Write(value)
	}
	if _, err := w.Writer.Write(append(escaped, value[copied:]...)); err != nil {
		return 0, err
	}
	return len(value), nil
}

// Size writes a number of bytes in decimal units, such as 512 B or 40.3 MB.
func Size(bytes int64) string {
	if bytes < 1000 {
		return fmt.Sprintf("%d B", bytes)
	}
	value, units := float64(bytes)/1000, "kMGTPE"
	for value >= 999.95 {
		value, units = value/1000, units[1:]
	}
	return fmt.Sprintf("%.1f %cB", value, units[0])
}

// Count writes a number with its noun, which takes an s in the plural.
func Count(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
