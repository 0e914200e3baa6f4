// Package imapdest is an IMAP account as a [copier.Destination]. It sends no command that can remove anything:
// neither DELETE, RENAME, EXPUNGE, CLOSE, MOVE nor UNSUBSCRIBE.
package imapdest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync/internal/imapconn"
	"github.com/mac-archiver/mac-archiver/internal/copier"
)

const inbox = "INBOX"

type server struct {
	address string
	dialer  *imapconn.Dialer
	pool    *pool
	// directory is the latest list of folders.
	directory imapconn.Directory
	// singly is set once the server has failed at the MULTIAPPEND that it announced.
	singly atomic.Bool
}

// New returns the account that dialer connects to.
func New(address string, dialer *imapconn.Dialer, connections int) copier.Destination {
	return &server{address: address, dialer: dialer, pool: newPool(dialer, connections)}
}

func (s *server) Address() string { return s.address }

func (s *server) Close() error {
	s.pool.close()
	return nil
}

func (s *server) do(ctx context.Context, work func(*imapconn.Conn) error) error {
	l := lease{pool: s.pool}
	defer l.Rest()
	return l.do(ctx, work)
}

func (s *server) Layout(ctx context.Context) (copier.Layout, error) {
	if err := s.do(ctx, func(conn *imapconn.Conn) (err error) {
		s.directory, err = conn.List()
		return err
	}); err != nil {
		return copier.Layout{}, fmt.Errorf("listing the folders of %s: %w", s.address, err)
	}
	d := s.directory
	layout := copier.Layout{Separator: d.Separator, Flat: d.Separator == ""}
	for _, listed := range d.Folders {
		// A folder outside the prefix belongs to another user, or to all.
		if listed.Selectable() && (listed.Name == inbox || strings.HasPrefix(listed.Name, d.Prefix)) {
			layout.Folders = append(layout.Folders, s.describe(listed))
		}
	}
	if !slices.ContainsFunc(layout.Folders, func(f extract.Folder) bool { return f.Key == inbox }) {
		layout.Folders = append(layout.Folders, extract.Folder{Key: inbox, Path: []string{inbox}})
	}
	return layout, nil
}

func (s *server) describe(listed imapconn.Folder) extract.Folder {
	name := listed.Name
	if name != inbox {
		name = imapconn.DecodeName(strings.TrimPrefix(name, s.directory.Prefix))
	}
	folder := extract.Folder{Key: listed.Name, Path: []string{name}, Role: listed.Role(), Subscribed: listed.Subscribed}
	if listed.Separator != "" {
		folder.Path = strings.Split(name, listed.Separator)
	}
	if status := listed.Status; status.UIDValidity != "" && status.UIDNext != "" && status.Messages != "" {
		folder.Stamp = strings.Join([]string{status.UIDValidity, status.UIDNext, status.Messages}, " ")
	}
	return folder
}

func (s *server) Create(ctx context.Context, folders []extract.Folder) ([]error, error) {
	missing := make([]bool, len(folders))
	for i, folder := range folders {
		if missing[i] = folder.Key == ""; missing[i] {
			folders[i].Key = s.directory.Prefix + imapconn.EncodeName(strings.Join(folder.Path, s.directory.Separator))
		}
	}
	refusals := make([]error, len(folders))
	return refusals, s.do(ctx, func(conn *imapconn.Conn) error {
		creates, subscribes := make([]*imapconn.Command, len(folders)), make([]*imapconn.Command, len(folders))
		for i, folder := range folders {
			if missing[i] {
				creates[i] = conn.Send(imapconn.Atom("CREATE"), imapconn.String(folder.Key))
			}
			if folder.Subscribed {
				subscribes[i] = conn.Send(imapconn.Atom("SUBSCRIBE"), imapconn.String(folder.Key))
			}
		}
		var failure error
		for i, folder := range folders {
			created, subscribed := outcome(creates[i]), outcome(subscribes[i])
			switch {
			case imapconn.Refused(created):
				refusals[i] = &copier.Refusal{Err: fmt.Errorf("the folder could not be created: %w; --map gives it another name", created)}
			case imapconn.Refused(subscribed):
				s.dialer.Log.Warn("folder not subscribed to", "folder", folder.Name(), "reason", subscribed.Error())
			case failure == nil:
				failure = errors.Join(created, subscribed)
			}
			// A new attempt takes up only what is left.
			missing[i] = created != nil && !imapconn.Refused(created)
			folders[i].Subscribed = subscribed != nil && !imapconn.Refused(subscribed)
		}
		return failure
	})
}

// outcome waits for a command, if there is one.
func outcome(command *imapconn.Command) error {
	if command == nil {
		return nil
	}
	_, err := command.Wait()
	return err
}

func (s *server) Open(folder extract.Folder) copier.Mailbox {
	return &mailbox{server: s, lease: lease{pool: s.pool}, name: folder.Key}
}
