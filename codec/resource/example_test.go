package resource_test

import (
	"bytes"
	"fmt"
	"io"
	"log"

	"github.com/mac-archiver/mac-archiver/codec/resource"
	"github.com/mac-archiver/mac-archiver/internal/resfork"
)

// resourceFork stands for what a decoder wrote to codec.Forks.Resource.
var resourceFork = resfork.Build(resfork.Resource{Type: "STR ", ID: 128, Content: []byte("\x02Hi")}, resfork.Version(1, 2, "1.2", "1.2, \xA9 1994"))

func ExampleParse() {
	m, err := resource.Parse(io.NewSectionReader(bytes.NewReader(resourceFork), 0, int64(len(resourceFork))))
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range m.Resources {
		fmt.Printf("%q %d: %d bytes\n", r.Type, r.ID, r.Content.Size())
	}
	fmt.Println(m.Version(""))
	// Output:
	// "STR " 128: 3 bytes
	// "vers" 1: 22 bytes
	// 1.2, © 1994
}
