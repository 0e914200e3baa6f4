package catalog

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/gofrs/flock"
)

// commitInterval bounds the work that a crash can cost, and spreads each sync over many objects.
const commitInterval = 500 * time.Millisecond

// Options describe a run.
type Options struct {
	// Command, Source and Version go into the run's record. Source must hold no secret.
	Command, Source, Version string
	// SharedStorage keeps the catalog safe on a disk that several hosts mount, for good. Linux detects most such disks.
	SharedStorage bool
	// Repair rehashes each object that is stored again, and replaces it if it is damaged.
	Repair bool
}

// Writer is one run's hold on an archive. Its methods may be called from any goroutine.
// Work is committed in groups, twice a second. After a failure to write, every call fails.
type Writer struct {
	dir   string
	lock  *flock.Flock
	store *store
	db    *sql.DB
	// archive reads what has been committed.
	archive *Archive

	stopCommits  chan struct{}
	commitsEnded sync.WaitGroup
	committing   sync.Mutex

	mu       sync.Mutex
	ledger   *ledger
	counts   Counts
	repaired int64
	failure  error
}

// Begin locks the archive in dir, creating it if need be, and starts a run, which [Writer.Finish] must end.
func Begin(ctx context.Context, dir string, options Options) (*Writer, error) {
	w, err := openWriter(ctx, dir, options)
	if err != nil {
		return nil, err
	}
	err = w.write(func(l *ledger) error {
		last, err := first(each(ctx, l, scanOne[int64], "SELECT coalesce(max(id), 0) FROM runs WHERE id < ?", partSpan))
		if err != nil {
			return err
		}
		l.run = last + 1
		return l.exec("INSERT INTO runs (id, command, source, version, started) VALUES (?, ?, ?, ?, ?)",
			l.run, options.Command, options.Source, options.Version, time.Now().Unix())
	})
	if err != nil {
		return nil, errors.Join(err, w.close())
	}
	w.commitsEnded.Go(w.commitRegularly)
	return w, nil
}

// openWriter takes the lock and clears up after a run that died.
func openWriter(ctx context.Context, dir string, options Options) (*Writer, error) {
	if err := prepareFolders(dir); err != nil {
		return nil, storageError(err)
	}
	lock, err := lockArchive(dir, strings.TrimSpace(options.Command+" "+options.Source))
	if err != nil {
		return nil, err
	}
	w := &Writer{
		dir: dir, lock: lock, stopCommits: make(chan struct{}),
		store: &store{dir: dir, repair: options.Repair, staged: map[Hash]string{}},
	}
	if err = w.connect(ctx, options.SharedStorage || onSharedStorage(dir)); err == nil {
		err = w.write((*ledger).sealAbandonedRun)
	}
	if err != nil {
		return nil, errors.Join(err, w.close())
	}
	return w, nil
}

func (w *Writer) connect(ctx context.Context, shared bool) error {
	if err := prepareFolders(filepath.Join(w.dir, objectsName), filepath.Join(w.dir, incomingName)); err != nil {
		return storageError(err)
	}
	if err := sweepIncoming(w.dir); err != nil {
		return storageError(err)
	}
	_, err := os.Stat(filepath.Join(w.dir, catalogName))
	if errors.Is(err, fs.ErrNotExist) {
		if err := createCatalog(ctx, w.dir, shared); err != nil {
			return storageError(err)
		}
	}
	options := "_synchronous=FULL&_cache_size=-8192"
	if shared {
		// WAL coordinates through shared memory, which two hosts do not have. The mode is stored in the file.
		options += "&_journal_mode=DELETE"
	}
	if w.db, err = openCatalog(ctx, w.dir, options); err != nil {
		return err
	}
	conn, err := w.db.Conn(ctx)
	if err != nil {
		return err
	}
	w.ledger = newLedger(conn)
	w.archive = &Archive{dir: w.dir, db: w.db}
	return nil
}

// write runs change in the open transaction, all or nothing: if it fails, the transaction is never committed.
func (w *Writer) write(change func(*ledger) error) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.failure == nil {
		w.failure = catalogError(change(w.ledger))
	}
	return w.failure
}

