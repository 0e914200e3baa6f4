package catalog

import (
	"context"
	"database/sql"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// Archive reads an archive. Its methods may be called from any goroutine, and from inside each other's loops.
type Archive struct {
	dir   string
	db    querier
	close func() error
}

// Open returns a snapshot of the archive in dir, which a run that goes on meanwhile does not change.
func Open(ctx context.Context, dir string) (*Archive, error) {
	db, err := openCatalog(ctx, dir, "_query_only=on")
	if err != nil && onReadOnlyMedium(dir) {
		db, err = openCatalog(ctx, dir, "immutable=1")
	}
	if err != nil {
		return nil, err
	}
	snapshot, err := db.BeginTx(context.WithoutCancel(ctx), nil)
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	archive := &Archive{dir: dir, db: snapshot, close: func() error { return errors.Join(snapshot.Rollback(), db.Close()) }}
	// A transaction takes its snapshot at the first read.
	if _, err := archive.parts(ctx); err != nil {
		return nil, errors.Join(err, archive.Close())
	}
	return archive, nil
}

// onReadOnlyMedium reports whether SQLite cannot make its side files in dir, and the catalog is whole without them.
func onReadOnlyMedium(dir string) bool {
	for _, suffix := range []string{"-wal", "-journal"} {
		if info, err := os.Stat(filepath.Join(dir, catalogName+suffix)); !errors.Is(err, fs.ErrNotExist) && (err != nil || info.Size() > 0) {
			return false
		}
	}
	probe, err := os.CreateTemp(dir, ".probe-")
	if err != nil {
		return !errors.Is(err, fs.ErrNotExist)
	}
	_ = errors.Join(probe.Close(), os.Remove(probe.Name()))
	return false
}

// Close releases the snapshot.
func (a *Archive) Close() error {
	if a.close == nil {
		return nil
	}
	return a.close()
}

// Dir returns the archive's folder.
func (a *Archive) Dir() string { return a.dir }

// CatalogPath returns the SQLite file. It is whole by itself only while no program has the archive open for writing.
func (a *Archive) CatalogPath() string { return filepath.Join(a.dir, catalogName) }

type part struct {
	number    int64
	uid, name string
}

func (p part) start() int64 { return p.number * partSpan }

func (a *Archive) parts(ctx context.Context) ([]part, error) {
	return collect(each(ctx, a.db, func(rows *sql.Rows) (part, error) {
		var p part
		err := rows.Scan(&p.number, &p.uid, &p.name)
		return p, err
	}, "SELECT number, uid, name FROM parts ORDER BY number"))
}

const selectRuns = `SELECT runs.id, coalesce(parts.name, ''), command, source, version, started, finished, outcome,
	read, cleared, filtered, failed, kept, ok, damaged, unreadable, digest
	FROM runs LEFT JOIN parts ON parts.number = runs.id / 10000000000`

func scanRun(rows *sql.Rows) (Run, error) {
	var r Run
	c := &r.Counts
	err := rows.Scan(&r.ID, &r.Part, &r.Command, &r.Source, &r.Version, unixColumn{&r.Started}, unixColumn{&r.Finished}, &r.Outcome,
		&c.Read, &c.Cleared, &c.Filtered, &c.Failed, &c.Kept, &c.OK, &c.Damaged, &c.Unreadable, nullable(&r.Digest))
	r.Counts = c.summed()
	return r, err
}

// Runs returns the archive's own runs, oldest first, and then those of each merged part.
func (a *Archive) Runs(ctx context.Context) ([]Run, error) {
	return collect(each(ctx, a.db, scanRun, selectRuns+" ORDER BY runs.id"))
}

func (a *Archive) runsOf(ctx context.Context, p part) ([]Run, error) {
	return collect(each(ctx, a.db, scanRun, selectRuns+" WHERE runs.id >= ? AND runs.id < ? ORDER BY runs.id", p.start(), p.start()+partSpan))
}

// LatestRun returns the archive's last sealed run, whose digest covers all before it. Its ID is 0 if there is none.
func (a *Archive) LatestRun(ctx context.Context) (Run, error) {
	return first(each(ctx, a.db, scanRun, selectRuns+" WHERE runs.id < ? AND digest IS NOT NULL ORDER BY runs.id DESC LIMIT 1", partSpan))
}
