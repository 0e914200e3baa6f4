// Command samplemail writes the demo's mailbox as FOLDER/*.eml, for the Dovecot of docker-compose.yml.
package main

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/mac-archiver/mac-archiver/internal/demo"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: samplemail FOLDER")
	}
	for _, folder := range demo.Mailbox() {
		if err := write(filepath.Join(os.Args[1], folder.Name), folder.Messages); err != nil {
			log.Fatal(err)
		}
	}
}

func write(dir string, messages []demo.Message) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	for i, message := range messages {
		path := filepath.Join(dir, fmt.Sprintf("%03d.eml", i+1))
		if err := os.WriteFile(path, message.Content, 0o644); err != nil {
			return err
		}
		// Dovecot takes a file's date for the time that the message arrived.
		if err := os.Chtimes(path, message.Date, message.Date); err != nil {
			return err
		}
	}
	return nil
}
