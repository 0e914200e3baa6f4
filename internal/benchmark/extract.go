package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/internal/mailgen"
)

func (b *bench) extract() error {
	mail := mailgen.Options{Messages: b.scaled(10_000)}
	var cold, first, wide, again, download, downloadAgain series
	var mailbox mailgen.Mailbox
	// Dovecot caches each structure that it parses, so every run has a new server, and times the crawl without and with that cache.
	err := b.repeat(b.dir, func(dir string) error {
		return withServer(mail, func(s *server) error {
			mailbox = s.Mailbox
			crawl := func(into *series, dir string, flags ...string) error {
				return b.timeArchiver(into, dir, s.Files, append([]string{"extract", account(s.link.Addr)}, flags...)...)
			}
			return errors.Join(
				s.number(), inScratch(b.dir, func(dir string) error { return crawl(&cold, dir) }),
				inScratch(b.dir, func(dir string) error { return crawl(&wide, dir, "--connections", "8") }),
				crawl(&first, dir), crawl(&again, dir),
				b.timeDownload(&download, dir, s.link.Addr, mail.Messages), b.timeDownload(&downloadAgain, dir, s.link.Addr, mail.Messages))
		})
	})
	if err != nil {
		return err
	}
	wire := time.Duration(mailbox.MacBytes * 8 * int64(time.Second) / wideArea.BitsPerSecond)
	work := fmt.Sprintf("Extract %d messages (%s, of which %s carry Mac files)", mail.Messages, megabytes(mailbox.Bytes), megabytes(mailbox.MacBytes))
	b.print(newRow(first, work).against("mbsync", download, 5).over("the wire", wire, 1.25))
	b.print(newRow(cold, "The same, before Dovecot has cached any structure").against("mbsync", download, 5).over("the wire", wire, 1.25))
	b.print(newRow(wide, "The same as the first, with `--connections 8`").against("mbsync", download, 5).over("the wire", wire, 1.25))
	b.print(newRow(again, "The same again, nothing new").against("mbsync", downloadAgain, 3))
	return nil
}

func (b *bench) keepAll() error {
	mail := mailgen.Options{Messages: b.scaled(2_000)}
	return withServer(mail, func(s *server) error {
		var ours, download series
		err := errors.Join(s.number(), b.repeat(b.dir, func(dir string) error {
			return errors.Join(
				b.timeArchiver(&ours, dir, s.Files, "extract", account(s.Addr), "--keep", "all"),
				b.requireCounts(dir, mail.Messages, mail.Messages),
				b.timeDownload(&download, dir, s.Addr, mail.Messages))
		}))
		if err == nil {
			work := fmt.Sprintf("`--keep all` on loopback, %d messages (%s)", mail.Messages, megabytes(s.Bytes))
			b.print(newRow(ours, work).against("mbsync", download, 1))
		}
		return err
	})
}

// requireCounts checks how many messages the archive has seen, and how many it keeps.
func (b *bench) requireCounts(dir string, seen, kept int) error {
	output, err := b.output(dir, b.program, "status", "--json")
	if err != nil {
		return err
	}
	var status struct {
		Totals catalog.Counts `json:"totals"`
	}
	if err := json.NewDecoder(strings.NewReader(output)).Decode(&status); err != nil {
		return err
	}
	if c := status.Totals; c.Seen != int64(seen) || c.Kept != int64(kept) {
		return fmt.Errorf("the archive has seen %d messages and keeps %d, instead of %d and %d", c.Seen, c.Kept, seen, kept)
	}
	return nil
}
