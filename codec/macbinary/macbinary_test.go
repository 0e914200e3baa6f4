package macbinary_test

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/internal/codectest"
	"github.com/mac-archiver/mac-archiver/codec/internal/wire"
	"github.com/mac-archiver/mac-archiver/codec/macbinary"
)

var data, rsrc = []byte("data!"), []byte("rsrc")

// fields are bytes to put into a header, by offset.
type fields map[int]string

func block(content string) []byte { return append([]byte(content), make([]byte, 128-len(content))...) }

// header builds one independently of the encoder.
func header(version int, changes fields) []byte {
	h := block("\x00\x04Caf\x8E")
	copy(h[65:], "TEXTttxt\x21\x00\x00\x0A\x00\x14\x00\x00\x01\x00"+"\x00\x00\x00\x05\x00\x00\x00\x04"+"\xAB\xA2\x22\x80")
	if version >= 2 {
		h[101], h[122], h[123] = 0x40, byte(127+version), 129
	}
	if version == 3 {
		copy(h[102:], "mBIN")
	}
	for at, value := range changes {
		copy(h[at:], value)
	}
	if version >= 2 {
		binary.BigEndian.PutUint16(h[124:], wire.CRC16(0, h[:124]))
	}
	return h
}

func file(version int, changes fields) []byte {
	return slices.Concat(header(version, changes), block(string(data)), block(string(rsrc)))
}

func decode(t codectest.T, content []byte) codectest.Decoded {
	t.Helper()
	return codectest.Decode(t, macbinary.Decode, content)
}

func TestVersions(t *testing.T) {
	for version, want := range map[int]string{1: "2100 none", 2: "2140 ok", 3: "2140 ok"} {
		whole := file(version, nil)
		unpadded := whole[:256+len(rsrc)]
		for _, content := range [][]byte{whole, unpadded, slices.Concat(unpadded, []byte(strings.Repeat("\x1A", 124)))} {
			codectest.Equal(t, "detection", macbinary.Detect(content, int64(len(content))), true)
			f := decode(t, content)
			f.WantIntact(t, data, rsrc)
			flags, _ := f.Finder.Flags()
			codectest.Equal(t, "fields", fmt.Sprintf("%s %s %s %04X %s", f.Name, f.Finder.Type(), f.Finder.Creator(), flags, f.CRC), "Café TEXT ttxt "+want)
			codectest.Equal(t, "created", f.Created, codec.Date{Time: time.Date(1995, 3, 31, 21, 20, 0, 0, time.UTC), Raw: "2879529600", Local: true})
			codectest.Equal(t, "modified", f.Modified, codec.Date{Raw: "0"})
			f.WantAttributes(t, "macbinary.version="+strings.Repeat("I", version), "macbinary.protected=true", "finder.horizontal=20")
		}
	}
}

func TestSecondaryHeaderCommentAndScript(t *testing.T) {
	h := header(3, fields{2: "\x83\x81\x83\x82", 99: "\x00\x03", 106: "\x81", 120: "\x00\x05"})
	f := decode(t, slices.Concat(h, block("extra"), block(string(data)), block(string(rsrc)), []byte("FYI")))
	f.WantIntact(t, data, rsrc)
	codectest.Equal(t, "text", []string{f.Name, f.Comment}, []string{"メモ", "FYI"})
	f.WantAttributes(t, "macbinary.secondary-header=extra")
}

func TestOtherFilesAreNotMacBinary(t *testing.T) {
	for name, content := range map[string][]byte{
		"zeros": make([]byte, 384), "too short": file(2, nil)[:127], "an icon for Windows": block("\x00\x00\x01\x00"),
		"byte 0": file(2, fields{0: "\x01"}), "byte 74": file(2, fields{74: "\x01"}), "byte 82": file(1, fields{82: "\x01"}),
		"a long name": file(2, fields{1: "\x40"}), "byte 110 in version I": file(1, fields{110: "\x01"}),
		"version I that lacks bytes": file(1, nil)[:200], "version I with too many": append(file(1, nil), make([]byte, 5000)...),
		"a name and nothing else": append(block("\x00\x01A"), make([]byte, 128)...),
	} {
		codectest.Equal(t, name, macbinary.Detect(content, int64(len(content))), false)
	}
	_, err := macbinary.Decode(codectest.Section(make([]byte, 384)), codec.Forks{})
	codectest.WantError(t, err, codec.ErrFormat)
}

