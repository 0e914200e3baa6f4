package applefile_test

import (
	"bytes"
	"fmt"
	"io"
	"log"
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
)

func Example() {
	original := &codec.File{Name: "Résumé", Modified: codec.Date{Time: time.Date(1995, 3, 31, 21, 20, 0, 0, time.UTC)}}
	var single bytes.Buffer
	if err := applefile.EncodeSingle(&single, original, codec.Fork{Size: 5, Content: strings.NewReader("Hello")}, codec.Fork{}); err != nil {
		log.Fatal(err)
	}

	// A file that is cut short still gives what it has.
	cut := io.NewSectionReader(bytes.NewReader(single.Bytes()), 0, int64(single.Len()-1))
	var data strings.Builder
	file, err := applefile.Decode(cut, codec.Forks{Data: &data})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(file.Name, file.Modified.Time.Year(), data.String())
	fmt.Println(file.Damaged(), file.Problems[0].Text)
	// Output:
	// Résumé 1995 Hell
	// true The data fork is cut short: expected 5 bytes, found 4.
}
