package fsobject_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/fsobject"
)

func ExampleReader() {
	reader := fsobject.NewReader(strings.NewReader(`[ directory Grades
[ file ANN.TXT
display "Ann's grade"
modified 9 May 1996 16:30 -0400
[ data LZJU90
* LZJU90
AA++
* 1 FC4841BC
]]]`))
	for {
		var data strings.Builder
		file, err := reader.Next(codec.Forks{Data: &data})
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			log.Fatal(err)
		}
		fmt.Println(file.Directory, file.Name, file.Modified.Time, file.Damaged(), data.String())
	}
	// Output: [Grades] Ann's grade 1996-05-09 20:30:00 +0000 UTC false a
}
