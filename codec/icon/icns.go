package icon

import (
	"bytes"
	"image"
	imagedraw "image/draw"
	"image/png"
)

const blockHeaderSize = 8

func isICNS(b []byte) bool { return len(b) >= blockHeaderSize && string(b[:4]) == "icns" }

// withICNS returns the members inside icns, which are blocks of a type, a length and content, and then the others.
func withICNS(icns []byte, others family) family {
	if !isICNS(icns) {
		return others
	}
	return func(resourceType string) []byte {
		for rest := icns[blockHeaderSize:]; len(rest) >= blockHeaderSize; {
			size := int64(big.Uint32(rest[4:]))
			if size < blockHeaderSize || size > int64(len(rest)) {
				break
			}
			if string(rest[:4]) == resourceType {
				return rest[blockHeaderSize:size]
			}
			rest = rest[size:]
		}
		return others(resourceType)
	}
}

// decodeTrueColour reads plain ARGB pixels, or a run-length coded plane each of red, green and blue.
func decodeTrueColour(b []byte, size int) *image.NRGBA {
	pixels := size * size
	at := func(pixel, channel int) byte { return b[4*pixel+1+channel] }
	if len(b) != 4*pixels {
		if size == 128 {
			b = bytes.TrimPrefix(b, make([]byte, 4))
		}
		if b = unpack(b, 3*pixels); len(b) < 3*pixels {
			return nil
		}
		at = func(pixel, channel int) byte { return b[channel*pixels+pixel] }
	}
	picture := image.NewNRGBA(image.Rect(0, 0, size, size))
	for i := range pixels {
		copy(picture.Pix[4*i:], []byte{at(i, 0), at(i, 1), at(i, 2), 0xFF})
	}
	return picture
}

// unpack expands runs: a byte n below 128 precedes n+1 literal bytes, and any other one byte to repeat n-125 times.
func unpack(b []byte, wanted int) []byte {
	var out []byte
	for len(b) >= 2 && len(out) < wanted {
		if n := int(b[0]); n < 128 {
			end := min(n+2, len(b))
			out, b = append(out, b[1:end]...), b[end:]
		} else {
			out, b = append(out, bytes.Repeat(b[1:2], n-125)...), b[2:]
		}
	}
	return out
}

func decodePNG(b []byte, size int) *image.NRGBA {
	if config, err := png.DecodeConfig(bytes.NewReader(b)); err != nil || config.Width > size || config.Height > size {
		return nil
	}
	decoded, err := png.Decode(bytes.NewReader(b))
	if err != nil {
		return nil
	}
	picture := image.NewNRGBA(decoded.Bounds())
	imagedraw.Draw(picture, picture.Rect, decoded, image.Point{}, imagedraw.Src)
	return picture
}
