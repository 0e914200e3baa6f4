package copier

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"strings"
	"sync"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
)

// slot stands for a [catalog.Ref] in eight bytes, so that a folder of a million messages fits in memory.
type slot uint64

func slotOf(ref catalog.Ref) slot {
	number := slot(ref.UIDValidity)<<32 | slot(ref.UID)
	if ref.Key == "" {
		return number
	}
	sum := sha256.Sum256([]byte(ref.Key))
	return number ^ slot(binary.BigEndian.Uint64(sum[:]))
}

func sortedSlots(refs []catalog.Ref) []slot {
	slots := make([]slot, len(refs))
	for i, ref := range refs {
		slots[i] = slotOf(ref)
	}
	slices.Sort(slots)
	return slots
}

func flagsChecksum(flags []string) uint32 {
	return crc32.ChecksumIEEE([]byte(strings.Join(slices.Sorted(slices.Values(flags)), " ")))
}

// known is the little that a lane remembers of a journal entry. The zero value is a new message.
type known struct {
	slot  slot
	id    int64
	flags uint32
	// settled says that the message need not be sent, and hasCopy that this is because the target holds it.
	settled, hasCopy, notMail bool
	// offered says that the source still has the message.
	offered bool
}

func (k known) count() Counts {
	if k.notMail {
		return countOf(catalog.NotMail)
	}
	return countOf(catalog.Present)
}

// journal indexes a route's entries as they were when the lane started.
type journal struct {
	mu      sync.Mutex
	entries []known
	// unoffered counts the entries that the source has not named yet.
	unoffered int
}

func (j *journal) set(entries []known) {
	slices.SortFunc(entries, func(a, b known) int { return cmp.Compare(a.slot, b.slot) })
	j.mu.Lock()
	defer j.mu.Unlock()
	j.entries, j.unoffered = entries, len(entries)
}

func (j *journal) find(ref catalog.Ref) *known {
	i, found := slices.BinarySearchFunc(j.entries, slotOf(ref), func(k known, s slot) int { return cmp.Compare(k.slot, s) })
	if !found {
		return &known{offered: true}
	}
	return &j.entries[i]
}

// offer notes that the source has the message, and returns what is known of it.
func (j *journal) offer(ref catalog.Ref) known {
	j.mu.Lock()
	defer j.mu.Unlock()
	k := j.find(ref)
	if !k.offered {
		k.offered = true
		j.unoffered--
	}
	return *k
}

// takeOver hands an entry that the source has not named to another message. Should it be named later, it is new.
func (j *journal) takeOver(ref catalog.Ref) (was known, taken bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	k := j.find(ref)
	if was = *k; was.offered {
		return known{}, false
	}
	*k = known{slot: k.slot, offered: true}
	j.unoffered--
	return was, true
}

func (j *journal) allOffered() bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.unoffered == 0
}

// loadJournal checks the entries against the target's messages, and returns those that no entry accounts for.
func (l *lane) loadJournal(held []catalog.Ref, routes []int64) ([]catalog.Ref, error) {
	l.listed = sortedSlots(held)
	var entries []known
	claimed := make([]bool, len(held))
	for _, id := range routes {
		for entry, err := range l.writer.Copies(catalog.CopyQuery{RouteID: id}) {
			if err != nil {
				return nil, err
			}
			i, hasCopy := slices.BinarySearch(l.listed, slotOf(entry.At))
			if hasCopy {
				claimed[i] = true
			}
			l.renumbered = l.renumbered || entry.At.UID != 0 && entry.At.UIDValidity != l.validity && l.validity != 0
			if id == l.saved.ID {
				k, err := l.summarise(entry, hasCopy)
				if err != nil {
					return nil, err
				}
				if entries == nil {
					entries = make([]known, 0, len(held))
				}
				entries = append(entries, k)
			}
		}
	}
	l.journal.set(entries)
	unclaimed := slices.DeleteFunc(held, func(ref catalog.Ref) bool {
		i, _ := slices.BinarySearch(l.listed, slotOf(ref))
		return claimed[i]
	})
	if len(unclaimed) < len(held)/2 {
		// This lets go of the long list.
		unclaimed = append([]catalog.Ref(nil), unclaimed...)
	}
	return unclaimed, nil
}

func (l *lane) summarise(entry catalog.Copy, hasCopy bool) (known, error) {
	k := known{
		slot: slotOf(entry.Ref), id: entry.ID, flags: flagsChecksum(entry.Flags),
		hasCopy: hasCopy, notMail: entry.Outcome == catalog.NotMail,
	}
	k.settled = k.hasCopy || k.notMail
	if entry.Outcome == catalog.Elsewhere {
		holder, err := l.holderOf(entry.Hash)
		k.settled = holder != ""
		return k, err
	}
	return k, nil
}

// holderOf names the folder to which another route has brought these bytes, if this route is that of all mail.
func (l *lane) holderOf(hash catalog.Hash) (string, error) {
	if l.from.Role != roleAll {
		return "", nil
	}
	for entry, err := range l.writer.Copies(catalog.CopyQuery{Hash: hash}) {
		if holder := l.holders[entry.RouteID]; err != nil || holder != "" && entry.SentHash != "" {
			return holder, err
		}
	}
	return "", nil
}

func (l *lane) entry(id int64) (catalog.Copy, error) {
	for entry, err := range l.writer.Copies(catalog.CopyQuery{ID: id}) {
		return entry, err
	}
	return catalog.Copy{}, nil
}

// entryFor returns the message's entry, or a new one that is not saved yet.
func (l *lane) entryFor(listing extract.Listing) (catalog.Copy, error) {
	if id := l.journal.offer(listing.Ref).id; id != 0 {
		return l.entry(id)
	}
	return catalog.Copy{RouteID: l.saved.ID, Ref: listing.Ref, Received: listing.Received}, nil
}

// inherit gives a new message the entry of one with the same bytes that the source has not named:
// the same message, renumbered or moved back. It reports whether that entry has its copy.
func (l *lane) inherit(p *parcel) (hasCopy bool, err error) {
	if p.entry.ID != 0 || l.journal.allOffered() {
		return false, nil
	}
	for entry, err := range l.writer.Copies(catalog.CopyQuery{RouteID: l.saved.ID, Hash: p.entry.Hash, Earlier: !l.reopened}) {
		if err != nil {
			return false, err
		}
		if was, taken := l.journal.takeOver(entry.Ref); taken {
			entry.Ref = p.listing.Ref
			p.entry = entry
			return was.hasCopy, l.writer.SaveCopy(&p.entry)
		}
	}
	return false, nil
}

// retireVanished drops the entries of messages that neither side has any longer.
func (l *lane) retireVanished() error {
	for _, k := range l.journal.entries {
		if !k.offered && !k.hasCopy {
			if err := l.writer.RetireCopy(k.id); err != nil {
				return err
			}
		}
	}
	return nil
}
