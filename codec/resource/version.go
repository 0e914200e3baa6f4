package resource

import (
	"fmt"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
)

// A 'vers' resource is a number in binary-coded decimal, a stage, a region, and a short and a long text.
const (
	versionTextAt  = 6
	maxVersionSize = versionTextAt + 2*256
)

var stageLetters = map[byte]string{0x20: "d", 0x40: "a", 0x60: "b"}

// Version returns the text that the Finder's Get Info shows, such as "1.2, © 1994 Example", or "" if there is none.
// It prefers the file's own 'vers' resource (ID 1) to that of its product (ID 2).
func (m *Map) Version(e codec.NameEncoding) string {
	for _, id := range []int16{1, 2} {
		vers := m.Read("vers", id, maxVersionSize)
		if len(vers) < versionTextAt {
			continue
		}
		short, rest := pascalString(vers[versionTextAt:])
		long, _ := pascalString(rest)
		for _, raw := range [][]byte{long, short} {
			if text := strings.Join(strings.Fields(e.Decode(raw)), " "); text != "" {
				return text
			}
		}
		return versionNumber(vers)
	}
	return ""
}

func versionNumber(vers []byte) string {
	number := fmt.Sprintf("%x.%x", vers[0], vers[1]>>4)
	if fix := vers[1] & 15; fix != 0 {
		number += fmt.Sprintf(".%x", fix)
	}
	if letter, early := stageLetters[vers[2]]; early {
		number += fmt.Sprintf("%s%d", letter, vers[3])
	}
	return number
}
