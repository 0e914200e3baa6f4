package accounts

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	byteOrderMark = "\uFEFF"
	encodingHint  = "save the list as UTF-8, or name its encoding with --list-encoding"
)

// unicodeForms are ordered so that UTF-32's mark is not taken for that of UTF-16, with which it starts.
var unicodeForms = []encoding.Encoding{
	utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	unicode.UTF8,
}

// Spreadsheets on the classic Mac end lines with CR, DOS ends a file with ^Z, and files joined by cat have marks inside.
var lineCleaner = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\n"+byteOrderMark, "\n")

// decode returns the list as UTF-8 with LF line ends, and a note if its encoding was assumed.
func decode(data []byte, label string) (text string, notes []string, err error) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xD0\xCF\x11\xE0")) {
		return "", nil, errors.New("this is a workbook or a zip file: save the sheet as CSV")
	}
	form := markedForm(data)
	switch {
	case form != nil:
	case label != "":
		if form, err = ianaindex.IANA.Encoding(label); form == nil {
			return "", nil, fmt.Errorf("unknown encoding %q: try utf-8, windows-1250, macintosh or shift_jis", label)
		}
	case bytes.IndexByte(data, 0) >= 0:
		form = unmarkedUTF16(data)
	case utf8.Valid(data):
		form = unicode.UTF8
	default:
		form, err = charmap.Windows1252, checkWindows1252(data)
		notes = []string{"the list is not UTF-8, so it is read as Windows-1252; --list-encoding names another encoding"}
	}
	if err != nil {
		return "", nil, err
	}
	decoded, err := form.NewDecoder().Bytes(data)
	if err != nil {
		return "", nil, fmt.Errorf("%w: %s", err, encodingHint)
	}
	// The second pass finds the marks that follow a CR.
	text = lineCleaner.Replace(lineCleaner.Replace(string(decoded)))
	text = strings.TrimSuffix(strings.TrimLeft(text, byteOrderMark), "\x1A")
	if at := strings.IndexAny(text, "\uFFFD\x00"); at >= 0 {
		return "", nil, atLine(1+strings.Count(text[:at], "\n"), errors.New("a character cannot be read: "+encodingHint))
	}
	return text, notes, nil
}

func markedForm(data []byte) encoding.Encoding {
	for _, form := range unicodeForms {
		if mark, err := form.NewEncoder().Bytes([]byte(byteOrderMark)); err == nil && bytes.HasPrefix(data, mark) {
			return form
		}
	}
	return nil
}

// unmarkedUTF16 tells the byte order by where the zero halves of ASCII characters lie. Stray zeros are not UTF-16.
func unmarkedUTF16(data []byte) encoding.Encoding {
	var zeros [2]int
	for at, b := range data {
		if b == 0 {
			zeros[at%2]++
		}
	}
	switch {
	case max(zeros[0], zeros[1]) < len(data)/4:
		return unicode.UTF8
	case zeros[0] > zeros[1]:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
}

// checkWindows1252 refuses a list that shows signs of another encoding, where a guess would change names and passwords.
func checkWindows1252(data []byte) error {
	var firstUTF8, firstOther int
	for i, line := range strings.Split(lineCleaner.Replace(string(data)), "\n") {
		if valid := utf8.ValidString(line); !valid && firstOther == 0 {
			firstOther = i + 1
		} else if valid && firstUTF8 == 0 && utf8.RuneCountInString(line) < len(line) {
			firstUTF8 = i + 1
		}
	}
	switch {
	case firstUTF8 > 0:
		return atLine(firstOther, fmt.Errorf("this line is not UTF-8, but line %d is: %s", firstUTF8, encodingHint))
	case bytes.IndexByte(data, '\n') < 0 && bytes.IndexByte(data, '\r') >= 0:
		return atLine(firstOther, errors.New("this is not UTF-8, and lines end as on a classic Mac: "+encodingHint+" macintosh"))
	}
	return nil
}
