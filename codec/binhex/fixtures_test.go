package binhex_test

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/codec/internal/codectest"
	"github.com/mac-archiver/mac-archiver/codec/internal/wire"
)

const banner = "(This file must be converted with BinHex 4.0)\n"

var (
	sixBits = base64.NewEncoding("!\"#$%&'()*+,-012345689@ABCDEFGHIJKLMNPQRSTUVXYZ[`abcdefhijklmpqr").WithPadding(base64.NoPadding)

	sampleData, sampleResource = codectest.Noise(900)[:600], codectest.Noise(900)[600:]
)

func encode(t codectest.T, data, rsrc []byte) []byte {
	t.Helper()
	return codectest.Encode(t, binhex.Encode, &codec.File{Name: "Notes", Finder: codec.NewFinderInfo("TEXT", "ttxt", 0)}, data, rsrc)
}

func scan[Text string | []byte](t codectest.T, text Text) []codectest.Decoded {
	t.Helper()
	return codectest.Scan(t, binhex.NewScanner(bytes.NewReader([]byte(text))))
}

func scanOne[Text string | []byte](t codectest.T, text Text) codectest.Decoded {
	t.Helper()
	files := scan(t, text)
	if len(files) != 1 {
		t.Fatalf("found %d files, want 1", len(files))
	}
	return files[0]
}

func withCRC(b []byte) []byte {
	return binary.BigEndian.AppendUint16(slices.Clone(b), wire.CRC16(0, b))
}

func header(dataSize, rsrcSize int) []byte {
	fields := []byte("\x05Notes\x00TEXTttxt\x21\x4E")
	return withCRC(binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(fields, uint32(dataSize)), uint32(rsrcSize)))
}

// plain returns a file's bytes before run-length coding.
func plain(data, rsrc []byte) []byte {
	return slices.Concat(header(len(data), len(rsrc)), withCRC(data), withCRC(rsrc))
}

func escaped(b []byte) []byte { return bytes.ReplaceAll(b, []byte{0x90}, []byte{0x90, 0}) }

// wrap turns run-length coded bytes into lines, the colons included.
func wrap(coded []byte, width int) (lines []string) {
	for line := range slices.Chunk([]byte(":"+sixBits.EncodeToString(coded)+":"), width) {
		lines = append(lines, string(line))
	}
	return lines
}

func sampleLines() []string { return wrap(escaped(plain(sampleData, sampleResource)), 64) }

func join(lines []string) string { return strings.Join(lines, "\n") + "\n" }

func text(coded []byte) string { return banner + join(wrap(coded, 64)) }
