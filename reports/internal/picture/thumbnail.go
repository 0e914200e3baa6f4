package picture

import (
	"image"
	"image/color"
	_ "image/gif" // registers the decoder
	"io"

	"github.com/mac-archiver/mac-archiver/reports/internal/forks"
)

const (
	thumbnailSide = 128
	// maxPixels bounds the memory that a picture's declared size can claim.
	maxPixels = 25_000_000
	// samples is how many points along each side of its area a thumbnail's pixel averages.
	samples = 4
)

// thumbnail returns nil for a picture that is broken or too large. isPhoto says that JPEG suits the result.
func thumbnail(content *io.SectionReader) (small image.Image, isPhoto bool) {
	config, _, err := image.DecodeConfig(forks.Fork(content).Content)
	if err != nil || config.Width <= 0 || config.Height <= 0 || config.Width > maxPixels/config.Height {
		return nil, false
	}
	full, format, err := image.Decode(forks.Fork(content).Content)
	if err != nil || full.Bounds().Empty() {
		return nil, false
	}
	shrunk := shrink(full)
	return shrunk, format == "jpeg" || shrunk.Rect.Size() != full.Bounds().Size() && shrunk.Opaque()
}

// shrink samples a fixed grid, so that its time does not grow with the picture.
func shrink(full image.Image) *image.RGBA {
	from := full.Bounds()
	longest := max(from.Dx(), from.Dy(), thumbnailSide)
	width, height := max(1, from.Dx()*thumbnailSide/longest), max(1, from.Dy()*thumbnailSide/longest)
	small := image.NewRGBA(image.Rect(0, 0, width, height))
	const points = samples * samples
	for y := range height {
		for x := range width {
			var red, green, blue, alpha uint32
			for i := range points {
				r, g, b, a := full.At(from.Min.X+(x*samples+i%samples)*from.Dx()/(width*samples),
					from.Min.Y+(y*samples+i/samples)*from.Dy()/(height*samples)).RGBA()
				red, green, blue, alpha = red+r, green+g, blue+b, alpha+a
			}
			small.SetRGBA64(x, y, color.RGBA64{uint16(red / points), uint16(green / points), uint16(blue / points), uint16(alpha / points)})
		}
	}
	return small
}
