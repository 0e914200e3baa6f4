package crawl

import (
	"context"
	"errors"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync/internal/imapconn"
)

// When so many messages in a row break the connection, or silence it, the fault is the server's.
const (
	maxBlamed       = 10
	maxBlamedSilent = 3
)

var errNotSent = errors.New("the server listed the message but did not send it; it may have been deleted meanwhile")

// recover queues again what failed attempts left over, and waits if the server needs it.
func (w *worker) recover(ctx context.Context, f *folder, setbacks []attempt) error {
	var putOff error
	for _, a := range setbacks {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		a.failedBefore = true
		left := []*batch{a.batch}
		var err error
		switch {
		case a.overBudget && w.archived.Load():
			w.stop(imapconn.ErrBudget)
		case a.failure != nil && !imapconn.Passing(a.failure) && !imapconn.Refused(a.failure):
			return a.failure
		case a.failure != nil && !imapconn.MayBeAboutItem(a.failure):
			putOff = a.failure
		case a.progressed || !a.alone:
		case len(a.items) > 1:
			left = a.split()
		default:
			left, err = w.isolate(ctx, f, a)
		}
		if a.failure != nil {
			w.Dialer.Log.Debug("a fetch failed", "folder", f.Name(), "messages", len(a.items), "reason", a.failure)
		}
		if err = errors.Join(err, w.release(f, left...)); err != nil {
			return err
		}
	}
	if putOff == nil {
		return nil
	}
	w.session.Reset(putOff)
	if w.setbacks++; w.setbacks > w.Dialer.Retries {
		return w.Dialer.GiveUp(putOff)
	}
	return w.Dialer.Backoff(ctx, w.setbacks, putOff)
}

// split sets the first message apart, since servers answer in order and stop at the one at fault, and halves the rest.
func (b *batch) split() (parts []*batch) {
	middle := len(b.items)/2 + 1
	for _, items := range [][]*item{b.items[:1], b.items[1:middle], b.items[middle:]} {
		if len(items) > 0 {
			parts = append(parts, &batch{items: items, failedBefore: true})
		}
	}
	return parts
}

// isolate deals with a message that failed by itself: it asks for nothing but the body, and in the end gives up.
func (w *worker) isolate(ctx context.Context, f *folder, a attempt) ([]*batch, error) {
	it, passing := a.items[0], imapconn.Passing(a.failure)
	if it.stage != toDownload && it.need != extract.NeedFlags {
		it.stage = toDownload
		return []*batch{a.batch}, nil
	}
	// Silence has cost a whole timeout, so it counts even when smaller slices are still to be tried.
	if !errors.Is(a.failure, imapconn.ErrLost) || !w.sliceSmaller(it) || errors.Is(a.failure, imapconn.ErrSilent) {
		it.failures++
	}
	switch {
	case passing && it.failures <= w.Dialer.Retries:
		return []*batch{a.batch}, w.Dialer.Backoff(ctx, it.failures, a.failure)
	case !passing && it.failures == 1:
		return []*batch{a.batch}, nil
	case a.failure == nil:
		a.failure = errNotSent
	}
	_ = w.takeSlices(it).Close() // What is left is swept by the next run.
	var err error
	if it.need == extract.NeedFlags {
		w.update(func() { f.problem = errors.New("the server did not send the flags of every message") })
	} else {
		it.listing.Ref = f.ref(it.uid)
		err = f.sink.Fail(it.listing, a.failure)
	}
	if err != nil || !passing {
		return nil, err
	}
	return nil, w.blame(a.failure)
}

func (c *crawl) blame(reason error) (err error) {
	c.update(func() {
		c.blamed++
		silent := errors.Is(reason, imapconn.ErrSilent)
		if silent {
			c.cutOff = reason
		}
		if c.blamed >= maxBlamed || silent && c.blamed >= maxBlamedSilent {
			err = c.Dialer.GiveUp(reason)
		}
	})
	return err
}

// noteArchived records that a message has come through.
func (c *crawl) noteArchived() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if !c.archived.Swap(true) {
		c.changed.Broadcast()
	}
	c.blamed = 0
}
