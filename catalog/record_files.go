package catalog

import (
	"crypto/sha256"
	"fmt"
	"slices"
)

type fingerprint [sha256.Size]byte

// fingerprint is equal for finds that would be written as equal rows.
func (f *Find) fingerprint() fingerprint {
	digest := sha256.New()
	for _, value := range f.values("") {
		text := fmt.Sprint(value)
		_, _ = fmt.Fprintln(digest, len(text), text)
	}
	for _, e := range f.Entries {
		_, _ = fmt.Fprintf(digest, "%d %d %s %x\n", e.Number, e.Size, e.Hash, e.Bytes)
	}
	for _, r := range f.Resources {
		_, _ = fmt.Fprintf(digest, "%q %d %q %d\n", r.Type, r.ID, r.Name, r.Size)
	}
	return fingerprint(digest.Sum(nil))
}

// setFiles makes finds take the place of the standing files, and leaves alone those that have not changed.
func (l *ledger) setFiles(message Message, pieceSet string, standing []File, finds []Find, counts *Counts) error {
	unmatched := map[fingerprint][]int64{}
	for _, file := range standing {
		details, err := details(uncancelled, l, file.ID)
		if err != nil {
			return err
		}
		key := (&Find{File: file, Details: details}).fingerprint()
		unmatched[key] = append(unmatched[key], file.ID)
	}
	for _, find := range finds {
		find.Message = message
		if len(unmatched) > 0 {
			if key := find.fingerprint(); len(unmatched[key]) > 0 {
				find.ID, unmatched[key] = unmatched[key][0], unmatched[key][1:]
				if err := l.indexFile(&find.File); err != nil {
					return err
				}
				continue
			}
		}
		if err := l.addFile(&find, pieceSet); err != nil {
			return err
		}
		counts.countFile(find.Status)
	}
	var outdated []int64
	for _, ids := range unmatched {
		outdated = append(outdated, ids...)
	}
	slices.Sort(outdated)
	return l.retireFiles(outdated)
}

func (c *Counts) countFile(status Status) {
	switch status {
	case OK:
		c.OK++
	case Damaged:
		c.Damaged++
	case Unreadable:
		c.Unreadable++
	}
}

func (l *ledger) addFile(find *Find, pieceSet string) (err error) {
	if find.ID, err = l.insert(filesTable, find.values(pieceSet)...); err != nil {
		return err
	}
	for _, e := range find.Entries {
		if _, err := l.insert(entriesTable, find.ID, e.Number, e.Size, orNull(e.Hash), e.Bytes); err != nil {
			return err
		}
	}
	for _, r := range find.Resources {
		if _, err := l.insert(resourcesTable, find.ID, r.Type, r.ID, r.Name, r.Size); err != nil {
			return err
		}
	}
	return l.indexFile(&find.File)
}

func (l *ledger) retireFiles(ids []int64) error {
	for _, id := range ids {
		for _, child := range []table{entriesTable, resourcesTable} {
			if err := l.retire(child, "file = ?", id); err != nil {
				return err
			}
		}
		if err := l.retire(filesTable, "id = ?", id); err != nil {
			return err
		}
		if err := l.exec("DELETE FROM search WHERE docid = ?", id); err != nil {
			return err
		}
	}
	return nil
}
