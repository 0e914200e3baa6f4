package lzju90_test

import (
	"bufio"
	"bytes"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec/lzju90"
)

func Example() {
	var text bytes.Buffer
	if err := lzju90.Encode(&text, strings.NewReader("row, row, row your boat\n")); err != nil {
		log.Fatal(err)
	}
	result, err := lzju90.Decode(os.Stdout, bufio.NewReader(&text))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Size, "bytes, CRC", result.CRC)
	// Output:
	// row, row, row your boat
	// 24 bytes, CRC ok
}
