package catalog

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
)

// ErrSameArchive is what [Writer.Merge] returns for the writer's own folder.
var ErrSameArchive = errors.New("an archive cannot be merged into itself")

// Merged says what [Writer.Merge] did with one archive.
type Merged struct {
	// Digest is the merged archive's latest, which verify accepts here too.
	Digest Hash
	// Changed is false if everything was here already.
	Changed bool
	// Objects counts those that had to be copied.
	Objects int64
}

// Merge adds the archive in dir, with its whole history, as a part of this one, or brings that part up to date.
// It is all or nothing, and refuses an archive that is damaged.
func (w *Writer) Merge(ctx context.Context, dir string) (Merged, error) {
	if sameFolder(dir, w.dir) {
		return Merged{}, ErrSameArchive
	}
	from, err := openSealed(ctx, dir)
	if err != nil {
		return Merged{}, err
	}
	defer from.Close()
	latest, err := from.LatestRun(ctx)
	if err != nil {
		return Merged{}, err
	}
	merged := Merged{Digest: latest.Digest}
	moves, err := w.planMoves(ctx, from)
	if err != nil || len(moves) == 0 {
		return merged, err
	}
	var verdict Verdict
	if err := from.verifyCatalog(ctx, "", &verdict); err != nil {
		return merged, err
	}
	if len(verdict.Faults) > 0 {
		return merged, fmt.Errorf("the archive is damaged, see verify: %s", verdict.Faults[0].Text)
	}
	if merged.Objects, err = w.copyObjects(ctx, from); err != nil {
		return merged, err
	}
	// An interrupt waits for the rows, since giving up halfway would cost the run's whole transaction.
	ctx = context.WithoutCancel(ctx)
	err = w.write(func(l *ledger) error {
		for _, m := range moves {
			if err := l.takePart(ctx, from, m); err != nil {
				return err
			}
		}
		return nil
	})
	merged.Changed = err == nil
	return merged, errors.Join(err, w.Commit())
}

func sameFolder(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// openSealed opens an archive all of whose runs are sealed. It seals a killed run, and refuses a live one.
func openSealed(ctx context.Context, dir string) (*Archive, error) {
	for sealedHere := false; ; sealedHere = true {
		archive, err := Open(ctx, dir)
		if err != nil {
			return nil, err
		}
		unsealed, err := first(each(ctx, archive.db, scanOne[bool],
			"SELECT digest IS NULL FROM runs WHERE id < ? ORDER BY id DESC LIMIT 1", partSpan))
		if err == nil && !unsealed {
			return archive, nil
		}
		if err := errors.Join(err, archive.Close()); err != nil {
			return nil, err
		}
		if sealedHere {
			return nil, fmt.Errorf("%w: a run has just started in %s", ErrLocked, dir)
		}
		sealer, err := openWriter(ctx, dir, Options{Command: "merge"})
		if err != nil {
			return nil, err
		}
		if err := errors.Join(sealer.Commit(), sealer.close()); err != nil {
			return nil, err
		}
	}
}

// move is one part on its way here. to.number is 0 until a new part has been given one.
type move struct {
	from, to part
	latest   Run
}

// planMoves returns the parts of from that this archive lacks, or has an older state of.
func (w *Writer) planMoves(ctx context.Context, from *Archive) ([]move, error) {
	theirs, theirsErr := from.parts(ctx)
	ours, oursErr := w.archive.parts(ctx)
	if err := errors.Join(theirsErr, oursErr); err != nil {
		return nil, err
	}
	var moves []move
	for _, p := range theirs {
		theirRuns, err := from.runsOf(ctx, p)
		if err != nil {
			return nil, err
		}
		if len(theirRuns) == 0 {
			continue
		}
		m := move{from: p, to: part{uid: p.uid, name: p.name}, latest: theirRuns[len(theirRuns)-1]}
		if p.number == 0 {
			absolute, _ := filepath.Abs(from.dir)
			m.to.name = filepath.Base(absolute)
		}
		if i := slices.IndexFunc(ours, func(own part) bool { return own.uid == p.uid }); i >= 0 {
			m.to = ours[i]
			if ahead, err := w.isAhead(ctx, theirRuns, m.to); err != nil {
				return nil, err
			} else if !ahead {
				continue
			}
		}
		moves = append(moves, m)
	}
	return moves, nil
}

// isAhead reports whether theirs go on where our runs of the same part end.
func (w *Writer) isAhead(ctx context.Context, theirs []Run, own part) (bool, error) {
	ours, err := w.archive.runsOf(ctx, own)
	if err != nil {
		return false, err
	}
	common := min(len(ours), len(theirs))
	ahead := len(theirs) > len(ours)
	if common > 0 && ours[common-1].Digest != theirs[common-1].Digest || ahead && own.number == 0 {
		return false, errors.New("it and an archive that is here already began as copies of each other, and their histories " +
			"have parted since; merge them into separate archives")
	}
	return ahead, nil
}

func (w *Writer) copyObjects(ctx context.Context, from *Archive) (copied int64, err error) {
	for object, err := range each(ctx, from.db, scanObject, "SELECT sha256, max(size) FROM objects GROUP BY sha256") {
		if err != nil {
			return copied, err
		}
		if object.Hash.Valid() && w.store.holds(object) {
			continue
		}
		content, err := from.Spool(object.Hash, w.NewSpool)
		if err != nil {
			return copied, err
		}
		if err := errors.Join(storageError(w.store.stage(object, content)), content.Close()); err != nil {
			return copied, err
		}
		copied++
	}
	return copied, nil
}
