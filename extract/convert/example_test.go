package convert_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log"
	"strings"

	"github.com/mac-archiver/mac-archiver/extract/convert"
)

func ExampleMessage() {
	original := strings.NewReader(`Subject: The note

Here it is.

(This file must be converted with BinHex 4.0)
:"%j[G'8!9%9B9(4dH(3!!!!!!!B!!!!!$R*)C@aXEbjlL` + "`" + `!!:
`)
	var copied bytes.Buffer
	result, err := convert.Message(context.Background(), &copied, io.NewSectionReader(original, 0, original.Size()), convert.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, attachment := range result.Converted {
		fmt.Println(attachment.Name, attachment.MediaType, attachment.Size)
	}
	// Output: Note.txt text/plain 6
}
