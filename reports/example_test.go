package reports_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/reports"
)

func Example() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Print(err)
		return
	}
	defer os.RemoveAll(dir)
	// This stands in for a run of mac-archiver extract.
	record(filepath.Join(dir, "archive"), testSource, "done", func(b *builder) {
		b.enter(testSource, "INBOX")
		b.mail("Application", b.file("Résumé"), b.file("Letter"))
	})

	ctx := context.Background()
	archive, err := catalog.Open(ctx, filepath.Join(dir, "archive"))
	if err != nil {
		log.Print(err)
		return
	}
	defer archive.Close()
	query := catalog.Query{Words: []string{"resume"}}
	if _, err := reports.List(ctx, os.Stdout, archive, query, reports.Table); err != nil {
		log.Print(err)
		return
	}
	exported, err := reports.Export(ctx, archive, filepath.Join(dir, "files.zip"), reports.ExportOptions{Query: query, As: reports.MacBinary})
	fmt.Println(exported.Files, "exported, error:", err)
	// Output:
	// ID  NAME    KIND                       CODES      DATA  RSRC  DATE        FORMAT       STATUS  FOLDER
	//  1  Résumé  Microsoft Word 5 document  WDBN/MSWD  16 B  16 B  1995-03-31  applesingle  ok      INBOX
	// 1 exported, error: <nil>
}
