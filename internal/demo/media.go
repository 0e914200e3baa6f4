package demo

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/color"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
)

const pictureWidth, pictureHeight = 240, 180

// blend returns the colour at position t, from 0 to 1, of a gradient through the stops.
func blend(t float64, stops ...uint32) color.Color {
	whole, part := math.Modf(min(max(t, 0), 0.999) * float64(len(stops)-1))
	from, to := rgb(stops[int(whole)]), rgb(stops[int(whole)+1])
	mix := func(a, b uint8) uint8 { return uint8(float64(a) + part*(float64(b)-float64(a))) }
	return color.NRGBA{R: mix(from.R, to.R), G: mix(from.G, to.G), B: mix(from.B, to.B), A: 0xFF}
}

func sunset() image.Image {
	const horizon, sunX = 112, 150
	return paint(pictureWidth, pictureHeight, func(column, row int) color.Color {
		x, y := float64(column), float64(row)
		depth := (y - horizon) / (pictureHeight - horizon)
		switch {
		case y < horizon && y > horizon-30+x*x/300+3*math.Sin(x/7):
			return rgb(0x221A3D)
		case y < horizon && math.Hypot(x-sunX, y-horizon+14) < 24:
			return rgb(0xFFF3C4)
		case y < horizon:
			return blend(y/horizon, 0x33307A, 0xB4508C, 0xFF8A50, 0xFFD070)
		case math.Abs(x-sunX+5*math.Sin(y*0.6)) < 18+10*math.Sin(y*1.3)-8*depth:
			return blend(depth, 0xFFE0A0, 0xF08858)
		}
		return blend(depth+0.06*math.Sin(y*1.3+x/30), 0x9A5088, 0x3A3278, 0x181C4C)
	})
}

func mandelbrot() image.Image {
	const steps = 40
	return paint(pictureWidth, pictureHeight, func(x, y int) color.Color {
		c := complex(float64(x-168)/78, float64(y-pictureHeight/2)/78)
		z := c
		for i := range steps {
			if z = z*z + c; cmplx.Abs(z) > 2 {
				return blend(math.Sqrt(float64(i)/steps), 0x000033, 0x003399, 0x33CCCC, 0xFFFFCC, 0xFF9900)
			}
		}
		return color.Black
	})
}

func barChart(heights ...int) image.Image {
	const margin = 16
	pitch := (pictureWidth - 2*margin) / len(heights)
	return paint(pictureWidth, pictureHeight, func(x, y int) color.Color {
		bar, up := (x-margin)/pitch, pictureHeight-margin-y
		switch {
		case x < margin || bar >= len(heights) || up < 0:
		case up < 2:
			return rgb(0x333333)
		case up < heights[bar] && (x-margin)%pitch >= pitch/5:
			return blend(float64(bar)/float64(len(heights)), 0x3366CC, 0x33CC99, 0xFFCC33, 0xFF6633)
		case up%36 == 0:
			return rgb(0xCCCCCC)
		}
		return color.White
	})
}

func encoded(write func(io.Writer) error) []byte {
	var b bytes.Buffer
	if err := write(&b); err != nil {
		panic("demo: a built-in sample cannot be written: " + err.Error())
	}
	return b.Bytes()
}

func asGIF(picture image.Image) []byte {
	return encoded(func(w io.Writer) error { return gif.Encode(w, picture, nil) })
}

func asJPEG(picture image.Image) []byte {
	return encoded(func(w io.Writer) error { return jpeg.Encode(w, picture, &jpeg.Options{Quality: 88}) })
}

func asPNG(picture image.Image) []byte {
	return encoded(func(w io.Writer) error { return png.Encode(w, picture) })
}

// foghorn returns two seconds of AIFF: one channel of 8 bits at 11,025 Hz.
func foghorn() []byte {
	const rate, frames = 11025, 2 * 11025
	samples := make([]byte, frames)
	for i := range samples {
		phase := 2 * math.Pi * 110 * float64(i) / rate
		samples[i] = byte(int8(60 * math.Sin(math.Pi*float64(i)/frames) * (math.Sin(phase) + math.Sin(2*phase)/2 + math.Sin(3*phase)/3)))
	}
	chunk := func(id string, parts ...[]byte) []byte {
		content := slices.Concat(parts...)
		return append(binary.BigEndian.AppendUint32([]byte(id), uint32(len(content))), content...)
	}
	rateAsFloat80 := []byte{0x40, 0x0C, 0xAC, 0x44, 9: 0}
	common := chunk("COMM", binary.BigEndian.AppendUint32([]byte{0, 1}, frames), []byte{0, 8}, rateAsFloat80)
	return chunk("FORM", []byte("AIFF"), common, chunk("SSND", make([]byte, 8), samples))
}

// standIn takes the place of content that only a program of the time could write: its first bytes, then noise.
func standIn(start string, size int) []byte {
	content := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size), byte(size >> 8)}).Read(content) // never fails
	copy(content, start)
	return content
}
