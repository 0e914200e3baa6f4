package macbinary_test

import (
	"bytes"
	"fmt"
	"io"
	"log"
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/macbinary"
)

func Example() {
	notes := &codec.File{Name: "Notes", Finder: codec.NewFinderInfo("TEXT", "ttxt", 0), BackedUp: codec.Date{Time: time.Now()}}
	fmt.Println("left out:", macbinary.Omits(notes))
	var packed bytes.Buffer
	if err := macbinary.Encode(&packed, notes, codec.Fork{Size: 2, Content: strings.NewReader("Hi")}, codec.Fork{}); err != nil {
		log.Fatal(err)
	}

	if size := int64(packed.Len()); macbinary.Detect(packed.Bytes(), size) {
		file, err := macbinary.Decode(io.NewSectionReader(bytes.NewReader(packed.Bytes()), 0, size), codec.Forks{})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(file.Name, file.Finder.Creator(), file.CRC)
	}
	// Output:
	// left out: [backup date]
	// Notes ttxt ok
}
