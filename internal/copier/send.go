package copier

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
)

// minPipelined is the window below which trouble is too recent to send one flight behind another.
const minPipelined = 8

// flight is a batch that was sent, and whose answers have not been looked at.
type flight struct {
	Flight
	parcels []*parcel
}

// advance sends the next batch, and then takes the answers to the one before, so that the line is never idle.
func (l *lane) advance() error {
	if len(l.waiting) == 0 {
		return l.land(nil)
	}
	if p := l.waiting[0]; p.hopeless != nil {
		l.waiting = l.waiting[1:]
		defer l.release(p)
		return l.reject(p, sentence(p.hopeless))
	}
	size, alone, err := l.packBatch()
	if err != nil {
		return err
	}
	next := &flight{parcels: slices.Clone(l.waiting[:size])}
	l.waiting = slices.Delete(l.waiting, 0, size)
	messages := make([]Outgoing, size)
	for i, p := range next.parcels {
		messages[i] = p.sent
	}
	var before Flight
	if l.flying != nil {
		before = l.flying.Flight
	}
	next.Flight = l.box.Append(l.ctx, messages, before)
	if err := l.land(next); err != nil || !alone && l.window >= minPipelined {
		return err
	}
	return l.land(nil)
}

// packBatch readies the first waiting parcels. A doubtful one ends the batch, and nothing may follow before its answer.
func (l *lane) packBatch() (size int, doubtful bool, err error) {
	commit := false
	for _, p := range l.waiting[:min(len(l.waiting), l.window)] {
		if p.hopeless != nil || doubtful {
			break
		}
		converted, err := l.prepare(p)
		if err != nil {
			return 0, false, err
		}
		repaired, err := l.pack(p)
		if err != nil {
			return 0, false, err
		}
		size, doubtful, commit = size+1, l.doubtful(p), commit || converted || repaired
	}
	if l.saved.UnsettledFrom == 0 && l.box.Remote() {
		l.saved.UnsettledFrom, commit = l.highest+1, true
		if err := l.writer.SaveRoute(&l.saved); err != nil {
			return 0, false, err
		}
	}
	if commit {
		// An original is durable before its altered copy leaves, and so is the mark that copies may lack their entries.
		err = l.writer.Commit()
	}
	return size, doubtful, err
}

// mishap is a parcel that did not arrive.
type mishap struct {
	*parcel
	err error
}

// land takes the answers to the flight under way, and puts next in its place. After a mishap it lands next as well.
func (l *lane) land(next *flight) error {
	var mishaps []mishap
	for {
		landing := l.flying
		if l.flying, next = next, nil; landing == nil {
			break
		}
		results := landing.Wait()
		l.check(l.checkDates(landing.parcels, results))
		for i, result := range results {
			p := landing.parcels[i]
			if result.Err != nil {
				mishaps = append(mishaps, mishap{p, result.Err})
				continue
			}
			for _, overtaken := range mishaps {
				overtaken.late = true
			}
			if l.strayed(result.Ref) {
				l.check(l.merged(p, result))
			} else {
				l.check(l.stored(p, result))
			}
		}
		if len(mishaps) == 0 {
			l.window = min(2*l.window, batchMessages)
			return nil
		}
	}
	return l.recover(mishaps)
}

// strayed reports whether the destination answered an APPEND with a message that it had before.
func (l *lane) strayed(ref catalog.Ref) bool {
	return ref.UID != 0 && ref.UIDValidity == l.validity && ref.UID <= l.highest
}

// merged takes the answer of a server that, like Gmail, stores equal messages once.
func (l *lane) merged(p *parcel, result Stored) error {
	p.changes = append(p.changes, "The destination merged it with an equal message.")
	return l.stored(p, result)
}

