package codec

import (
	"encoding/binary"

	"golang.org/x/text/encoding/charmap"
)

// FinderInfo is the Finder's record of a file as stored: 16 bytes of FInfo, then 16 of FXInfo.
// Formats that carry less leave it shorter, and it is nil when there is none.
type FinderInfo []byte

// NewFinderInfo builds a full record. Codes are cut or padded with spaces to four Mac Roman characters.
func NewFinderInfo(fileType, creator string, flags uint16) FinderInfo {
	info := make(FinderInfo, 32)
	putCode(info[0:4], fileType)
	putCode(info[4:8], creator)
	binary.BigEndian.PutUint16(info[8:], flags)
	return info
}

// Type returns the four-character file type, or "" when it is absent or all zero.
func (f FinderInfo) Type() string { return f.code(0) }

// Creator returns the four-character creator code, or "" when it is absent or all zero.
func (f FinderInfo) Creator() string { return f.code(4) }

// Flags returns the Finder flags, unmasked, and whether the record has them.
func (f FinderInfo) Flags() (uint16, bool) {
	if len(f) < 10 {
		return 0, false
	}
	return binary.BigEndian.Uint16(f[8:]), true
}

func (f FinderInfo) code(at int) string {
	if len(f) < at+4 || binary.BigEndian.Uint32(f[at:]) == 0 {
		return ""
	}
	var code [4]rune
	for i := range code {
		code[i] = charmap.Macintosh.DecodeByte(f[at+i])
	}
	return string(code[:])
}

func putCode(field []byte, code string) {
	if code == "" {
		return
	}
	copy(field, "    ")
	for i, r := range []rune(code + "    ")[:4] {
		b, known := charmap.Macintosh.EncodeRune(r)
		if !known {
			b = '?'
		}
		field[i] = b
	}
}
