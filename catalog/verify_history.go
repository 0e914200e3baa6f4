package catalog

import (
	"context"
	"fmt"
	"hash/crc32"
	"maps"
	"slices"
)

// namedRows bounds how many rows of one table and run are reported one by one.
const namedRows = 100

func (a *Archive) verifyHistory(ctx context.Context, expect Hash, verdict *Verdict) error {
	parts, err := a.parts(ctx)
	if err != nil {
		return err
	}
	for _, p := range parts {
		if err := a.verifyChain(ctx, p, expect, verdict); err != nil {
			return err
		}
	}
	for text, err := range each(ctx, a.db, scanOne[string], `
		SELECT format('Run %d belongs to no part of this archive.', id) FROM runs WHERE id / ?1 NOT IN (SELECT number FROM parts)
		UNION ALL
		SELECT format('Row %d of %s was moved to the history by run %d, which cannot have replaced it.', row, table_name, replaced_by)
		FROM history WHERE replaced_by <= run OR replaced_by / ?1 <> run / ?1
		UNION ALL
		SELECT format('The merged part %s no longer has the run with the digest %s.', name, digest) FROM merges
		WHERE NOT EXISTS (SELECT 1 FROM parts JOIN runs ON runs.id BETWEEN number * ?1 AND number * ?1 + ?1 - 1
			WHERE uid = part_uid AND runs.digest = merges.digest)`, partSpan) {
		if err != nil {
			return err
		}
		verdict.addFault(HistoryFault, "%s", text)
	}
	if expect == "" {
		return nil
	}
	if verdict.Expected.ID == 0 {
		verdict.addFault(HistoryFault, "No run has the digest %s: the history was cut back or rewritten, or this is another archive.", expect)
		return nil
	}
	verdict.ReplacedSince, err = first(each(ctx, a.db, scanOne[int64],
		"SELECT count(*) FROM history WHERE run > ?1 AND run <= ?2 AND replaced_by > ?2", partStart(verdict.Expected.ID), verdict.Expected.ID))
	return err
}

func (a *Archive) verifyChain(ctx context.Context, p part, expect Hash, verdict *Verdict) error {
	runs, err := a.runsOf(ctx, p)
	if err != nil {
		return err
	}
	previous := p.uid
	for i, run := range runs {
		if run.Digest == "" && i == len(runs)-1 && p.number == 0 && run.Outcome == "" {
			verdict.Unsealed = append(verdict.Unsealed, run)
			break
		}
		digest, err := digestRun(ctx, a.db, run.ID, previous, nil)
		if err != nil {
			return err
		}
		verdict.Runs++
		if digest != run.Digest {
			verdict.addFault(HistoryFault, "Run %d no longer matches its digest: it, its rows or the run before it changed.", run.ID)
			if err := a.nameChangedRows(ctx, run.ID, verdict); err != nil {
				return err
			}
		}
		if expect != "" && run.Digest == expect {
			verdict.Expected = run
		}
		// Going on from the stored digest keeps one fault from condemning every later run.
		previous = string(run.Digest)
	}
	return nil
}

func (a *Archive) nameChangedRows(ctx context.Context, run int64, verdict *Verdict) error {
	for _, t := range sealedTables {
		changes, err := a.changedRows(ctx, t, run)
		if err != nil {
			return err
		}
		for i, row := range slices.Sorted(maps.Keys(changes)) {
			if i == namedRows {
				verdict.addFault(HistoryFault, "So were %d more rows of %s.", len(changes)-i, t.name)
				break
			}
			id := partStart(run) + row
			fault := Fault{Kind: HistoryFault, Text: fmt.Sprintf("Row %d of %s was %s after run %d was sealed.", id, t.name, changes[row], run)}
			if err := a.addRowOwner(ctx, &fault, t, id); err != nil {
				return err
			}
			verdict.Faults = append(verdict.Faults, fault)
		}
	}
	return nil
}

// changedRows maps the rows that differ from their checksums to what happened to them.
func (a *Archive) changedRows(ctx context.Context, t table, run int64) (map[int64]string, error) {
	packed, err := first(each(ctx, a.db, scanOne[[]byte], "SELECT rows FROM checksums WHERE run = ? AND table_name = ?", run, t.name))
	if err != nil {
		return nil, err
	}
	sealed := unpackChecksums(packed)
	changes := map[int64]string{}
	for row, err := range rowsOfRun(ctx, a.db, t, run) {
		if err != nil {
			return nil, err
		}
		if checksum, known := sealed[row.id]; !known {
			changes[row.id] = "added"
		} else if checksum != crc32.ChecksumIEEE(row.content) {
			changes[row.id] = "changed"
		}
		delete(sealed, row.id)
	}
	for id := range sealed {
		changes[id] = "removed"
	}
	return changes, nil
}

func (a *Archive) addRowOwner(ctx context.Context, fault *Fault, t table, id int64) error {
	switch {
	case t == filesTable:
		return a.addTouched(ctx, fault, id, 0)
	case t == messagesTable:
		return a.addTouched(ctx, fault, 0, id)
	case t.parent == "file":
		file, err := first(each(ctx, a.db, scanOne[int64], "SELECT file FROM "+t.name+" WHERE id = ?", id))
		if err != nil {
			return err
		}
		return a.addTouched(ctx, fault, file, 0)
	}
	return nil
}
