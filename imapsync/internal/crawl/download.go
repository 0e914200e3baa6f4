package crawl

import (
	"cmp"

	"github.com/emersion/go-imap/v2"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync/internal/imapconn"
)

// Bodies are fetched in groups, several at a time: enough to fill a long line, and little enough to keep in memory.
const (
	// windowBytes is for one group of each batch that shares a connection.
	windowBytes    = 1 << 20
	groupsInFlight = 3
	// unknownSize stands for the size of a message that came without one.
	unknownSize = windowBytes / 8
)

// downloads is the bodies of a batch that are on their way.
type downloads struct {
	*pass
	groups []request
	// outOfTurn says that a message is missing which must be delivered before any other.
	outOfTurn bool
	begun     bool
}

func (d *downloads) send() {
	for len(d.groups) < groupsInFlight && d.sound() && !d.outOfTurn && !d.overBudget {
		items := d.nextGroup()
		if len(items) == 0 {
			return
		}
		options := &imap.FetchOptions{UID: true}
		// A message whose listing failed is asked for in full once, and then for its body alone.
		if it := items[0]; !it.admitted && it.failures == 0 {
			options = listingItems()
		}
		options.BodySection = []*imap.FetchItemBodySection{{Peek: true}}
		d.groups = append(d.groups, request{items, d.conn.Fetch(uidsOf(items), options, d.Sink.NewSpool)})
	}
}

func (d *downloads) nextGroup() (items []*item) {
	bytes, groupBytes := int64(0), int64(windowBytes/lanes)
	if d.InOrder {
		groupBytes = windowBytes
	}
	for _, it := range d.items {
		if d.InOrder && it.stage < toDownload || bytes >= groupBytes {
			break
		}
		if it.stage != toDownload || it.asked || it.sliced != nil {
			continue
		}
		// Until one message has come, one at a time may exceed the budget, so that every run gets further.
		exempt := !d.archived.Load() && !d.begun
		if !it.reserved && d.conn.Reserve(it.listing.Size) != nil && !exempt {
			d.overBudget = true
			break
		}
		d.begun = true
		it.reserved, it.asked = true, true
		items, bytes = append(items, it), bytes+cmp.Or(it.listing.Size, unknownSize)
	}
	return items
}

// finish downloads and delivers all that is due.
func (d *downloads) finish() {
	for d.send(); len(d.groups) > 0; {
		group := d.groups[0]
		d.groups = d.groups[1:]
		messages := d.wait(group.fetch)
		d.send()
		for _, it := range group.items {
			d.deliver(it, messages[it.uid])
		}
		messages.Close()
	}
	for _, it := range d.items {
		it.asked = false
	}
}

func (d *downloads) deliver(it *item, fetched *imapconn.Fetched) {
	body := fetched.Take("BODY[]")
	message := extract.Message{Body: body.Spool}
	// Some servers send an empty string for a message that they cannot read.
	usable := body.Spool != nil && (body.Size() > 0 || it.listing.Size == 0) && d.fatal == nil && !d.outOfTurn
	if usable && body.Has0x80 {
		var err error
		message, err = d.restoreNULs(it.uid, body.Spool)
		usable, d.failure = err == nil, cmp.Or(d.failure, err)
	}
	if !usable {
		d.outOfTurn = d.InOrder
		message.Close()
		return
	}
	if !it.admitted {
		if fetched.Size = body.Size(); !d.admit(it, fetched) {
			message.Close()
			return
		}
	}
	message.Listing = it.listing
	d.move(it, done, d.folder.sink.Deliver(message))
	d.noteArchived()
}