// stored takes the news that a parcel has arrived. The entry is saved even if the finishing touches fail.
func (l *lane) stored(p *parcel, result Stored) (err error) {
	if p.entry.SentHash, err = p.sent.Content.Hash(); err != nil {
		return err
	}
	p.entry.At, p.entry.Fingerprint = result.Ref, p.bodyPrint.Digest.String()
	if p.repairs == 0 {
		for _, t := range l.traits(p) {
			l.accepted.Store(t, true)
		}
	}
	storable := l.storable(p.listing.Flags)
	refused, flagsErr := l.addKeywords(result.Ref, without(storable, p.sent.Flags))
	p.noteDropped(slices.Concat(without(p.listing.Flags, storable), refused, result.Dropped))
	p.repairs &^= leaveKeywords
	err = l.arrive(p)
	if result.Ref == (catalog.Ref{}) {
		l.unplaced = append(l.unplaced, unplaced{p.entry.ID, p.bodyPrint.Hint, p.bodyPrint.OddHeader})
	} else {
		l.listed, l.highest = append(l.listed, slotOf(result.Ref)), max(l.highest, result.Ref.UID)
		l.validity = cmp.Or(l.validity, result.Ref.UIDValidity)
	}
	return cmp.Or(err, flagsErr)
}

// checkDates looks at those dates of a flight that servers are known to change without a word.
func (l *lane) checkDates(parcels []*parcel, results []Stored) error {
	var refs []catalog.Ref
	for i, result := range results {
		if result.Err == nil && result.Ref.UID != 0 && oddDate(parcels[i].sent.Received) {
			refs = append(refs, result.Ref)
		}
	}
	if len(refs) == 0 {
		return nil
	}
	// Dovecot answers the first time from the file, and ever after from a cache in which 1968 is 2105.
	stored := map[catalog.Ref]time.Time{}
	for range 2 {
		if err := l.box.Peek(l.ctx, refs, l.writer.NewSpool, func(held Held) error {
			stored[held.Ref] = held.Received
			return nil
		}); err != nil {
			return err
		}
	}
	for i, p := range parcels {
		if date, seen := stored[results[i].Ref]; seen && date.Unix() != p.sent.Received.Unix() {
			p.changes = append(p.changes, dateChanged(p.sent.Received, date))
		}
	}
	return nil
}

// recover puts what did not arrive back at the head of the line, and goes on with one message at a time.
func (l *lane) recover(mishaps []mishap) error {
	if len(mishaps) == 0 {
		return nil
	}
	l.window = 1
	var again []*parcel
	var setback *Setback
	var culprit *parcel
	inDoubt := false
	for _, m := range mishaps {
		var refusal *Refusal
		var this *Setback
		switch {
		case errors.Is(m.err, ErrNotSent):
		case errors.As(m.err, &refusal):
			l.refused(m.parcel, refusal)
		case errors.As(m.err, &this):
			setback, culprit, inDoubt = cmp.Or(setback, this), cmp.Or(culprit, m.parcel), inDoubt || this.InDoubt
		default:
			if l.stopped() == nil && l.ctx.Err() == nil {
				l.check(l.reject(m.parcel, sentence(m.err)))
			}
			l.stop(m.err)
		}
		again = append(again, m.parcel)
	}
	l.waiting = append(again, l.waiting...)
	l.inDoubt = l.inDoubt || inDoubt
	if setback == nil {
		return nil
	}
	return l.resume(setback, culprit, inDoubt)
}

// resume waits out a setback, and looks for the messages whose answers it cost.
func (l *lane) resume(setback *Setback, culprit *parcel, inDoubt bool) error {
	if err := l.halted(); err != nil {
		return err
	}
	culprit.setbacks++
	if err := l.box.Retry(l.ctx, setback, culprit.setbacks); isRefusal(err) {
		culprit.hopeless = err
	} else if err != nil || !inDoubt {
		return err
	}
	if err := l.relist(true); err != nil {
		return err
	}
	l.waiting = l.intake(l.waiting)
	l.inDoubt = l.halted() != nil
	return nil
}

// refused moves a parcel on to its next repair.
func (l *lane) refused(p *parcel, refusal *Refusal) {
	if p.refusal == nil {
		p.untried = l.ladder(p)
		p.refusal = refusal
	}
	if refusal.Final || len(p.untried) == 0 {
		if refusal.Final {
			p.refusal = refusal
		}
		p.hopeless = fmt.Errorf("it was refused: %w", p.refusal)
		return
	}
	p.repairs, p.untried = p.untried[0], p.untried[1:]
}
