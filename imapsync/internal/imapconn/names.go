package imapconn

import (
	"encoding/base64"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// Folder names travel in modified UTF-7 (RFC 3501, section 5.1.3). go-imap does not export its converter.
var (
	nameBase64 = base64.NewEncoding("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+,").
			WithPadding(base64.NoPadding)
	nameUTF16 = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
)

func isPlain(r rune) bool { return r >= ' ' && r <= '~' }

// EncodeName returns the wire form of a name.
func EncodeName(name string) string {
	var wire strings.Builder
	for name != "" {
		end := strings.IndexFunc(name, isPlain)
		switch {
		case name[0] == '&':
			wire.WriteString("&-")
			end = 1
		case end == 0:
			wire.WriteByte(name[0])
			end = 1
		default:
			if end < 0 {
				end = len(name)
			}
			units, _ := nameUTF16.NewEncoder().Bytes([]byte(name[:end])) // It replaces what it cannot encode.
			wire.WriteString("&" + nameBase64.EncodeToString(units) + "-")
		}
		name = name[end:]
	}
	return wire.String()
}

// DecodeName returns a name as valid UTF-8. One that is not in modified UTF-7 stands for itself, in UTF-8 or else
// in Latin-1.
func DecodeName(wire string) string {
	if !utf8.ValidString(wire) {
		name, _ := charmap.ISO8859_1.NewDecoder().String(wire) // Every byte is a character.
		return name
	}
	var name strings.Builder
	for rest := wire; ; {
		plain, shifted, found := strings.Cut(rest, "&")
		name.WriteString(plain)
		if !found {
			return name.String()
		}
		shifted, rest, found = strings.Cut(shifted, "-")
		text := "&"
		if shifted != "" {
			units, _ := nameBase64.DecodeString(shifted)
			text, _ = nameUTF16.NewDecoder().String(string(units))
		}
		// Whatever did not decode cleanly fails to encode back.
		if !found || EncodeName(text) != "&"+shifted+"-" {
			return wire
		}
		name.WriteString(text)
	}
}
