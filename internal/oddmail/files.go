package oddmail

import (
	"bytes"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/codec/lzju90"
	"github.com/mac-archiver/mac-archiver/codec/macbinary"
)

// file is a Mac file to be sent. Its name is in the bytes of the Mac that made it.
type file struct {
	name, fileType string
	data, resource []byte
}

var (
	chart  = file{"Tide Chart", "PICT", noise(1, 700), noise(2, 310)}
	ledger = file{"Ledger", "XLS4", noise(3, 500), noise(4, 290)}
	// memo has Mac Roman letters, which a reader that transcodes text would change.
	memo = file{"Memo", "TEXT", []byte("Caf\x8e at nine.\rBring the r\x8esum\x8e = 2 pages. \r"), noise(5, 120)}
)

// noise has every kind of byte that transport harms, and runs for BinHex to pack.
func noise(seed byte, size int) []byte {
	b := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(b) // It cannot fail.
	copy(b[20:], "\x00\x00\x00\x00\x00\x00\n\x90\x90\r\n\x90\x00\r--")
	return b
}

func (f file) named(name string) file {
	f.name = name
	return f
}

func (f file) holding(data string) file {
	f.data = []byte(data)
	return f
}

func (f file) as(format codec.Format) Find {
	return Find{Format: format, Name: f.name, Status: OK, Type: f.fileType, Data: f.data, Resource: f.resource}
}

func (f file) model() *codec.File {
	return &codec.File{Name: f.name, RawName: []byte(f.name), Finder: codec.NewFinderInfo(f.fileType, "ODDM", 0x0100)}
}

func fork(content []byte) codec.Fork {
	return codec.Fork{Size: int64(len(content)), Content: bytes.NewReader(content)}
}

// written runs an encoder. Its input is fixed and its output is memory, so a failure is a fault of this package.
func written(encode func(io.Writer) error) string {
	var out strings.Builder
	if err := encode(&out); err != nil {
		panic(err)
	}
	return out.String()
}

func (f file) single() string {
	return written(func(w io.Writer) error { return applefile.EncodeSingle(w, f.model(), fork(f.data), fork(f.resource)) })
}

func (f file) header() string {
	return written(func(w io.Writer) error { return applefile.EncodeDouble(w, f.model(), fork(f.resource)) })
}

// sidecar is a header without a name, as macOS writes it.
func (f file) sidecar() string {
	return written(func(w io.Writer) error { return applefile.EncodeSidecar(w, f.model(), fork(f.resource)) })
}

func (f file) binHex() string {
	return crlf(written(func(w io.Writer) error { return binhex.Encode(w, f.model(), fork(f.data), fork(f.resource)) }))
}

// bareBinHex has no banner.
func (f file) bareBinHex() string {
	all := f.binHex()
	return all[strings.Index(all, "\n:")+1:]
}

func (f file) macBinary() string {
	return written(func(w io.Writer) error { return macbinary.Encode(w, f.model(), fork(f.data), fork(f.resource)) })
}

func (f file) macBinaryI() string {
	b := []byte(f.macBinary())
	clear(b[99:128])
	return string(b)
}

func (f file) macBinaryII() string {
	b := []byte(f.macBinaryI())
	b[122], b[123] = 129, 129
	var crc uint16
	for _, c := range b[:124] {
		crc ^= uint16(c) << 8
		for range 8 {
			crc = crc<<1 ^ crc>>15*0x1021
		}
	}
	binary.BigEndian.PutUint16(b[124:], crc)
	return string(b)
}

const (
	singleMagic = 0x00051600
	doubleMagic = 0x00051607
)

type entry struct {
	id      uint32
	content []byte
}

// appleFile writes the headers that the project's encoder does not.
func appleFile(order binary.AppendByteOrder, magic, version uint32, filler string, entries ...entry) string {
	b := order.AppendUint32(order.AppendUint32(nil, magic), version<<16)
	b = order.AppendUint16(append(b, (filler + strings.Repeat("\x00", 16))[:16]...), uint16(len(entries)))
	var contents []byte
	for _, e := range entries {
		offset := 26 + 12*len(entries) + len(contents)
		b = order.AppendUint32(order.AppendUint32(order.AppendUint32(b, e.id), uint32(offset)), uint32(len(e.content)))
		contents = append(contents, e.content...)
	}
	return string(b) + string(contents)
}

func (f file) entries(more ...entry) []entry {
	return append([]entry{{3, []byte(f.name)}, {9, f.model().Finder}, {2, f.resource}}, more...)
}

// headerWithAttribute has one extended attribute after the Finder information, where macOS puts them.
func (f file) headerWithAttribute(name, value string) string {
	words := func(values ...int) (b []byte) {
		for _, v := range values {
			b = binary.BigEndian.AppendUint32(b, uint32(v))
		}
		return b
	}
	label := append([]byte{0, 0, byte(len(name) + 1)}, name+"\x00"...)
	label = append(label, make([]byte, -len(label)&3)...)
	start := 120 + 8 + len(label)
	finder := slices.Concat(f.model().Finder, []byte("\x00\x00ATTR"),
		words(0, start+len(value), start, len(value), 0, 0, 0, 1, start, len(value)), label, []byte(value))
	return appleFile(binary.BigEndian, doubleMagic, 2, "Mac OS X        ", entry{9, finder}, entry{2, f.resource})
}

func compressed(content []byte) string {
	return crlf(written(func(w io.Writer) error { return lzju90.Encode(w, bytes.NewReader(content)) }))
}

// fsSection is the file as a section of an FS object.
func (f file) fsSection() string {
	return text(`[ file "`+f.name+`"`, "type MAC", "created 15 Apr 1993 20:05:22.12 -0500", "[ segment resource", "[ data LZJU90") +
		compressed(f.resource) + text("]]", "[ segment data", "[ data LZJU90") + compressed(f.data) + text("]]]")
}

// inFS is the find for fsSection, which has no room for a type code.
func (f file) inFS() Find {
	f.fileType = ""
	return f.as(codec.FS)
}
