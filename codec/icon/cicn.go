package icon

import (
	"image"
	"image/color"
	"slices"
)

// A cicn is the headers of a pixel map, a mask and a one-bit icon, then the mask, that icon, a colour table and the pixels.
const (
	cicnRowBytesAt     = 4
	cicnBoundsAt       = 6
	cicnDepthAt        = 32
	cicnMaskRowBytesAt = 54
	cicnIconRowBytesAt = 68
	cicnHeaderSize     = 82
	colourSize         = 8
	maxCICNSide        = 256
)

func decodeCICN(b []byte, _ int) *image.NRGBA {
	if len(b) < cicnHeaderSize {
		return nil
	}
	field := func(at int) int { return int(int16(big.Uint16(b[at:]))) }
	rowBytes := func(at int) int { return field(at) & 0x3FFF }
	height, width := field(cicnBoundsAt+4)-field(cicnBoundsAt), field(cicnBoundsAt+6)-field(cicnBoundsAt+2)
	depth := field(cicnDepthAt)
	if min(width, height) < 1 || max(width, height) > maxCICNSide || !slices.Contains([]int{1, 2, 4, 8}, depth) {
		return nil
	}
	tableAt := cicnHeaderSize + (rowBytes(cicnMaskRowBytesAt)+rowBytes(cicnIconRowBytesAt))*height
	palette, pixels := readColourTable(b[min(tableAt, len(b)):])
	picture := bitmap{pixels, rowBytes(cicnRowBytesAt), depth}.paint(width, height, palette)
	if picture != nil {
		applyMask(picture, bitmap{b[cicnHeaderSize:], rowBytes(cicnMaskRowBytesAt), 1})
	}
	return picture
}

// readColourTable reads a header that ends with the count less one, then an index and 16-bit RGB for each colour.
func readColourTable(b []byte) (palette []color.NRGBA, rest []byte) {
	if len(b) < colourSize {
		return nil, nil
	}
	end := colourSize + int(big.Uint16(b[6:])+1)*colourSize
	if len(b) < end {
		return nil, nil
	}
	palette = slices.Repeat(paletteOf(0), 256)
	for c := range slices.Chunk(b[colourSize:end], colourSize) {
		palette[c[1]] = color.NRGBA{R: c[2], G: c[4], B: c[6], A: 0xFF}
	}
	return palette, b[end:]
}
