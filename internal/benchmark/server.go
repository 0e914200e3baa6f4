package main

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/faultproxy"
	"github.com/mac-archiver/mac-archiver/internal/mailgen"
)

var wideArea = faultproxy.Options{RoundTrip: 30 * time.Millisecond, BitsPerSecond: 200e6}

// server is a Dovecot with a generated mailbox, to be reached directly or over a wide-area link of its own.
type server struct {
	*dovecot.Server
	mailgen.Mailbox
	link *faultproxy.Proxy
}

func withServer(mail mailgen.Options, work func(*server) error) (err error) {
	s := &server{}
	if s.Server, err = dovecot.Start(dovecot.Options{}); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Stop()) }()
	if s.Mailbox, err = mailgen.Load(s.Server, dovecot.User, mail); err != nil {
		return err
	}
	if s.link, err = faultproxy.Start(s.Addr, wideArea); err != nil {
		return err
	}
	defer s.link.Close()
	return work(s)
}

func account(address string) string { return "imap://" + dovecot.User + "@" + address }

// number lets Dovecot give its new messages their UIDs, as it would have on delivery. It parses none of them.
func (s *server) number() error {
	_, err := s.Doveadm("mailbox", "status", "-u", dovecot.User, "uidnext", "*")
	return err
}

// requireCopy compares two servers' disks, message by message.
func requireCopy(source, dest *server, same func(a, b dovecot.Message) bool) error {
	folders, err := source.Folders(dovecot.User)
	if err != nil {
		return err
	}
	for _, folder := range folders {
		want, sourceErr := source.Messages(dovecot.User, folder)
		got, destErr := dest.Messages(dovecot.User, folder)
		if err := errors.Join(sourceErr, destErr); err != nil {
			return err
		}
		if !slices.EqualFunc(got, want, same) {
			return fmt.Errorf("the copy of %s differs: it has %d messages, and the source %d", folder, len(got), len(want))
		}
	}
	return nil
}

func sameMessage(a, b dovecot.Message) bool {
	return bytes.Equal(a.Body, b.Body) && slices.Equal(a.Flags, b.Flags) && a.Date.Equal(b.Date)
}

// sameBody allows for the header that mbsync adds, and the keywords that it drops.
func sameBody(a, b dovecot.Message) bool {
	_, aBody, _ := bytes.Cut(a.Body, []byte("\r\n\r\n"))
	_, bBody, _ := bytes.Cut(b.Body, []byte("\r\n\r\n"))
	return bytes.Equal(aBody, bBody)
}
