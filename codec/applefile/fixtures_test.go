package applefile_test

import (
	"encoding/binary"

	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/codec/internal/codectest"
)

const (
	singleMagic = 0x00051600
	doubleMagic = 0x00051607

	countAt       = 24
	descriptorsAt = 26
)

var big = binary.BigEndian

type entry struct {
	id      uint32
	content string
}

// layout builds files independently of the encoder. The zero value is AppleSingle version 2.
type layout struct {
	double, version1, littleEndian bool
	home                           string
	gap                            int
}

func (l layout) build(entries ...entry) []byte {
	var order binary.AppendByteOrder = big
	if l.littleEndian {
		order = binary.LittleEndian
	}
	magic, version := uint32(singleMagic), uint32(0x20000)
	if l.double {
		magic = doubleMagic
	}
	if l.version1 {
		version = 0x10000
	}
	filler := make([]byte, 16)
	if l.home != "" {
		copy(filler, l.home+"                ")
	}
	b := order.AppendUint16(append(order.AppendUint32(order.AppendUint32(nil, magic), version), filler...), uint16(len(entries)))
	var body []byte
	for _, e := range entries {
		body = append(body, make([]byte, l.gap)...)
		offset := descriptorsAt + 12*len(entries) + len(body)
		b = order.AppendUint32(order.AppendUint32(order.AppendUint32(b, e.id), uint32(offset)), uint32(len(e.content)))
		body = append(body, e.content...)
	}
	return append(b, body...)
}

func words(values ...int64) string {
	var b []byte
	for _, v := range values {
		b = big.AppendUint32(b, uint32(v))
	}
	return string(b)
}

func decode(t codectest.T, content []byte) codectest.Decoded {
	t.Helper()
	return codectest.Decode(t, applefile.Decode, content)
}

const finderInfo = "TEXTttxt\x21\x04\x00\x0A\xFF\xEC\x00\x03" + "\x00\x07\x00\x00\x00\x00\x00\x00\x00\x01\x00\x09\x00\x00\x00\x2A"

var everyEntry = []entry{
	{3, "R\x8Esum\x8E"}, {4, "draft \xA5"}, {5, "black icon"}, {6, "colour icon"},
	{8, words(-150_000_000, -1, 0, 86_400)}, {9, finderInfo}, {10, words(3, 0)}, {11, "\x00\xC3\x00\x04\x00\x00\x20\x00"},
	{12, "\x00\x21"}, {13, "!RESUME"}, {14, words(0x41)}, {15, words(77)}, {0x80000001, "private"}, {2, "rsrc"}, {1, "data"},
}

// withXattrs is Finder information as macOS writes it at the given offset, with two extended attributes.
func withXattrs(offset int64) string {
	dataAt := offset + 70 + 2*20
	return finderInfo + "\x00\x00ATTR" + words(0, dataAt+7, dataAt, 7, 0, 0, 0, 2) +
		words(dataAt, 5) + "\x00\x00\x07x.text\x00\x00\x00" + words(dataAt+5, 2) + "\x00\x00\x09x.binary\x00" + "hello\x00\xFF"
}
