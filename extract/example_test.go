package extract_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/extract/local"
)

func Example() {
	// An AppleSingle file whose only entry is the data fork "Hello".
	const message = `Subject: Greeting
Content-Type: application/applefile; name="Greeting"
Content-Transfer-Encoding: base64

AAUWAAACAAAAAAAAAAAAAAAAAAAAAAAAAAEAAAABAAAAJgAAAAVIZWxsbw==
`
	dir, err := os.MkdirTemp("", "archive")
	if err != nil {
		log.Print(err)
		return
	}
	defer os.RemoveAll(dir)

	ctx := context.Background()
	source, err := local.Open("-", local.Options{Stdin: strings.NewReader(message)})
	if err != nil {
		log.Print(err)
		return
	}
	defer source.Close()
	writer, err := catalog.Begin(ctx, dir, catalog.Options{Command: "example", Source: source.Address()})
	if err != nil {
		log.Print(err)
		return
	}
	outcome := "done"
	if err := extract.NewRun(writer, extract.Options{}).Extract(ctx, source); err != nil {
		outcome = "failed"
	}
	run, err := writer.Finish(outcome)
	fmt.Println(run.Outcome, run.Counts.Read, "message,", run.Counts.OK, "file, error:", err)
	// Output: done 1 message, 1 file, error: <nil>
}
