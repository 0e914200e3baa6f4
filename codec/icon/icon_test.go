package icon_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"slices"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/icon"
	"github.com/mac-archiver/mac-archiver/codec/internal/codectest"
	"github.com/mac-archiver/mac-archiver/codec/resource"
	"github.com/mac-archiver/mac-archiver/internal/resfork"
)

const customIcon = -16455

type members = []resfork.Resource

func member(resourceType string, id int16, content string) resfork.Resource {
	return resfork.Resource{Type: resourceType, ID: id, Content: []byte(content)}
}

// padded returns start followed by zeros.
func padded(start string, size int) string { return start + strings.Repeat("\x00", size-len(start)) }

func block(kind, content string) string {
	return string(binary.BigEndian.AppendUint32([]byte(kind), uint32(8+len(content)))) + content
}

func pngOf(t codectest.T, size int) string {
	picture := image.NewNRGBA(image.Rect(0, 0, size, size))
	copy(picture.Pix, "\x11\x22\x33\xFF")
	var out strings.Builder
	codectest.Must(t, png.Encode(&out, picture))
	return out.String()
}

var (
	// blackAndWhite has a black pixel and a white one, and the mask hides the rest.
	blackAndWhite = padded("\x80", 128) + padded("\xC0", 128)
	// plane is 1,024 run-length coded bytes: two as they are, and then zeros.
	plane = "\x01\x40\x80" + strings.Repeat("\xFF\x00", 7) + "\xED\x00"
	// cicn is 8 by 1 in two colours, and its mask shows two pixels.
	cicn = padded(padded(padded(padded("\x00\x00\x00\x00\x80\x01\x00\x00\x00\x00\x00\x01\x00\x08", 32)+"\x00\x01", 54)+"\x00\x01", 68)+"\x00\x01", 82) +
		"\xC0\x00" + "\x00\x00\x00\x00\x00\x00\x00\x01" + "\x00\x00\x11\x11\x22\x22\x33\x33" + "\x00\x01\xAA\xAA\xBB\xBB\xCC\xCC" + "\x80"
)

// look returns the width of the icon that is found, and its first three pixels.
func look(f *codec.File, fork []byte) string {
	m, _ := resource.Parse(codectest.Section(fork))
	picture, found := icon.Find(f, m)
	if !found {
		return "none"
	}
	seen := fmt.Sprint(picture.Bounds().Dx())
	for x := range 3 {
		if c := color.NRGBAModel.Convert(picture.At(x, 0)).(color.NRGBA); c.A == 0 {
			seen += " clear"
		} else {
			seen += strings.TrimSuffix(fmt.Sprintf(" %02X%02X%02X/%02X", c.R, c.G, c.B, c.A), "/FF")
		}
	}
	return seen
}

func TestEachKindOfIcon(t *testing.T) {
	mask := member("ICN#", 1, blackAndWhite)
	for _, c := range []struct {
		want    string
		members members
	}{
		{"32 000000 FFFFFF clear", members{mask}},
		{"32 000000 FFFFFF FFFFFF", members{member("ICON", 1, blackAndWhite[:128])}},
		{"32 000000 FFFFFF FFFFFF", members{member("ICN#", 1, padded("\x80", 256))}},
		{"32 DD0806 0000D4 clear", members{mask, member("icl4", 1, padded("\x36", 512))}},
		{"32 FFFF00 000000 clear", members{mask, member("icl4", 1, padded("", 512)), member("icl8", 1, padded("\x05\xFF", 1024))}},
		{"32 000033 EE0000 111111", members{member("icl8", 1, padded("\xD6\xD7\xFE", 1024))}},
		{"32 000000 FFFFFF clear", members{mask, member("icl8", 1, "cut short")}},
		{"16 FF0000 clear clear", members{member("ics8", 1, padded("\x23", 256)), member("ics#", 1, padded(padded("", 32)+"\x80", 64))}},
		{"8 AABBCC 112233 clear", members{member("cicn", 1, cicn)}},
		{"32 404040 808080/7F clear", members{member("icns", 1, block("icns", block("il32", strings.Repeat(plane, 3))+block("l8mk", padded("\xFF\x7F", 1024))))}},
		{"32 010203 000000 000000", members{member("icns", 1, block("icns", block("il32", padded("\x00\x01\x02\x03", 4096))))}},
		{"128 112233 clear clear", members{member("icns", 1, block("icns", block("ic07", pngOf(t, 128))))}},
		{"none", members{member("icns", 1, block("icns", block("ic07", pngOf(t, 129))))}},
		{"none", members{member("cicn", 1, cicn[:len(cicn)-1]), member("ICON", 2, "short"), member("icns", 3, "icns\x00\x00\x00\x10il32\xFF\xFF\xFF\xFF")}},
		{"none", nil},
	} {
		codectest.Equal(t, "icon", look(&codec.File{}, resfork.Build(c.members...)), c.want)
	}
}

func withEntries(mono, colour string) *codec.File {
	return &codec.File{Finder: codec.NewFinderInfo("APPL", "Demo", 0), Entries: []codec.Entry{
		{ID: 5, Content: codectest.Section([]byte(mono))}, {ID: 6, Content: codectest.Section([]byte(colour))},
	}}
}

func TestIconEntries(t *testing.T) {
	for want, f := range map[string]*codec.File{
		"32 000000 FFFFFF FFFFFF": withEntries(blackAndWhite[:128], ""),
		"32 FFFF00 FFFFFF clear":  withEntries(blackAndWhite, padded("\x05", 1024)),
		"8 AABBCC 112233 clear":   withEntries(blackAndWhite[:128], cicn),
		"none":                    withEntries("", ""),
	} {
		codectest.Equal(t, "icon", look(f, []byte("no map")), want)
	}
}

func TestTheOrderOfPreference(t *testing.T) {
	solid := func(index byte) string { return string(bytes.Repeat([]byte{index}, 1024)) }
	plain := members{member("icl8", 1, solid(0xFF)), member("icl8", 2, solid(0x05))}
	bundled := slices.Concat(plain, resfork.Bundle("Demo", 2))
	custom := append(slices.Clone(bundled), member("icl8", customIcon, solid(0x23)))
	bare, withEntry := withEntries("", ""), withEntries("", solid(0))
	codectest.Equal(t, "the first", look(bare, resfork.Build(plain...)), "32 000000 000000 000000")
	codectest.Equal(t, "the bundle's", look(bare, resfork.Build(bundled...)), "32 FFFF00 FFFF00 FFFF00")
	codectest.Equal(t, "the entry", look(withEntry, resfork.Build(bundled...)), "32 FFFFFF FFFFFF FFFFFF")
	codectest.Equal(t, "the custom icon", look(withEntry, resfork.Build(custom...)), "32 FF0000 FF0000 FF0000")
}

func FuzzFind(f *testing.F) {
	f.Add(resfork.Build(append(resfork.Bundle("Demo", 1), member("ICN#", 1, blackAndWhite))...), "")
	f.Add([]byte{}, cicn)
	f.Add([]byte{}, block("icns", block("il32", strings.Repeat(plane, 3))+block("ICN#", blackAndWhite)))
	f.Add([]byte{}, block("icns", block("icp5", pngOf(f, 4))))
	f.Fuzz(func(t *testing.T, fork []byte, entry string) {
		m, _ := resource.Parse(codectest.Section(fork))
		if picture, found := icon.Find(withEntries("", entry), m); found {
			if bounds := picture.Bounds(); bounds.Empty() || !bounds.In(image.Rect(0, 0, 256, 256)) {
				t.Errorf("the icon's bounds are %v", bounds)
			}
		}
	})
}
