package codec

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/unicode/norm"
)

// NameEncoding is the character set of the Mac that named a file, which the bytes do not reveal.
// It applies to text that is not valid UTF-8, so a mailbox can mix classic and Mac OS X names.
// The zero value is Mac Roman, unless a file's Finder information declares another script.
type NameEncoding string

type script struct {
	name    NameEncoding
	code    int // the Script Manager's number, or -1 for a regional variant of Roman
	aliases []string
	decode  func([]byte) string
}

var scripts = []script{
	{"roman", 0, []string{"macintosh", "mac", "csmacintosh", "utf8"}, decoderOf(charmap.Macintosh)},
	{"japanese", 1, []string{"shiftjis", "sjis", "mskanji", "csshiftjis", "windows31j", "cp932", "iso2022jp", "eucjp"}, decodeJapanese},
	{"cyrillic", 7, []string{"ukrainian", "russian", "koi8r", "koi8u", "windows1251", "iso88595"}, decoderOf(charmap.MacintoshCyrillic)},
	{"central-european", 29, []string{"ce", "centraleurroman", "centraleurope", "latin2", "iso88592", "windows1250"}, decoderOfHalf(centralEuropeanHalf)},
	{"greek", 6, []string{"iso88597", "windows1253"}, decoderOfHalf(greekHalf)},
	{"turkish", -1, []string{"iso88599", "windows1254"}, decoderOfHalf(turkishHalf)},
	{"icelandic", -1, []string{"iceland"}, decoderOfHalf(icelandicHalf)},
	{"chinese-traditional", 2, []string{"chinesetrad", "big5"}, decoderOf(traditionalchinese.Big5)},
	{"chinese-simplified", 25, []string{"chinesesimp", "gb2312", "gbk"}, decoderOf(simplifiedchinese.GBK)},
	{"korean", 3, []string{"euckr", "iso2022kr", "ksc56011987"}, decoderOf(korean.EUCKR)},
}

// ParseNameEncoding accepts roman, japanese, cyrillic, central-european, greek, turkish, icelandic,
// chinese-traditional, chinese-simplified and korean. It also maps a MIME charset to the Mac script
// of the same language: both x-mac-cyrillic and koi8-r give cyrillic. "" and "auto" give the zero value.
func ParseNameEncoding(name string) (NameEncoding, error) {
	key := foldLabel(name)
	if key == "" || key == "auto" {
		return "", nil
	}
	key = strings.TrimPrefix(key, "x")
	var known []string
	for _, s := range scripts {
		for _, label := range append([]string{foldLabel(string(s.name))}, s.aliases...) {
			if key == label || key == "mac"+label {
				return s.name, nil
			}
		}
		known = append(known, string(s.name))
	}
	return "", fmt.Errorf("unknown name encoding %q: use one of %s", name, strings.Join(known, ", "))
}

var labelPunctuation = strings.NewReplacer("-", "", "_", "", " ", "")

func foldLabel(label string) string { return labelPunctuation.Replace(strings.ToLower(label)) }

// Decode returns raw as valid UTF-8 in NFC. A character that was cut in half becomes U+FFFD.
func (e NameEncoding) Decode(raw []byte) string {
	if utf8.Valid(raw) || isCutUTF8(raw) {
		return norm.NFC.String(strings.ToValidUTF8(string(raw), "\uFFFD"))
	}
	at := slices.IndexFunc(scripts, func(s script) bool { return s.name == e })
	return norm.NFC.String(scripts[max(at, 0)].decode(raw))
}

// isCutUTF8 reports whether raw is UTF-8 that a length limit cut inside its last character.
// It asks for two whole characters beyond ASCII, since one can be chance in another encoding.
func isCutUTF8(raw []byte) bool {
	wide := 0
	for utf8.FullRune(raw) {
		r, size := utf8.DecodeRune(raw)
		if r == utf8.RuneError && size == 1 {
			return false
		}
		if size > 1 {
			wide++
		}
		raw = raw[size:]
	}
	return wide >= 2
}

const halfCharacterNote = "The name holds half a character, or bytes that its encoding does not define."

// DecodeText sets Name and Comment from RawName and RawComment, without the NULs that pad them.
// It leaves a field alone if it has no raw bytes, and FS objects altogether, since they declare UTF-8.
func (f *File) DecodeText(e NameEncoding) {
	if f.Format == FS {
		return
	}
	if code, declared := f.Finder.script(); declared && e == "" {
		if at := slices.IndexFunc(scripts, func(s script) bool { return s.code == code }); at >= 0 {
			e = scripts[at].name
		}
	}
	if len(f.RawComment) > 0 {
		f.Comment = e.Decode(bytes.TrimRight(f.RawComment, "\x00"))
	}
	if len(f.RawName) == 0 {
		return
	}
	f.Name = e.Decode(bytes.TrimRight(f.RawName, "\x00"))
	f.Problems = slices.DeleteFunc(f.Problems, func(p Problem) bool { return p.Text == halfCharacterNote })
	if !utf8.Valid(f.RawName) && strings.ContainsRune(f.Name, utf8.RuneError) {
		f.AddNote(halfCharacterNote)
	}
}

func decoderOf(e encoding.Encoding) func([]byte) string {
	return func(raw []byte) string {
		text, _ := e.NewDecoder().Bytes(raw) // these decoders replace what they do not know, and never fail
		return string(text)
	}
}

func decoderOfHalf(half string) func([]byte) string {
	upper := []rune(half)
	return func(raw []byte) string {
		text := make([]rune, len(raw))
		for i, b := range raw {
			if text[i] = rune(b); b >= 0x80 {
				text[i] = upper[b-0x80]
			}
		}
		return string(text)
	}
}

// macJapaneseExtras are the single bytes that Apple added to Shift JIS.
var macJapaneseExtras = map[byte]rune{0x80: '\\', 0xA0: '\u00A0', 0xFD: '©', 0xFE: '™', 0xFF: '…'}

func decodeJapanese(raw []byte) string {
	shiftJIS := decoderOf(japanese.ShiftJIS)
	var text strings.Builder
	for len(raw) > 0 {
		size := 1
		if lead := raw[0]; lead >= 0x81 && lead <= 0x9F || lead >= 0xE0 && lead <= 0xFC {
			// A byte that cannot be a second half, such as the dot of an extension, stands for itself.
			if len(raw) > 1 && raw[1] >= 0x40 {
				size = 2
			}
		}
		if r, extra := macJapaneseExtras[raw[0]]; extra {
			text.WriteRune(r)
		} else {
			text.WriteString(shiftJIS(raw[:size]))
		}
		raw = raw[size:]
	}
	return text.String()
}
