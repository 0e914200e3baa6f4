package icon_test

import (
	"bytes"
	"fmt"
	"io"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/icon"
)

func ExampleFind() {
	// Entry 5 of an AppleSingle file is its icon in black and white.
	stripes := bytes.Repeat([]byte{0xF0}, 128)
	file := &codec.File{Entries: []codec.Entry{{ID: 5, Content: io.NewSectionReader(bytes.NewReader(stripes), 0, 128)}}}
	if picture, found := icon.Find(file, nil); found {
		fmt.Println(picture.Bounds().Size(), picture.At(0, 0), picture.At(4, 0))
	}
	// Output: (32,32) {0 0 0 255} {255 255 255 255}
}