func catalogError(err error) error {
	if err != nil && strings.Contains(err.Error(), "database is locked") {
		return fmt.Errorf("%w: another program holds %s open: %w", ErrLocked, catalogName, err)
	}
	return storageError(err)
}

// Archive reads what has been committed so far. It is valid until Finish, and is not to be closed.
func (w *Writer) Archive() *Archive { return w.archive }

// NewSpool returns a spool on the archive's disk, which Put can store without a copy.
func (w *Writer) NewSpool() *Spool { return NewSpool(filepath.Join(w.dir, incomingName)) }

// Put stores content, which stays the caller's to close. It is durable before any row that names it is committed.
func (w *Writer) Put(content *Spool) (Object, error) {
	hash, err := content.Hash()
	if err != nil {
		return Object{}, err
	}
	object := Object{Hash: hash, Size: content.Size()}
	held := w.store.holds(object)
	if !held {
		if err := w.store.stage(object, content); err != nil {
			return Object{}, storageError(err)
		}
	}
	return object, w.write(func(l *ledger) error {
		listedBy, err := first(each(uncancelled, l, scanOne[int64],
			"SELECT run FROM objects WHERE sha256 = ? AND id < ?", string(hash), partSpan))
		switch {
		case err != nil:
		case listedBy == 0:
			_, err = l.insert(objectsTable, string(hash), object.Size)
		case !held && listedBy != l.run:
			w.repaired++
		}
		return err
	})
}

// RunID returns the run's number.
func (w *Writer) RunID() int64 { return w.ledger.run }

// Counts returns the run's totals so far.
func (w *Writer) Counts() Counts {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.counts.summed()
}

// Repaired returns how many missing or damaged objects the run has stored again.
func (w *Writer) Repaired() int64 {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.repaired
}

// Commit returns once everything recorded before the call is durable.
func (w *Writer) Commit() error { return w.commit(func(*ledger) error { return nil }) }

// commit runs last inside the transaction, after the run's counts are saved.
func (w *Writer) commit(last func(*ledger) error) error {
	w.committing.Lock()
	defer w.committing.Unlock()
	// Most objects are synced here, while the run goes on; only the latecomers hold it up.
	flushed := w.store.flush()
	return w.write(func(l *ledger) error {
		if flushed != nil {
			return flushed
		}
		if err := w.store.flush(); err != nil {
			return err
		}
		if c := w.counts; c != l.savedCounts {
			l.savedCounts = c
			if err := l.exec(`UPDATE runs SET read = ?, cleared = ?, filtered = ?, failed = ?, kept = ?, ok = ?, damaged = ?,
				unreadable = ? WHERE id = ?`, c.Read, c.Cleared, c.Filtered, c.Failed, c.Kept, c.OK, c.Damaged, c.Unreadable, l.run); err != nil {
				return err
			}
		}
		if err := last(l); err != nil {
			return err
		}
		return l.commit()
	})
}

func (w *Writer) commitRegularly() {
	ticker := time.NewTicker(commitInterval)
	defer ticker.Stop()
	for {
		select {
		case <-w.stopCommits:
			return
		case <-ticker.C:
			_ = w.Commit() // The failure stays in the writer, and the next call returns it.
		}
	}
}

// Finish commits, seals the run with a word for how it ended, and releases the archive.
// If it fails, the archive is sound as of the last commit, and the next run seals this one.
func (w *Writer) Finish(outcome string) (Run, error) {
	close(w.stopCommits)
	w.commitsEnded.Wait()
	var run Run
	err := w.commit(func(l *ledger) error {
		err := l.seal(outcome, time.Now())
		if err == nil {
			run, err = first(each(uncancelled, l, scanRun, selectRuns+" WHERE runs.id = ?", l.run))
		}
		return err
	})
	if err != nil {
		run = Run{}
	}
	return run, errors.Join(err, w.close())
}

func (w *Writer) close() error {
	var errs []error
	if w.ledger != nil {
		errs = append(errs, w.ledger.close())
	}
	if w.db != nil {
		errs = append(errs, w.db.Close(), sweepIncoming(w.dir))
	}
	return errors.Join(append(errs, w.lock.Close())...)
}
