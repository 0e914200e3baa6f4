package catalog

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"iter"
	"strings"
	"time"
)

// sealedRow is a row's canonical text, and its id within its part.
type sealedRow struct {
	id      int64
	content []byte
}

func scanSealedRow(rows *sql.Rows) (sealedRow, error) {
	var row sealedRow
	err := rows.Scan(&row.id, &row.content)
	return row, err
}

// rowsOfRun streams what a run wrote to a table, whether it still stands or has moved to the history.
func rowsOfRun(ctx context.Context, db querier, t table, run int64) iter.Seq2[sealedRow, error] {
	start := partStart(run)
	standing := each(ctx, db, scanSealedRow,
		fmt.Sprintf("SELECT id - %d, %s FROM %s WHERE run = ? ORDER BY id", start, t.contentSQL(start), t.name), run)
	replaced := each(ctx, db, scanSealedRow,
		"SELECT row, content FROM history WHERE run = ? AND table_name = ? ORDER BY row", run, t.name)
	// Merging here keeps SQLite from sorting a run's whole content.
	return func(yield func(sealedRow, error) bool) {
		next, stop := iter.Pull2(replaced)
		defer stop()
		old, oldErr, more := next()
		for row, err := range standing {
			for ; more && (oldErr != nil || old.id < row.id); old, oldErr, more = next() {
				if !yield(old, oldErr) {
					return
				}
			}
			if !yield(row, err) {
				return
			}
		}
		for more && yield(old, oldErr) {
			old, oldErr, more = next()
		}
	}
}

// digestRun computes a run's digest from its rows. previous is the digest before it, or the part's uid.
// visit, if not nil, sees each row on the way.
func digestRun(ctx context.Context, db querier, run int64, previous string, visit func(table, sealedRow)) (Hash, error) {
	digest := sha256.New()
	writeLine := func(label string, content []byte) {
		_, _ = io.WriteString(digest, label+" ")
		digest.Write(append(content, '\n'))
	}
	writeLine("mac-archiver-1", []byte(previous))
	own, err := first(each(ctx, db, scanOne[[]byte],
		"SELECT "+contentSQL([]string{"id"}, strings.Fields(runColumns), nil, partStart(run))+" FROM runs WHERE id = ?", run))
	if err != nil {
		return "", err
	}
	writeLine("runs", own)
	for _, t := range sealedTables {
		for row, err := range rowsOfRun(ctx, db, t, run) {
			if err != nil {
				return "", err
			}
			writeLine(t.name, row.content)
			if visit != nil {
				visit(t, row)
			}
		}
	}
	for content, err := range each(ctx, db, scanOne[[]byte],
		"SELECT table_name || ' ' || content FROM history WHERE replaced_by = ? ORDER BY id", run) {
		if err != nil {
			return "", err
		}
		writeLine("replaced", content)
	}
	return hashOf(digest.Sum(nil)), nil
}

// checksumList packs, for each row, the step from the previous id as a varint and then a CRC-32.
type checksumList struct {
	packed  []byte
	lastRow int64
}

func (c *checksumList) add(row sealedRow) {
	c.packed = binary.AppendVarint(c.packed, row.id-c.lastRow)
	c.packed = binary.BigEndian.AppendUint32(c.packed, crc32.ChecksumIEEE(row.content))
	c.lastRow = row.id
}

func unpackChecksums(packed []byte) map[int64]uint32 {
	checksums := map[int64]uint32{}
	for id := int64(0); ; {
		step, n := binary.Varint(packed)
		if n <= 0 || len(packed) < n+4 {
			return checksums
		}
		id += step
		checksums[id] = binary.BigEndian.Uint32(packed[n:])
		packed = packed[n+4:]
	}
}

// seal ends the ledger's run. finished is zero for a run that died, whose end nobody saw.
func (l *ledger) seal(outcome string, finished time.Time) error {
	if err := l.exec("UPDATE runs SET finished = ?, outcome = ? WHERE id = ?", unixOrNull(finished), outcome, l.run); err != nil {
		return err
	}
	previous, err := first(each(uncancelled, l, scanOne[string], `SELECT coalesce(
		(SELECT digest FROM runs WHERE id < ? ORDER BY id DESC LIMIT 1), (SELECT uid FROM parts WHERE number = 0))`, l.run))
	if err != nil {
		return err
	}
	lists := map[string]*checksumList{}
	digest, err := digestRun(uncancelled, l, l.run, previous, func(t table, row sealedRow) {
		if lists[t.name] == nil {
			lists[t.name] = &checksumList{}
		}
		lists[t.name].add(row)
	})
	if err != nil {
		return err
	}
	for _, t := range sealedTables {
		if checksums := lists[t.name]; checksums != nil {
			if _, err := l.insert(checksumsTable, t.name, checksums.lastRow, checksums.packed); err != nil {
				return err
			}
		}
	}
	return l.exec("UPDATE runs SET digest = ? WHERE id = ?", string(digest), l.run)
}

// sealAbandonedRun seals the last run if it died. The caller holds the lock, so it cannot be alive.
func (l *ledger) sealAbandonedRun() error {
	abandoned, err := first(each(uncancelled, l, scanOne[int64],
		"SELECT id FROM runs WHERE digest IS NULL AND id = (SELECT max(id) FROM runs WHERE id < ?)", partSpan))
	if err != nil || abandoned == 0 {
		return err
	}
	l.run = abandoned
	return l.seal("killed", time.Time{})
}
