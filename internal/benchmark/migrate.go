package main

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/mailgen"
)

func (b *bench) migrate() error {
	mail := mailgen.Options{Messages: b.scaled(2_000)}
	return withServer(mail, func(source *server) error {
		var ours, theirs, raw series
		err := errors.Join(source.number(), b.repeat(b.dir, func(dir string) error {
			return errors.Join(
				withServer(mailgen.Options{}, func(dest *server) error {
					err := b.timeArchiver(&ours, dir, source.Files, "migrate", account(source.link.Addr), account(dest.link.Addr))
					return errors.Join(err, requireCopy(source, dest, sameMessage))
				}),
				withServer(mailgen.Options{}, func(dest *server) error {
					err := b.timeMbsync(&theirs, dir, source.link.Addr, mbsyncStore("near", dest.link.Addr))
					return errors.Join(err, requireCopy(source, dest, sameBody))
				}),
				withServer(mailgen.Options{}, func(dest *server) error { return timeRawAppends(&raw, dest.link.Addr, mail) }))
		}))
		if err == nil {
			work := fmt.Sprintf("Migrate %d messages (%s)", mail.Messages, megabytes(source.Bytes))
			b.print(newRow(ours, work).against("mbsync", theirs, 3).over("raw APPENDs", raw.median(), 1.15))
		}
		return err
	})
}

// timeRawAppends is the floor for a migration: messages from memory, into one folder, with no wait for any reply.
func timeRawAppends(into *series, address string, mail mailgen.Options) error {
	commands := fmt.Appendf(nil, "a LOGIN %s %s\r\n", dovecot.User, dovecot.Password)
	for m := range mailgen.Generate(mail) {
		commands = fmt.Appendf(commands, "a APPEND INBOX (%s) %q {%d+}\r\n%s\r\n",
			strings.Join(m.Flags, " "), m.Date.Format("02-Jan-2006 15:04:05 -0700"), len(m.Body), m.Body)
	}
	started := time.Now()
	conn, err := net.Dial("tcp", address)
	if err != nil {
		return err
	}
	var sending errgroup.Group
	sending.Go(func() error {
		_, err := conn.Write(commands)
		return err
	})
	err = awaitReplies(conn, 1+mail.Messages)
	*into = append(*into, measurement{elapsed: time.Since(started)})
	return errors.Join(err, conn.Close(), sending.Wait())
}

func awaitReplies(conn net.Conn, count int) error {
	for lines := bufio.NewScanner(conn); count > 0; {
		switch {
		case !lines.Scan():
			return errors.Join(errors.New("the server hung up"), lines.Err())
		case strings.HasPrefix(lines.Text(), "a OK"):
			count--
		case strings.HasPrefix(lines.Text(), "a "):
			return fmt.Errorf("the server said %s", lines.Text())
		}
	}
	return nil
}
