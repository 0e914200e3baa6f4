package icon

import (
	"image"
	"image/color"

	"github.com/mac-archiver/mac-archiver/codec/internal/wire"
)

var (
	blackAndWhite = paletteOf(0xFFFFFF, 0x000000)
	system16      = paletteOf(0xFFFFFF, 0xFCF305, 0xFF6402, 0xDD0806, 0xF20884, 0x4600A5, 0x0000D4, 0x02ABEA,
		0x1FB714, 0x006411, 0x562C05, 0x90713A, 0xC0C0C0, 0x808080, 0x404040, 0x000000)
	system256 = paletteOf(system256Colours()...)
)

// system256Colours is a colour cube from white down, then ten more shades each of red, green, blue and grey, then black.
func system256Colours() []uint32 {
	var colours []uint32
	for i := uint32(215); i > 0; i-- {
		colours = append(colours, i/36*0x330000+i/6%6*0x3300+i%6*0x33)
	}
	for _, channels := range []uint32{0x110000, 0x001100, 0x000011, 0x111111} {
		for _, level := range []uint32{14, 13, 11, 10, 8, 7, 5, 4, 2, 1} {
			colours = append(colours, channels*level)
		}
	}
	return append(colours, 0)
}

func paletteOf(colours ...uint32) []color.NRGBA {
	palette := make([]color.NRGBA, len(colours))
	for i, rgb := range colours {
		palette[i] = color.NRGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 0xFF}
	}
	return palette
}

// member is one resource type of an icon family.
type member struct {
	resourceType string
	decode       func(b []byte, size int) *image.NRGBA
	size         int
	// alpha has a byte a pixel. mask has a one-bit icon and then the one-bit mask.
	alpha, mask string
}

// members are in the order of preference: colour before black and white, and 32 pixels before other sizes.
var members = []member{
	{"il32", decodeTrueColour, 32, "l8mk", "ICN#"},
	{"icp5", decodePNG, 32, "", ""},
	{"icl8", indexed(8, system256), 32, "", "ICN#"},
	{"icl4", indexed(4, system16), 32, "", "ICN#"},
	{"ih32", decodeTrueColour, 48, "h8mk", "ich#"},
	{"it32", decodeTrueColour, 128, "t8mk", ""},
	{"ic11", decodePNG, 32, "", ""},
	{"ic12", decodePNG, 64, "", ""},
	{"ic07", decodePNG, 128, "", ""},
	{"ic08", decodePNG, 256, "", ""},
	{"ICN#", indexed(1, blackAndWhite), 32, "", "ICN#"},
	{"cicn", decodeCICN, 0, "", ""},
	{"ICON", indexed(1, blackAndWhite), 32, "", ""},
	{"is32", decodeTrueColour, 16, "s8mk", "ics#"},
	{"ics8", indexed(8, system256), 16, "", "ics#"},
	{"ics4", indexed(4, system16), 16, "", "ics#"},
	{"ics#", indexed(1, blackAndWhite), 16, "", "ics#"},
}

// draw returns the best member of a family, or nil.
func draw(read family) *image.NRGBA {
	for _, m := range members {
		picture := m.decode(read(m.resourceType), m.size)
		if picture == nil {
			continue
		}
		pixels := m.size * m.size
		if alpha := read(m.alpha); m.alpha != "" && len(alpha) >= pixels {
			applyMask(picture, bitmap{alpha, m.size, 8})
		} else if mask := read(m.mask); m.mask != "" && len(mask) >= pixels/4 {
			applyMask(picture, bitmap{mask[pixels/8:], m.size / 8, 1})
		}
		return picture
	}
	return nil
}

// bitmap is rows of pixels of 1, 2, 4 or 8 bits, high bits first.
type bitmap struct {
	bytes           []byte
	rowBytes, depth int
}

func (b bitmap) holds(width, height int) bool {
	return b.rowBytes*8 >= width*b.depth && len(b.bytes) >= b.rowBytes*height
}

func (b bitmap) at(x, y int) int {
	bit := x * b.depth
	return int(b.bytes[y*b.rowBytes+bit/8]) >> (8 - b.depth - bit%8) & (1<<b.depth - 1)
}

func (b bitmap) paint(width, height int, palette []color.NRGBA) *image.NRGBA {
	if !b.holds(width, height) {
		return nil
	}
	picture := image.NewNRGBA(image.Rect(0, 0, width, height))
	for y := range height {
		for x := range width {
			picture.SetNRGBA(x, y, palette[b.at(x, y)])
		}
	}
	return picture
}

func indexed(depth int, palette []color.NRGBA) func([]byte, int) *image.NRGBA {
	return func(b []byte, size int) *image.NRGBA {
		return bitmap{b, size * depth / 8, depth}.paint(size, size, palette)
	}
}

// applyMask leaves the picture opaque if the mask is empty, as it would otherwise vanish.
func applyMask(picture *image.NRGBA, mask bitmap) {
	width, height := picture.Rect.Dx(), picture.Rect.Dy()
	if !mask.holds(width, height) || wire.AllZero(mask.bytes[:mask.rowBytes*height]) {
		return
	}
	for y := range height {
		for x := range width {
			picture.Pix[picture.PixOffset(x, y)+3] = uint8(mask.at(x, y) * 0xFF / (1<<mask.depth - 1))
		}
	}
}
