package binhex_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
)

func ExampleScanner() {
	scanner := binhex.NewScanner(strings.NewReader(`Ann wrote:
> :"%0KCSi!9%9B9(4dH(3!N!8&!*!%l*0)C@aXEm[@!!!:`))
	for {
		file, err := scanner.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			log.Fatal(err)
		}
		var data strings.Builder
		if err := scanner.Decode(codec.Forks{Data: &data}); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s (%s), CRC %s: %s\n", file.Name, file.Finder.Type(), file.CRC, data.String())
	}
	// Output: Café (TEXT), CRC ok: Hello
}

func ExampleEncode() {
	file := &codec.File{Name: "Café", Finder: codec.NewFinderInfo("TEXT", "ttxt", 0)}
	if err := binhex.Encode(os.Stdout, file, codec.Fork{Size: 5, Content: strings.NewReader("Hello")}, codec.Fork{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// (This file must be converted with BinHex 4.0)
	//
	// :"%0KCSi!9%9B9(4dH(3!N!8&!*!%l*0)C@aXEm[@!!!:
}
