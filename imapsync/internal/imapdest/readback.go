package imapdest

import (
	"context"
	"slices"

	"github.com/emersion/go-imap/v2"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync/internal/imapconn"
	"github.com/mac-archiver/mac-archiver/internal/copier"
	"github.com/mac-archiver/mac-archiver/internal/copier/fingerprint"
)

// fetchMessages and fetchBytes bound one FETCH, whose answer is held until it is whole.
const (
	fetchMessages = 500
	fetchBytes    = 4 << 20
)

// reading is one pass over some of a folder's messages.
type reading struct {
	*mailbox
	validity uint32
	newSpool func() *catalog.Spool
	// selected is the connection that has the folder open.
	selected *imapconn.Conn
}

func (m *mailbox) eachBatch(refs []catalog.Ref, newSpool func() *catalog.Spool, read func(*reading, []imap.UID) error) error {
	r := &reading{mailbox: m, newSpool: newSpool}
	for batch := range slices.Chunk(refs, fetchMessages) {
		uids := make([]imap.UID, len(batch))
		for i, ref := range batch {
			uids[i], r.validity = imap.UID(ref.UID), ref.UIDValidity
		}
		if err := read(r, uids); err != nil {
			return err
		}
	}
	return nil
}

func (m *mailbox) Peek(ctx context.Context, refs []catalog.Ref, newSpool func() *catalog.Spool, visit func(copier.Held) error) error {
	fields := &imap.FetchItemBodySection{Specifier: imap.PartSpecifierHeader, HeaderFields: fingerprint.HintFields, Peek: true}
	options := &imap.FetchOptions{UID: true, InternalDate: true, RFC822Size: true, BodySection: []*imap.FetchItemBodySection{fields}}
	return m.eachBatch(refs, newSpool, func(r *reading, uids []imap.UID) error {
		return r.fetch(ctx, uids, options, "BODY[HEADER.FIELDS]", 0, func(held copier.Held) error {
			held.Partial = true
			return visit(held)
		})
	})
}

func (m *mailbox) Read(ctx context.Context, refs []catalog.Ref, newSpool func() *catalog.Spool, visit func(copier.Held) error) error {
	whole := &imap.FetchOptions{UID: true, Flags: true, InternalDate: true, BodySection: []*imap.FetchItemBodySection{{Peek: true}}}
	return m.eachBatch(refs, newSpool, func(r *reading, uids []imap.UID) error {
		sizes := map[imap.UID]int64{}
		err := r.fetch(ctx, uids, &imap.FetchOptions{UID: true, RFC822Size: true}, "", 0, func(held copier.Held) error {
			sizes[imap.UID(held.UID)] = held.Size
			return nil
		})
		for err == nil && len(uids) > 0 {
			var bytes int64
			count := 0
			for ; count < len(uids) && bytes < fetchBytes; count++ {
				bytes += sizes[uids[count]]
			}
			err, uids = r.fetch(ctx, uids[:count], whole, "BODY[]", bytes, visit), uids[count:]
		}
		return err
	})
}

// fetch ticks off each message that comes with its section, if one is named. Those that the server withholds are
// asked for again in halves, until the one at fault stands alone.
func (r *reading) fetch(
	ctx context.Context, uids []imap.UID, options *imap.FetchOptions, section string, bytes int64, visit func(copier.Held) error,
) error {
	left := slices.Clone(uids)
	err := r.do(ctx, func(conn *imapconn.Conn) error {
		if err := r.prepare(conn, bytes); err != nil {
			return err
		}
		bytes = 0
		messages, fetchErr := conn.Fetch(left, options, r.newSpool).Wait()
		var err error
		left = slices.DeleteFunc(left, func(uid imap.UID) bool {
			message := messages[uid]
			if err != nil || message == nil || section != "" && message.Sections[section].Spool == nil {
				return false
			}
			r.session.Progress()
			err = visit(copier.Held{Content: message.Sections[section].Spool, Listing: extract.Listing{
				Ref: catalog.Ref{UIDValidity: r.validity, UID: uint32(uid)}, Flags: message.Flags, Received: message.Date, Size: message.Size,
			}})
			return true
		})
		messages.Close()
		if err != nil || len(left) == 0 || imapconn.Refused(fetchErr) {
			return err
		}
		return fetchErr
	})
	switch {
	case err != nil || len(left) == 0:
		return err
	case len(uids) == 1:
		r.server.dialer.Log.Warn("the destination does not give out a message", "folder", imapconn.DecodeName(r.name), "uid", left[0])
		return nil
	}
	for half := range slices.Chunk(left, (len(left)+1)/2) {
		if err := r.fetch(ctx, half, options, section, 0, visit); err != nil {
			return err
		}
	}
	return nil
}

func (r *reading) prepare(conn *imapconn.Conn, bytes int64) error {
	if conn != r.selected {
		if err := r.reselect(conn, r.validity); err != nil {
			return err
		}
		r.selected = conn
	}
	if bytes == 0 {
		return nil
	}
	return conn.Reserve(bytes)
}
