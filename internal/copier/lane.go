package copier

import (
	"cmp"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
)

const (
	// roomBytes bounds the messages between source and destination, and batchBytes and batchMessages one flight.
	roomBytes     = 24 << 20
	batchBytes    = 3 << 20
	batchMessages = 256
	// quietTime is how long a folder must stay unchanged before we believe that a dead connection adds no more to it.
	quietTime      = 500 * time.Millisecond
	maxQuietRounds = 20
)

// lane copies one folder. The source's goroutine fills the queue, and the lane's own does all else.
type lane struct {
	*transfer
	*route
	box     Mailbox
	journal journal
	queue   chan *parcel
	closing sync.Once
	done    chan struct{}
	// unclean says that something is left for the next run.
	unclean atomic.Bool

	// blocked says why nothing more can be copied to the target.
	blocked error
	// listed holds the target's messages that we know of, and highest the last UID among them.
	listed            []slot
	highest, validity uint32
	// renumbered says that the journal knows the target under another UIDVALIDITY.
	renumbered bool
	strays     strays
	// unplaced are the copies of which the destination did not say where it put them.
	unplaced []unplaced
	// waiting are to be sent, in this order.
	waiting []*parcel
	flying  *flight
	// window is the number of messages that the next flight may have.
	window int
	// inDoubt says that the target may hold a copy of ours that the journal lacks.
	inDoubt bool
}

func (t *transfer) startLane(r *route) (*lane, error) {
	l := &lane{
		transfer: t, route: r, box: t.destination.Open(r.target), blocked: r.refusal, window: batchMessages,
		queue: make(chan *parcel, 2*batchMessages), done: make(chan struct{}),
	}
	firstTime := true
	for _, err := range t.writer.Copies(catalog.CopyQuery{RouteID: r.saved.ID}) {
		if firstTime = false; err != nil {
			return nil, err
		}
		break
	}
	r.saved.Checkpoint, r.saved.Problem = "", problemUnfinished
	if err := t.writer.SaveRoute(&r.saved); err != nil {
		return nil, err
	}
	ready := make(chan struct{})
	go func() {
		defer close(l.done)
		l.check(l.open(firstTime))
		close(ready)
		l.work()
	}()
	// The first time, the source need not wait to learn that everything is new.
	if !firstTime {
		<-ready
	}
	return l, nil
}

func (l *lane) open(firstTime bool) (err error) {
	var held []catalog.Ref
	if l.blocked == nil {
		held, err = l.list(l.unsettledFrom != 0)
		l.check(err)
	}
	routes := l.siblings
	if !firstTime {
		routes = append(routes, l.saved.ID)
	}
	l.strays.unseen, err = l.loadJournal(held, routes)
	return err
}

// check sorts an error into those that end this folder and those that end the run.
func (l *lane) check(err error) {
	if isRefusal(err) {
		l.blocked = cmp.Or(l.blocked, err)
	} else if err != nil {
		l.stop(err)
	}
}

// list returns the target's messages; if settle is set, once a dead connection has stopped adding to them.
func (l *lane) list(settle bool) ([]catalog.Ref, error) {
	held, err := l.box.List(l.ctx)
	for round := 0; settle && err == nil && round < maxQuietRounds; round++ {
		select {
		case <-time.After(quietTime):
		case <-l.ctx.Done():
			return nil, l.ctx.Err()
		}
		before := len(held)
		held, err = l.box.List(l.ctx)
		settle = len(held) != before
	}
	if len(held) > 0 {
		l.highest, l.validity = max(l.highest, held[len(held)-1].UID), cmp.Or(l.validity, held[0].UIDValidity)
	}
	return held, err
}

func (l *lane) enqueue(p *parcel) error {
	if err := l.room.Acquire(l.ctx, p.weight()); err != nil {
		p.close()
		return err
	}
	l.queue <- p
	return l.stopped()
}

// drain returns once the queue is worked off.
func (l *lane) drain() {
	l.closing.Do(func() { close(l.queue) })
	<-l.done
}

