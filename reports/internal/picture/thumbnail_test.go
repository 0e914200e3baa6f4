package picture

import (
	"bytes"
	"image"
	"image/color"
	"image/gif"
	"io"
	"slices"
	"testing"
)

func TestThumbnail(t *testing.T) {
	var encoded bytes.Buffer
	if err := gif.Encode(&encoded, image.NewPaletted(image.Rect(0, 0, 1000, 3), color.Palette{color.White}), nil); err != nil {
		t.Fatal(err)
	}
	whole := encoded.Bytes()
	for name, c := range map[string]struct {
		content []byte
		want    image.Point
	}{
		"a thin strip":         {whole, image.Pt(thumbnailSide, 1)},
		"cut short":            {content: whole[:len(whole)-10]},
		"a huge declared size": {content: slices.Concat(whole[:6], []byte{0xFF, 0xFF, 0xFF, 0xFF}, whole[10:])},
	} {
		var got image.Point
		if small, _ := thumbnail(io.NewSectionReader(bytes.NewReader(c.content), 0, int64(len(c.content)))); small != nil {
			got = small.Bounds().Size()
		}
		if got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