func TestDamage(t *testing.T) {
	for version := 1; version <= 3; version++ {
		content := file(version, nil)
		for size := 128; size < 256+len(rsrc); size++ {
			decode(t, content[:size]).WantDamage(t, "fork is cut short")
		}
		if content[2] = 'K'; version > 1 {
			f := decode(t, content)
			f.WantDamage(t, "header fails its CRC")
			f.WantForks(t, data, rsrc)
		}
	}
	codectest.WantLittleMemory(t, func() {
		decode(t, file(3, fields{83: "\xFF\xFF\xFF\xFF", 99: "\xFF\xFF"})).WantDamage(t, "expected 4294967295 bytes, found 256")
	})
	_, err := macbinary.Decode(codectest.Section(file(2, nil)), codec.Forks{Data: codectest.Broken{}})
	codectest.WantError(t, err, codectest.ErrDisk)
}

func TestRoundTrip(t *testing.T) {
	codectest.Check(t, func(t *rapid.T) {
		want, data, rsrc := codectest.AnyFile(t), codectest.AnyFork(t, "data"), codectest.AnyFork(t, "resource")
		got := decode(t, codectest.Encode(t, macbinary.Encode, want, data, rsrc))
		got.WantIntact(t, data, rsrc)
		codectest.Equal(t, "text", []string{got.Name, got.Comment, string(got.Finder)}, []string{want.Name, want.Comment, string(want.Finder)})
		codectest.Equal(t, "dates", []time.Time{got.Created.Time, got.Modified.Time}, []time.Time{want.Created.Time, want.Modified.Time})
		codectest.Equal(t, "omitted", macbinary.Omits(want), []string{"backup date", "access date"})
	})
}

func TestVersionIIIIsWrittenBackTheSame(t *testing.T) {
	whole := file(3, fields{106: "\x80\x01"})
	codectest.Equal(t, "bytes", codectest.Encode(t, macbinary.Encode, decode(t, whole).File, data, rsrc), whole)
}

func TestOmits(t *testing.T) {
	f := &codec.File{Finder: codec.NewFinderInfo("TEXT", "ttxt", 0), Created: codec.Date{Time: time.Date(2041, 1, 1, 0, 0, 0, 0, time.UTC)}}
	f.Finder[31] = 7
	codectest.Equal(t, "omitted", macbinary.Omits(f), []string{"creation date", "extended Finder information"})
}

func TestEncodeFailures(t *testing.T) {
	codectest.EncoderFailures(t, macbinary.Encode)
	for _, f := range []*codec.File{{Name: strings.Repeat("n", 64)}, {Comment: strings.Repeat("c", 1<<16)}} {
		codectest.WantError(t, macbinary.Encode(io.Discard, f, codec.Fork{}, codec.Fork{}), codec.ErrUnfit)
	}
}

func FuzzDecode(f *testing.F) {
	for version := 1; version <= 3; version++ {
		f.Add(file(version, nil))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		if !macbinary.Detect(content, -1) {
			codectest.Equal(t, "detection with a size", macbinary.Detect(content, int64(len(content))), false)
			return
		}
		first := decode(t, content)
		codectest.WantSound(t, first.File)
		again := decode(t, codectest.Encode(t, macbinary.Encode, first.File, first.Data, first.Resource))
		again.WantIntact(t, first.Data, first.Resource)
		codectest.Equal(t, "text", []string{again.Name, again.Comment}, []string{first.Name, first.Comment})
	})
}
