package codec_test

import (
	"fmt"
	"log"

	"github.com/mac-archiver/mac-archiver/codec"
)

func ExampleDescribe() {
	info := codec.NewFinderInfo("WDBN", "MSWD", 0x0500)
	fmt.Println(codec.Describe(info.Type(), info.Creator()), info.FlagNames())
	// Output: Microsoft Word 5 document [inited custom-icon]
}

func ExampleIdentify() {
	mislabelled := &codec.File{Finder: codec.NewFinderInfo("TEXT", "ttxt", 0)}
	fmt.Println(codec.Identify(mislabelled, []byte("GIF89a")))
	// Output: image/gif .gif
}

func ExampleFile_DecodeText() {
	encoding, err := codec.ParseNameEncoding("x-mac-cyrillic")
	if err != nil {
		log.Fatal(err)
	}
	file := &codec.File{RawName: []byte("\x8F\xE8\xF1\xFC\xEC\xEE")}
	file.DecodeText(encoding)
	fmt.Println(file.Name)
	// Output: Письмо
}
