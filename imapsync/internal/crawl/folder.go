package crawl

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/emersion/go-imap/v2"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync/internal/imapconn"
)

const (
	// A batch's UIDs fit in a command of under 3 KB.
	minBatch, maxBatch = 16, 250
	maxRenumberings    = 3
	// yahooWindow is how many messages of a folder Yahoo's usual host shows.
	yahooWindow = 10_000
)

// folder is a folder under one UIDVALIDITY. Once it is open, the crawl's mutex guards what changes.
type folder struct {
	extract.Folder
	sink        extract.FolderSink
	uidValidity uint32
	batchSize   int
	// renumberings counts the UIDVALIDITYs before this one.
	renumberings int

	pending []wanted
	retries []*batch
	reading int
	problem error
	// closed says that no more can be read. A successor starts again under a new UIDVALIDITY.
	closed    bool
	successor *folder
}

// wanted is a message that is not yet in a batch. It is small, since a folder can have millions.
type wanted struct {
	uid  imap.UID
	need uint8
}

func (f *folder) ref(uid imap.UID) catalog.Ref {
	return catalog.Ref{UIDValidity: f.uidValidity, UID: uint32(uid)}
}

func (f *folder) take() *batch {
	f.reading++
	if len(f.retries) > 0 {
		next := f.retries[0]
		f.retries = f.retries[1:]
		return next
	}
	next := &batch{}
	for _, message := range f.pending[:min(len(f.pending), f.batchSize)] {
		next.items = append(next.items, &item{uid: message.uid, need: extract.Need(message.need)})
	}
	f.pending = f.pending[len(next.items):]
	return next
}

// begin opens the sink's folder and asks it what it needs. The problem is why the UIDs could not be listed.
func (c *crawl) begin(f *folder, mailbox imapconn.Mailbox, uids []imap.UID, problem error) (err error) {
	f.uidValidity, f.problem = mailbox.UIDValidity, problem
	if f.sink, err = c.Sink.Open(f.Folder, f.uidValidity); err != nil {
		return err
	}
	expected := 0
	for _, uid := range uids {
		need := f.sink.Need(f.ref(uid))
		if need == extract.NeedScreening && c.InOrder {
			need = extract.NeedBody
		}
		if need >= extract.NeedScreening {
			expected++
		}
		if need != extract.NeedNothing {
			f.pending = append(f.pending, wanted{uid, uint8(need)})
		}
	}
	f.sink.Expect(expected)
	f.batchSize = maxBatch
	if !c.InOrder {
		f.batchSize = min(max(len(f.pending)/c.Connections+1, minBatch), maxBatch)
	}
	f.reading = 1
	c.update(func() { c.open = append(c.open, f) })
	return c.release(f)
}

// hiddenMessages returns an error if the server shows only some of a folder's messages.
func (c *crawl) hiddenMessages(conn *imapconn.Conn, f *folder, mailbox imapconn.Mailbox, shown int) error {
	stated, _ := conn.Capability("MESSAGELIMIT")
	limit, _ := strconv.Atoi(stated) // Zero is no limit.
	if limit == 0 && conn.Has("UIDONLY") || strings.HasPrefix(c.Dialer.Host, "imap.mail.yahoo.") {
		limit = yahooWindow
	}
	// Without a limit, a larger count in the list of folders only means that mail was deleted since.
	capped := limit > 0 && shown >= limit && (c.Counts[f.Key] > shown || shown == limit || shown == yahooWindow)
	if shown >= int(mailbox.Messages) && !capped {
		return nil
	}
	count := "and may hold more"
	if total := max(int(mailbox.Messages), c.Counts[f.Key]); total > shown {
		count = "of " + strconv.Itoa(total)
	}
	return fmt.Errorf("the folder is incomplete: the server shows only %d messages %s; "+
		"at Yahoo, export.imap.mail.yahoo.com shows them all", shown, count)
}

// abandon ends a folder that has vanished, or starts it again if it was only numbered anew.
func (c *crawl) abandon(f *folder, reason error) {
	c.update(func() {
		if f.closed {
			return
		}
		f.closed, f.problem = true, reason
		if errors.Is(reason, errRenumbered) && f.renumberings < maxRenumberings {
			f.successor = &folder{Folder: f.Folder, renumberings: f.renumberings + 1}
		}
	})
}

var errRenumbered = errors.New("the server keeps numbering the folder anew (UIDVALIDITY)")
