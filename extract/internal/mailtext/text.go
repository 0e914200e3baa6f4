// Package mailtext turns header text into UTF-8 and dates into times.
//
// go-message supplies the charsets and the date grammar. Encoded words are found here, because mime.WordDecoder
// gives up on a whole field at an unknown charset, and breaks characters that are split between two words.
package mailtext

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"io"
	"regexp"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/emersion/go-message/charset"

	"github.com/mac-archiver/mac-archiver/codec"
)

// Fallback decodes bytes whose charset is not known. It must return valid UTF-8.
type Fallback func(raw []byte) string

var encodedWord = regexp.MustCompile(`=\?([^?\s*]+)(?:\*[^?\s]*)?\?([bBqQ])\?([^?]*)\?=`)

// Words decodes the encoded words of RFC 2047 wherever they stand, and the raw text between them.
func Words(field string, fallback Fallback) string {
	if !strings.Contains(field, "=?") {
		return Convert([]byte(field), "", fallback)
	}
	var text strings.Builder
	var run []byte
	var runCharset string
	flush := func() {
		text.WriteString(Convert(run, runCharset, fallback))
		run = nil
	}
	at := 0
	for _, word := range encodedWord.FindAllStringSubmatchIndex(field, -1) {
		between, label := field[at:word[0]], field[word[2]:word[3]]
		if at == 0 || strings.TrimSpace(between) != "" {
			flush()
			text.WriteString(Convert([]byte(between), "", fallback))
		} else if !strings.EqualFold(label, runCharset) {
			flush()
		}
		run, runCharset = append(run, wordBytes(field[word[4]], field[word[6]:word[7]])...), label
		at = word[1]
	}
	flush()
	return text.String() + Convert([]byte(field[at:]), "", fallback)
}

// WordCharset returns the charset of the first encoded word in field, or "".
func WordCharset(field string) string {
	if word := encodedWord.FindStringSubmatch(field); word != nil {
		return word[1]
	}
	return ""
}

func wordBytes(encoding byte, text string) []byte {
	if encoding == 'q' || encoding == 'Q' {
		return Unescape(strings.ReplaceAll(text, "_", " "), '=')
	}
	decoded, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.Join(strings.Fields(text), ""), "="))
	if err != nil {
		return []byte(text)
	}
	return decoded
}

// Unescape replaces each mark that two hexadecimal digits follow by that byte, and keeps any other.
func Unescape(text string, mark byte) []byte {
	plain := make([]byte, 0, len(text))
	for i := 0; i < len(text); i++ {
		if text[i] == mark && i+2 < len(text) {
			if longer, err := hex.AppendDecode(plain, []byte(text[i+1:i+3])); err == nil {
				plain, i = longer, i+2
				continue
			}
		}
		plain = append(plain, text[i])
	}
	return plain
}

// Convert decodes raw from the named charset. It uses fallback when the name is empty, unknown or plainly wrong.
func Convert(raw []byte, label string, fallback Fallback) string {
	label = strings.ToLower(label)
	if label == "" && bytes.Contains(raw, []byte("\x1b$")) {
		label = "iso-2022-jp"
	}
	if text, known := fromCharset(raw, label); known {
		return text
	}
	if utf8.Valid(raw) {
		return string(raw)
	}
	return fallback(raw)
}

func fromCharset(raw []byte, label string) (string, bool) {
	switch label {
	case "", "us-ascii", "utf-8", "utf8", "unknown-8bit":
		return "", false
	case "utf-7", "unicode-1-1-utf-7":
		return fromUTF7(raw), utf8.Valid(raw)
	}
	if reader, err := charset.Reader(label, bytes.NewReader(raw)); err == nil {
		text, err := io.ReadAll(reader)
		return string(text), err == nil && utf8.Valid(text)
	}
	// The Mac scripts that go-message lacks, under their many names.
	if script, err := codec.ParseNameEncoding(label); err == nil && strings.Contains(label, "mac") {
		return script.Decode(raw), true
	}
	return "", false
}

var utf7Run = regexp.MustCompile(`\+[A-Za-z0-9+/]*-?`)

func fromUTF7(raw []byte) string {
	return utf7Run.ReplaceAllStringFunc(string(raw), func(run string) string {
		if run == "+-" {
			return "+"
		}
		packed, err := base64.RawStdEncoding.DecodeString(strings.TrimSuffix(run[1:], "-"))
		if err != nil {
			return run
		}
		units := make([]uint16, len(packed)/2)
		for i := range units {
			units[i] = uint16(packed[2*i])<<8 | uint16(packed[2*i+1])
		}
		return string(utf16.Decode(units))
	})
}
