package codec

import (
	"encoding/binary"
	"fmt"

	"golang.org/x/text/encoding/charmap"
)

// FinderInfo is the Finder's record of a file as stored: 16 bytes of FInfo, then 16 of FXInfo.
// Formats that carry less leave it shorter, and it is nil when there is none.
// Decoders spell out the fields that have no method as attributes, such as "finder.icon-id".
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

// finderFlags names the bits of the Finder flags, lowest first. Bits 1 to 3 are the label.
var finderFlags = [16]string{
	0: "on-desk", 4: "reserved-4", 5: "switch-launch", 6: "shared", 7: "no-inits", 8: "inited", 9: "changed",
	10: "custom-icon", 11: "stationery", 12: "name-locked", 13: "has-bundle", 14: "invisible", 15: "alias",
}

// FlagNames names the Finder flags that are set, such as "has-bundle". A colour label appears as "label-1" to "label-7".
func (f FinderInfo) FlagNames() []string {
	flags, _ := f.Flags()
	var names []string
	for bit, name := range finderFlags {
		if name != "" && flags&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	if label := flags >> 1 & 7; label != 0 {
		names = append(names, fmt.Sprintf("label-%d", label))
	}
	return names
}

// script returns the Script Manager's code for the file's name (1 is Japanese), and whether one is declared.
func (f FinderInfo) script() (int, bool) {
	const scriptAt = 24
	if len(f) <= scriptAt {
		return 0, false
	}
	return int(f[scriptAt] & 0x7F), f[scriptAt]&0x80 != 0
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
