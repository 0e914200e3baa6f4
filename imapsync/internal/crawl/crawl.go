// Package crawl reads the folders of an IMAP account into a sink.
//
// Each connection has a worker. A worker opens a folder and lists its UIDs; from then on any worker may take a batch
// of them. A batch goes through listing, screening and download, and several share a connection at once, so that
// bodies flow while structures are still on their way. Every UID is ticked off: what a failure leaves over is
// split and tried again, until the one message at fault stands alone.
package crawl

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync/internal/imapconn"
)

// Job is one read of an account.
type Job struct {
	extract.Request
	Sink   extract.Sink
	Dialer *imapconn.Dialer
	// First is a session that may be connected already. It stays the caller's to close.
	First       *imapconn.Session
	Connections int
	// Counts is the number of messages that the list of folders gave for each key.
	Counts map[string]int
}

type crawl struct {
	Job
	// archived says that a message was cleared or delivered, so the next run will start further on.
	archived atomic.Bool

	mutex sync.Mutex
	// changed is signalled when there may be new work, or none for good.
	changed  *sync.Cond
	unopened []*folder
	open     []*folder
	// busy counts the folders being opened and the batches being read, and connected the workers with a connection.
	busy, connected int
	// stopped lets the work in hand end, and hands out no more.
	stopped error
	// blamed counts the messages given up on since one last came.
	blamed int
	// cutOff is a failure of the connection that was put down to one message or folder.
	cutOff error
	// slicing holds the messages of which some slices have come.
	slicing map[*item]bool
}

// Read offers every message of the job's folders to its sink.
func Read(ctx context.Context, job Job) error {
	c := &crawl{Job: job, slicing: make(map[*item]bool)}
	defer func() {
		for it := range c.slicing {
			_ = it.sliced.Close() // What is left is swept by the next run.
		}
	}()
	c.changed = sync.NewCond(&c.mutex)
	for _, listed := range job.Folders {
		c.unopened = append(c.unopened, &folder{Folder: listed})
	}
	slices.SortStableFunc(c.unopened, func(a, b *folder) int { return cmp.Compare(c.rank(b), c.rank(a)) })
	workers, ctx := errgroup.WithContext(ctx)
	defer context.AfterFunc(ctx, func() { c.stop(ctx.Err()) })()
	first := &worker{crawl: c, session: job.First}
	first.setConnected(true)
	// The connection that exists gets the first folder, so that a small job dials no other.
	firstTask, found := c.next(nil, true)
	if !found {
		return c.stopped
	}
	workers.Go(func() error { return first.run(ctx, firstTask) })
	for range job.Connections - 1 {
		w := &worker{crawl: c, session: job.Dialer.NewSession()}
		workers.Go(func() error {
			defer w.session.Close()
			if task, found := c.next(nil, true); found {
				return w.run(ctx, task)
			}
			return nil
		})
	}
	if err := workers.Wait(); err != nil {
		return err
	}
	return c.outcome()
}

// rank puts large folders first, as they take longest, and last the one that repeats all others.
func (c *crawl) rank(f *folder) int {
	if f.Role == `\All` {
		return -1
	}
	return c.Counts[f.Key]
}

func (c *crawl) outcome() error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	switch {
	case len(c.unopened)+len(c.open) > 0:
		return c.stopped
	case c.cutOff != nil && !c.archived.Load():
		// With nothing to compare, the server is more likely at fault than the message or folder.
		return c.Dialer.GiveUp(c.cutOff)
	}
	return nil
}

func (c *crawl) update(change func()) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	change()
	c.changed.Broadcast()
}

func (c *crawl) stop(reason error) { c.update(func() { c.stopped = cmp.Or(c.stopped, reason) }) }

// task is a batch of a folder, or without one the opening of that folder.
type task struct {
	folder *folder
	batch  *batch
}

// next returns work, from the current folder for as long as that has any. Unless it may move on, it returns only
// a batch that can join others on the current folder's connection, and does not wait.
func (c *crawl) next(current *folder, mayMoveOn bool) (next task, found bool) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for {
		if c.Dialer.Meter.Spent() && c.archived.Load() {
			c.stopped = cmp.Or(c.stopped, imapconn.ErrBudget)
		}
		// Only one task at a time may make the exception to the budget that lets every run get further.
		held := c.Dialer.Meter.HasBudget() && !c.archived.Load() && c.busy > 0
		switch {
		case c.stopped != nil, !mayMoveOn && (held || !c.offers(current) || len(current.retries) > 0):
			return task{}, false
		case held:
			c.changed.Wait()
			continue
		case c.offers(current):
			next = task{current, current.take()}
		case len(c.unopened) > 0:
			next, c.unopened = task{folder: c.unopened[0]}, c.unopened[1:]
		case c.fullest() != nil:
			fullest := c.fullest()
			next = task{fullest, fullest.take()}
		case c.busy == 0:
			return task{}, false
		default:
			c.changed.Wait()
			continue
		}
		c.busy++
		return next, true
	}
}

func (c *crawl) offers(f *folder) bool {
	return f != nil && !f.closed && len(f.pending)+len(f.retries) > 0 && (!c.InOrder || f.reading == 0)
}

func (c *crawl) fullest() (fullest *folder) {
	for _, f := range c.open {
		if c.offers(f) && (fullest == nil || len(f.pending) > len(fullest.pending)) {
			fullest = f
		}
	}
	return fullest
}

// giveBack returns a task that was not begun.
func (c *crawl) giveBack(t task) error {
	if t.batch != nil {
		return c.release(t.folder, t.batch)
	}
	c.update(func() {
		c.busy--
		c.unopened = slices.Insert(c.unopened, 0, t.folder)
	})
	return nil
}

// release ends the reading of a batch, and queues what is left of it. After a folder's last, it finishes the folder.
func (c *crawl) release(f *folder, left ...*batch) error {
	var last bool
	c.update(func() {
		c.busy--
		f.reading--
		f.retries = append(left, f.retries...)
		last = f.reading == 0 && (f.closed || len(f.pending)+len(f.retries) == 0)
		if last {
			c.open = slices.DeleteFunc(c.open, func(other *folder) bool { return other == f })
			if f.successor != nil {
				c.unopened = append(c.unopened, f.successor)
			}
		}
	})
	if !last || f.successor != nil {
		return nil
	}
	return f.sink.Finish(f.problem)
}
