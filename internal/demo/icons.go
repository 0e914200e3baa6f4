package demo

import (
	_ "embed"
	"image"
	"image/color"
	"image/color/palette"
	"strings"

	"github.com/mac-archiver/mac-archiver/internal/resfork"
)

const iconSize = 32

// drawings holds each icon as its name and 32 rows of the letters in inks. A dot is transparent.
//
//go:embed icons.txt
var drawings string

var inks = map[byte]uint32{
	'#': 0x000000, 'd': 0x666666, 'm': 0x999999, 'l': 0xCCCCCC, 'w': 0xFFFFFF,
	'R': 0x990000, 'r': 0xFF3333, 'p': 0xFF9999, 'o': 0xFF9900, 'y': 0xFFCC33, 'c': 0xFFFFCC,
	'G': 0x006633, 'g': 0x66CC66, 'e': 0xCCFFCC, 'V': 0x666699, 'v': 0x9999FF,
	'B': 0x003399, 'b': 0x3366CC, 's': 0x6699FF, 'S': 0x99CCFF,
	'N': 0x663300, 'n': 0x996633, 't': 0xCC9966, 'T': 0xFFCC99,
}

func rgb(c uint32) color.NRGBA {
	return color.NRGBA{R: uint8(c >> 16), G: uint8(c >> 8), B: uint8(c), A: 0xFF}
}

// paint returns a picture with the colour that at gives for each pixel.
func paint(width, height int, at func(x, y int) color.Color) image.Image {
	picture := image.NewNRGBA(image.Rect(0, 0, width, height))
	for y := range height {
		for x := range width {
			picture.Set(x, y, at(x, y))
		}
	}
	return picture
}

func drawing(name string) image.Image {
	_, rest, _ := strings.Cut(drawings, name)
	rows := strings.Fields(rest)
	return paint(iconSize, iconSize, func(x, y int) color.Color {
		if ink, drawn := inks[rows[y][x]]; drawn {
			return rgb(ink)
		}
		return color.Transparent
	})
}

// miniature is the framed preview that graphics programs gave their documents as an icon.
func miniature(picture image.Image) image.Image {
	frame := image.Rect(0, 3, iconSize, iconSize-3)
	view, size := frame.Inset(2), picture.Bounds().Size()
	return paint(iconSize, iconSize, func(x, y int) color.Color {
		switch p := image.Pt(x, y); {
		case p.In(view):
			return picture.At((x-view.Min.X)*size.X/view.Dx(), (y-view.Min.Y)*size.Y/view.Dy())
		case p.In(frame.Inset(1)):
			return color.White
		case p.In(frame):
			return color.Black
		}
		return color.Transparent
	})
}

// iconFamily returns an icon in black and white with its mask, and in the system's 256 colours.
func iconFamily(picture image.Image, id int16) []resfork.Resource {
	const pixels = iconSize * iconSize
	bits, colours := make([]byte, 2*pixels/8), make([]byte, pixels)
	for i := range pixels {
		c := picture.At(i%iconSize, i/iconSize)
		if _, _, _, alpha := c.RGBA(); alpha == 0 {
			continue
		}
		bits[(pixels+i)/8] |= 0x80 >> (i % 8)
		if color.GrayModel.Convert(c).(color.Gray).Y < 0x80 {
			bits[i/8] |= 0x80 >> (i % 8)
		}
		// The system's palette starts with the web's colours in reverse, except that black comes last of all.
		colours[i] = 0xFF
		if web := color.Palette(palette.WebSafe).Index(c); web > 0 {
			colours[i] = byte(len(palette.WebSafe) - 1 - web)
		}
	}
	return []resfork.Resource{{Type: "ICN#", ID: id, Content: bits}, {Type: "icl8", ID: id, Content: colours}}
}
