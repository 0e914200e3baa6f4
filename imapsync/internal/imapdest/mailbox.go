package imapdest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/emersion/go-imap/v2"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/imapsync/internal/imapconn"
	"github.com/mac-archiver/mac-archiver/internal/copier"
)

var errRenumbered = &copier.Refusal{Err: errors.New("the destination renumbered the folder during the run; the next run goes on")}

type mailbox struct {
	server *server
	lease
	// name is in its wire form.
	name      string
	permanent imapconn.PermanentFlags
	// gaveUp says that a message was given up for its setbacks, and that none has arrived since.
	gaveUp bool
}

func (*mailbox) Remote() bool { return true }

func (m *mailbox) Holds(flag string) bool { return m.permanent.Allow(flag) }

// do is [lease.do] for work whose refusal concerns only this folder.
func (m *mailbox) do(ctx context.Context, work func(*imapconn.Conn) error) error {
	err := m.lease.do(ctx, work)
	if imapconn.Refused(err) {
		return &copier.Refusal{Err: fmt.Errorf("the destination's folder could not be opened: %w", err)}
	}
	return err
}

func (m *mailbox) List(ctx context.Context) (refs []catalog.Ref, err error) {
	err = m.do(ctx, func(conn *imapconn.Conn) error {
		opened, permanent, err := conn.Select(m.name)
		if m.permanent = permanent; err != nil || opened.Messages == 0 {
			return err
		}
		opened, uids, err := conn.Survey(m.name)
		if err != nil {
			return err
		}
		if len(uids) < int(opened.Messages) {
			return &copier.Refusal{Err: fmt.Errorf(
				"the destination shows only %d of the folder's %d messages, so copies could be doubled", len(uids), opened.Messages)}
		}
		refs = make([]catalog.Ref, len(uids))
		for i, uid := range uids {
			refs[i] = catalog.Ref{UIDValidity: opened.UIDValidity, UID: uint32(uid)}
		}
		return nil
	})
	return refs, err
}

// reselect opens the folder afresh, since this connection may not have seen what others added.
func (m *mailbox) reselect(conn *imapconn.Conn, validity uint32) error {
	opened, _, err := conn.Select(m.name)
	if err == nil && opened.UIDValidity != validity {
		return errRenumbered
	}
	return err
}

// store is one UID STORE, for all changes that have it in common.
type store struct {
	sign    byte
	flags   []string
	uids    []imap.UID
	changes []int
}

func groupChanges(changes []copier.FlagChange) (stores []*store) {
	same := map[string]*store{}
	for i, change := range changes {
		for _, wanted := range []store{{sign: '+', flags: change.Add}, {sign: '-', flags: change.Remove}} {
			if len(wanted.flags) == 0 {
				continue
			}
			key := string(wanted.sign) + strings.Join(slices.Sorted(slices.Values(wanted.flags)), " ")
			if same[key] == nil {
				same[key], stores = &wanted, append(stores, &wanted)
			}
			same[key].uids, same[key].changes = append(same[key].uids, imap.UID(change.Ref.UID)), append(same[key].changes, i)
		}
	}
	return stores
}

func (m *mailbox) ChangeFlags(ctx context.Context, changes []copier.FlagChange) ([]error, error) {
	stores, refusals := groupChanges(changes), make([]error, len(changes))
	return refusals, m.do(ctx, func(conn *imapconn.Conn) error {
		if err := m.reselect(conn, changes[0].Ref.UIDValidity); err != nil {
			return err
		}
		commands := make([]*imapconn.Command, len(stores))
		for i, s := range stores {
			commands[i] = conn.Store(s.uids, s.sign, s.flags)
		}
		var failure error
		for i, s := range stores {
			if err := outcome(commands[i]); imapconn.Refused(err) {
				for _, change := range s.changes {
					refusals[change] = err
				}
			} else if err != nil {
				failure = err
			}
		}
		return failure
	})
}
