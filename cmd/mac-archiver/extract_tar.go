package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"
	"golang.org/x/term"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/reports"
)

const (
	scratchPrefix = ".mac-archiver-tar-"
	scratchOwner  = "owner"
)

// tarResult is the tar that `extract --tar` writes after its run.
type tarResult struct {
	target, archiveDir string
	options            reports.ExportOptions
	// owner is held while archiveDir is a scratch archive that this process will remove. Otherwise it is nil.
	owner *flock.Flock
}

// prepareTar refuses a target that cannot be written before any mail is fetched.
func (c *extractCommand) prepareTar() (*tarResult, error) {
	t := &tarResult{target: c.tar, archiveDir: c.namedArchive(), options: reports.ExportOptions{ForceTar: true, Stdout: c.stdout}}
	parent := filepath.Dir(t.target)
	if t.target == "-" {
		if term.IsTerminal(int(os.Stdout.Fd())) {
			return nil, usagef("a tar is not for a terminal: redirect standard output, or name a file")
		}
		parent = os.TempDir()
	}
	if err := reports.CheckTarget(t.target, t.options); err != nil || t.archiveDir != "" {
		return t, err
	}
	sweepScratchArchives(parent)
	dir, err := os.MkdirTemp(parent, scratchPrefix)
	if err != nil {
		return nil, err
	}
	t.archiveDir, t.owner, t.options.WithCatalog = dir, flock.New(filepath.Join(dir, scratchOwner)), true
	if err := t.owner.Lock(); err != nil {
		t.cleanUp()
		return nil, err
	}
	return t, nil
}

// sweepScratchArchives removes what killed runs left. One that has a catalog was locked by its owner before.
func sweepScratchArchives(parent string) {
	entries, _ := os.ReadDir(parent) // What cannot be listed or removed is only in the way, and harms nothing.
	for _, entry := range entries {
		if !entry.IsDir() || !strings.HasPrefix(entry.Name(), scratchPrefix) {
			continue
		}
		dir := filepath.Join(parent, entry.Name())
		if _, err := os.Stat(filepath.Join(dir, "catalog.db")); err != nil {
			continue
		}
		left := tarResult{archiveDir: dir, owner: flock.New(filepath.Join(dir, scratchOwner), flock.SetFlag(os.O_RDWR))}
		if free, _ := left.owner.TryLock(); free {
			left.cleanUp()
		}
	}
}

func (t *tarResult) cleanUp() {
	if t.owner != nil {
		_ = errors.Join(t.owner.Close(), os.RemoveAll(t.archiveDir)) // The next run sweeps what is left.
	}
}

// write follows a run that ended with runErr.
func (t *tarResult) write(ctx context.Context, summary *extractSummary, runErr error) error {
	finished := runErr == nil || exitCode(ctx, runErr) == exitProblems
	if t.owner != nil {
		summary.Archive = ""
		if !finished {
			summary.Run, summary.Digest = 0, ""
			return unsavedError{runErr}
		}
	} else {
		// The next run's tar will not have these files, so they are written even after a failure or an interrupt.
		if !finished && (summary.Files == 0 || summary.Run == 0) {
			return runErr
		}
		ctx, t.options.Query.RunID = context.WithoutCancel(ctx), summary.Run
	}
	err := readArchive(ctx, t.archiveDir, func(archive *catalog.Archive) error {
		_, err := reports.Export(ctx, archive, t.target, t.options)
		return err
	})
	switch {
	case err == nil:
		summary.Tar = t.target
	case t.owner != nil:
		summary.Run, summary.Digest = 0, ""
		err = unsavedError{err}
	default:
		err = fmt.Errorf("%w\nthe files are in the archive, and export --run %d writes them out", err, summary.Run)
	}
	return supersede(runErr, err)
}

// unsavedError ends a run whose only result would have been its tar.
type unsavedError struct{ error }

func (e unsavedError) Unwrap() error { return e.error }

func (e unsavedError) Error() string {
	return e.error.Error() + "\nno tar was written, and nothing is kept; with --archive, a run can resume"
}
