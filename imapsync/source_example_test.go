package imapsync_test

import (
	"context"
	"fmt"
	"log"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync"
	"github.com/mac-archiver/mac-archiver/internal/demo"
)

func ExampleNewSource() {
	server, err := demo.Serve(demo.Mailbox())
	if err != nil {
		log.Panic(err)
	}
	defer server.Close()

	address, err := imapsync.ParseAddress(server.URL())
	if err != nil {
		log.Panic(err)
	}
	source := imapsync.NewSource(imapsync.Account{
		Address:        address,
		Password:       func(context.Context) (string, error) { return server.Password, nil },
		AllowPlaintext: true,
	})
	defer source.Close()

	folders, err := extract.Survey(context.Background(), source, extract.Filter{}, nil)
	if err != nil {
		log.Panic(err)
	}
	var messages int64
	for _, folder := range folders {
		messages += folder.Messages
	}
	fmt.Println(messages, "messages in", len(folders), "folders")
	// Output: 21 messages in 4 folders
}
