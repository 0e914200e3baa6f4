package copier

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
)

const verifyBatch = 5000

// awaited is a journal entry whose copy is to be read back. Its id is 0 once that is done.
type awaited struct {
	slot slot
	id   int64
}

// verify reads back every copy of the route, whichever run made it.
func (l *lane) verify() error {
	var refs []catalog.Ref
	var all []awaited
	for entry, err := range l.writer.Copies(catalog.CopyQuery{RouteID: l.saved.ID}) {
		if err != nil {
			return err
		}
		if entry.SentHash != "" {
			all = append(all, awaited{slotOf(entry.At), entry.ID})
		}
		if entry.At != (catalog.Ref{}) {
			refs = append(refs, entry.At)
		}
		// A store on disk is gone through for every read, so it gets only one.
		if len(all) == verifyBatch && l.box.Remote() {
			if err := l.readBack(all, refs); err != nil {
				return err
			}
			all, refs = all[:0], refs[:0]
		}
	}
	return l.readBack(all, refs)
}

func (l *lane) readBack(all []awaited, refs []catalog.Ref) error {
	slices.SortFunc(all, func(a, b awaited) int { return cmp.Compare(a.slot, b.slot) })
	slices.SortFunc(refs, func(a, b catalog.Ref) int { return cmp.Compare(a.UID, b.UID) })
	if err := l.box.Read(l.ctx, slices.Compact(refs), l.writer.NewSpool, func(held Held) error {
		at := slotOf(held.Ref)
		i, _ := slices.BinarySearchFunc(all, at, func(a awaited, s slot) int { return cmp.Compare(a.slot, s) })
		for ; i < len(all) && all[i].slot == at && all[i].id != 0; i++ {
			if err := l.judge(all[i].id, &held); err != nil {
				return err
			}
			all[i].id = 0
		}
		return nil
	}); err != nil {
		return err
	}
	for _, missed := range slices.DeleteFunc(all, func(a awaited) bool { return a.id == 0 }) {
		if err := l.judge(missed.id, nil); err != nil {
			return err
		}
	}
	return nil
}

// judge counts the verdict on one entry. held is nil if its copy did not come back.
func (l *lane) judge(id int64, held *Held) error {
	entry, err := l.entry(id)
	if err != nil {
		return err
	}
	kind, reason := kindDifferent, "The copy could not be read back."
	if held != nil {
		if kind, reason, err = l.compare(entry, *held); err != nil {
			return err
		}
	}
	switch kind {
	case kindDifferent:
		l.tally.count(Counts{Different: 1})
	case kindEquivalent:
		l.tally.count(Counts{Equivalent: 1})
	default:
		l.tally.count(Counts{Identical: 1})
	}
	if reason != "" {
		l.tally.note(kind, entry.Ref, "", reason)
	}
	if kind != kindDifferent || held == nil || strings.Contains(entry.Reason, reason) {
		return nil
	}
	// Otherwise status and the report would go on showing a sound copy.
	entry.Outcome, entry.Reason = catalog.Repaired, strings.TrimSpace(entry.Reason+" "+reason)
	return l.writer.SaveCopy(&entry)
}

// compare returns no kind for a copy that is identical.
func (l *lane) compare(entry catalog.Copy, held Held) (Kind, string, error) {
	hash, err := held.Content.Hash()
	switch {
	case err != nil:
		return "", "", err
	case hash != entry.SentHash:
		return l.compareAltered(entry, held)
	case entry.Outcome != catalog.Repaired && !entry.Received.IsZero() && entry.Received.Unix() != held.Received.Unix():
		return kindEquivalent, dateChanged(entry.Received, held.Received), nil
	case entry.Outcome == catalog.Present && !entry.Converted && hash != entry.Hash:
		return kindEquivalent, "", nil
	}
	return "", "", nil
}

func (l *lane) compareAltered(entry catalog.Copy, held Held) (Kind, string, error) {
	// Such changes are too common to name each message: a server gives CRLF for every LF of an mbox.
	if found, err := printOf(held.Content); err != nil || found.Digest.String() == entry.Fingerprint {
		return kindEquivalent, "", err
	}
	const differs = "The copy differs from what was sent."
	if err := l.writer.Commit(); err != nil {
		return "", "", err
	}
	original, err := l.writer.Archive().OpenObjectFile(entry.Hash)
	// The archive has every message that holds a Mac file.
	if errors.Is(err, catalog.ErrDamagedObject) {
		return kindDifferent, differs, nil
	} else if err != nil {
		return "", "", err
	}
	defer original.Close()
	sent, err := extract.ForkHashes(l.ctx, original.SectionReader, l.writer.NewSpool)
	if err != nil || len(sent) == 0 || entry.Converted {
		return kindDifferent, differs, err
	}
	forks, err := extract.ForkHashes(l.ctx, held.Content.Reader(), l.writer.NewSpool)
	if !slices.Equal(sent, forks) {
		return kindDifferent, "The copy differs from what was sent, and so do the forks of its Mac files.", err
	}
	return kindEquivalent, "The destination encoded it anew; the forks of its Mac files are intact.", err
}

func dateChanged(sent, stored time.Time) string {
	return fmt.Sprintf("The destination stored its date %s as %s.", formatDate(sent), formatDate(stored))
}
