package catalog_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/mac-archiver/mac-archiver/catalog"
)

// This example verifies a copy of an archive, and searches it.
func Example() {
	dir, err := os.MkdirTemp("", "archive-")
	check(err)
	defer os.RemoveAll(dir)
	check(os.CopyFS(dir, os.DirFS("../testdata/format-1/archive")))

	ctx := context.Background()
	archive, err := catalog.Open(ctx, dir)
	check(err)
	defer archive.Close()

	verdict, err := archive.Verify(ctx, "")
	check(err)
	fmt.Println(len(verdict.Faults), "faults")
	for file, err := range archive.Files(ctx, catalog.Query{Words: []string{"lighthouse"}}) {
		check(err)
		fmt.Println(file.Mac.Name, file.Mac.Format, file.Status, file.Data.Size)
	}
	// Output:
	// 0 faults
	// Lighthouse logo.eps appledouble ok 211
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
