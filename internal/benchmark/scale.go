package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/mailgen"
)

func (b *bench) largeMessage() error {
	size := int64(b.scaled(1e9))
	return withServer(mailgen.Options{}, func(source *server) error {
		var file mailgen.File
		err := inScratch(b.dir, func(dir string) (err error) {
			path := filepath.Join(dir, "large.eml")
			if file, err = generateFile(path, func(w io.Writer) (mailgen.File, error) { return mailgen.WriteLargeMessage(w, size) }); err != nil {
				return err
			}
			message, err := os.Open(path)
			if err != nil {
				return err
			}
			return errors.Join(source.LoadStream(dovecot.User, "INBOX", message), message.Close())
		})
		if err != nil {
			return err
		}
		source.Files = []mailgen.File{file}
		return b.measureMemory(source, 1, "one message of "+megabytes(size))
	})
}

func (b *bench) largeFolder() error {
	mail := mailgen.Options{Messages: b.scaled(500_000), MacEvery: 1000, Shrink: 100, InboxOnly: true}
	return withServer(mail, func(source *server) error {
		return b.measureMemory(source, mail.Messages, fmt.Sprintf("a folder of %d small messages", mail.Messages))
	})
}

// measureMemory extracts and migrates on loopback. Once is enough, since time is not the point.
func (b *bench) measureMemory(source *server, messages int, mail string) error {
	var extracted, migrated series
	err := errors.Join(source.number(), inScratch(b.dir, func(dir string) error {
		err := b.timeArchiver(&extracted, dir, source.Files, "extract", account(source.Addr))
		return errors.Join(err, b.requireCounts(dir, messages, len(source.Files)))
	}))
	if err != nil {
		return err
	}
	b.print(newRow(extracted, "Extract "+mail+", on loopback"))
	err = inScratch(b.dir, func(dir string) error {
		return withServer(mailgen.Options{}, func(dest *server) error {
			err := b.timeArchiver(&migrated, dir, source.Files, "migrate", account(source.Addr), account(dest.Addr))
			return errors.Join(err, requireCopy(source, dest, sameMessage))
		})
	})
	if err == nil {
		b.print(newRow(migrated, "Migrate the same"))
	}
	return err
}

func (b *bench) growth() error {
	var few, many series
	crawl := func(into *series, messages int) error {
		return withServer(mailgen.Options{Messages: messages}, func(s *server) error {
			once := func(into *series, dir string) error {
				return b.timeArchiver(into, dir, s.Files, "extract", account(s.Addr))
			}
			warmUp := inScratch(b.dir, func(dir string) error { return once(new(series), dir) })
			return errors.Join(warmUp, b.repeat(b.dir, func(dir string) error { return once(into, dir) }))
		})
	}
	messages := b.scaled(10_000)
	if err := errors.Join(crawl(&few, messages), crawl(&many, 10*messages)); err != nil {
		return err
	}
	work := fmt.Sprintf("Extract %d messages on loopback", 10*messages)
	b.print(newRow(many, work).over("a tenth of them", few.median(), 11))
	return nil
}