func (l *lane) work() {
	defer l.box.Rest()
	for open := true; open || len(l.waiting) > 0 || l.flying != nil; {
		var fresh []*parcel
		if open {
			fresh, open = l.take()
		}
		if l.halted() == nil {
			fresh = l.intake(fresh)
		}
		l.waiting = append(l.waiting, fresh...)
		if l.halted() == nil {
			l.check(l.advance())
			continue
		}
		l.check(l.land(nil))
		for _, p := range l.waiting {
			l.abandon(p)
		}
		l.waiting = nil
	}
	if len(l.unplaced) > 0 && l.halted() == nil {
		l.check(l.relist(false))
	}
	// A later run need not wait for copies that this one knows were never made.
	if l.unsettledFrom == 0 && !l.inDoubt && len(l.unplaced) == 0 {
		l.saved.UnsettledFrom = 0
		l.check(l.writer.SaveRoute(&l.saved))
	}
}

func (l *lane) halted() error {
	l.check(l.ctx.Err())
	return cmp.Or(l.stopped(), l.blocked)
}

// take returns what the queue holds, up to a batch. It waits only if there is nothing else to do.
func (l *lane) take() (fresh []*parcel, open bool) {
	var weight int64
	for _, p := range l.waiting {
		weight += p.weight()
	}
	for count := len(l.waiting); count < batchMessages && weight < batchBytes; count++ {
		var p *parcel
		select {
		case p, open = <-l.queue:
		default:
			if count > 0 || l.flying != nil {
				return fresh, true
			}
			l.box.Rest()
			p, open = <-l.queue
		}
		if !open {
			return fresh, false
		}
		fresh, weight = append(fresh, p), weight+p.weight()
	}
	return fresh, true
}

// intake deals with the parcels that the target has already, and returns the others.
func (l *lane) intake(parcels []*parcel) []*parcel {
	l.check(l.recognise(parcels))
	found := slices.DeleteFunc(slices.Clone(parcels), func(p *parcel) bool { return !p.found })
	if err := l.confirm(found); err != nil {
		l.check(err)
		return slices.DeleteFunc(parcels, func(p *parcel) bool { return p.done })
	}
	return slices.DeleteFunc(parcels, func(p *parcel) bool { return p.found })
}

// abandon gives up a parcel of a lane that has halted. Only one that the folder's trouble stops is reported.
func (l *lane) abandon(p *parcel) {
	switch {
	case l.stopped() != nil:
	case p.found:
		l.tally.count(Counts{Present: 1})
	case p.entry.SentHash != "":
		// The entry stays, since its copy may only be out of sight.
		l.tally.count(Counts{NotCopied: 1})
	default:
		l.check(l.reject(p, sentence(l.blocked)))
	}
	l.release(p)
}

func (l *lane) release(p *parcel) {
	if !p.done {
		p.done = true
		l.room.Release(p.weight())
		p.close()
	}
}

// finish closes the books of a drained lane. problem says why the source could not offer every message.
func (l *lane) finish(problem error) error {
	defer l.box.Rest()
	if problem == nil && l.blocked == nil {
		if err := l.retireVanished(); err != nil {
			return err
		}
		if len(l.unplaced) == 0 {
			l.saved.UnsettledFrom = 0
		}
	}
	l.journal.entries, l.listed, l.strays = nil, nil, strays{}
	if l.options.Verify && l.blocked == nil {
		l.check(l.verify())
	}
	if err := l.stopped(); err != nil {
		return err
	}
	l.saved.Problem = ""
	if problem = cmp.Or(l.blocked, problem); problem != nil {
		l.saved.Problem = sentence(problem)
		l.log.Warn("folder not copied to its end", "folder", l.from.Name(), "reason", problem.Error())
	}
	l.tally.change(func(f *FolderReport) { f.Problem = l.saved.Problem })
	l.complete = problem == nil && !l.unclean.Load() && len(l.unplaced) == 0
	return l.writer.SaveRoute(&l.saved)
}
