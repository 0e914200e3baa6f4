package crawl

import (
	"io"

	"github.com/emersion/go-imap/v2"

	"github.com/mac-archiver/mac-archiver/imapsync/internal/imapconn"
)

const minSlice, maxSlice = 16 << 10, 16 << 20

// sliced is a message that is larger than connections last, and so is fetched a slice at a time over several.
type sliced struct {
	imapconn.Section
	sliceSize int64
}

// sliceSmaller starts to fetch a message in slices, or makes them smaller. It reports whether that changed anything.
func (c *crawl) sliceSmaller(it *item) bool {
	size := it.listing.Size
	if it.sliced != nil {
		size = it.sliced.sliceSize
	}
	if size <= minSlice || it.wholeOnly {
		return false
	}
	if it.sliced == nil {
		it.sliced = &sliced{Section: imapconn.Section{Spool: c.Sink.NewSpool()}}
		c.update(func() { c.slicing[it] = true })
	}
	it.sliced.sliceSize = min(max(size/4, minSlice), maxSlice)
	return true
}

// takeSlices returns what has come of a message, for the caller to close, and ends its slicing.
func (c *crawl) takeSlices(it *item) (body imapconn.Section) {
	if it.sliced != nil {
		body, it.sliced = it.sliced.Section, nil
		c.update(func() { delete(c.slicing, it) })
	}
	return body
}

// fetchSlices goes on with a message, and delivers it once it is whole.
func (d *downloads) fetchSlices(it *item) {
	for ended := false; !ended; {
		if !d.sound() {
			return
		}
		ended = d.fetchSlice(it)
	}
	body := d.takeSlices(it)
	// An early end looks like the real one, so the length must be the listed one.
	if it.wholeOnly = body.Size() != it.listing.Size; it.wholeOnly {
		_ = body.Close() // What is left is swept by the next run.
		return
	}
	d.deliver(it, &imapconn.Fetched{Sections: map[string]imapconn.Section{"BODY[]": body}})
}

func (d *downloads) fetchSlice(it *item) (ended bool) {
	section := &imap.FetchItemBodySection{Peek: true, Partial: &imap.SectionPartial{Offset: it.sliced.Size(), Size: it.sliced.sliceSize}}
	options := &imap.FetchOptions{UID: true, BodySection: []*imap.FetchItemBodySection{section}}
	messages := d.wait(d.conn.Fetch([]imap.UID{it.uid}, options, d.Sink.NewSpool))
	defer messages.Close()
	slice := messages[it.uid].Take(imapconn.SectionName(section))
	defer slice.Close()
	if slice.Spool == nil || slice.Size() == 0 {
		return d.failure == nil
	}
	_, d.fatal = io.Copy(it.sliced, slice.Reader())
	it.sliced.Has0x80 = it.sliced.Has0x80 || slice.Has0x80
	it.failures, d.progressed = 0, true
	return it.sliced.Size() > it.listing.Size
}
