package local_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/extract/local"
)

func Example() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	if err := store(dir, []string{"Letters", "1995"}, "Subject: Hello\r\n\r\nHello.\r\n"); err != nil {
		log.Panic(err)
	}

	source, err := local.Open(dir, local.Options{})
	if err != nil {
		log.Panic(err)
	}
	defer source.Close()
	folders, err := source.Folders(context.Background())
	if err != nil {
		log.Panic(err)
	}
	for _, folder := range folders {
		fmt.Println(folder.Name(), folder.Subscribed)
	}
	// Output:
	// INBOX false
	// Letters/1995 true
}

func store(dir string, folder []string, message string) error {
	w, err := local.NewMaildirWriter(dir)
	if err != nil {
		return err
	}
	if err = w.CreateFolder(folder, true); err == nil {
		content := io.NewSectionReader(strings.NewReader(message), 0, int64(len(message)))
		_, err = w.Append(folder, content, []string{`\Seen`}, time.Now())
	}
	return errors.Join(err, w.Close())
}
