package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"os"

	"github.com/mac-archiver/mac-archiver/catalog"
)

const (
	archiveVariable = "MAC_ARCHIVER_ARCHIVE"
	defaultArchive  = "mac-archive"
)

// app is what all commands share: the streams, and the flags that apply everywhere.
type app struct {
	stdout io.Writer
	stderr *console
	log    *slog.Logger

	archive              string
	json, quiet, verbose bool
	// started tells a command's own errors from those of the command line's parser.
	started bool
}

func newApp(stdout io.Writer, stderr *os.File) *app {
	return &app{stdout: stdout, stderr: newConsole(stderr)}
}

// namedArchive is the archive that the user chose, or "" if they chose none.
func (a *app) namedArchive() string { return cmp.Or(a.archive, os.Getenv(archiveVariable)) }

func (a *app) archiveDir() string { return cmp.Or(a.namedArchive(), defaultArchive) }

// readArchive gives read a snapshot of the archive.
func (a *app) readArchive(ctx context.Context, read func(*catalog.Archive) error) error {
	return readArchive(ctx, a.archiveDir(), read)
}

func readArchive(ctx context.Context, dir string, read func(*catalog.Archive) error) error {
	archive, err := catalog.Open(ctx, dir)
	if err != nil {
		return err
	}
	return errors.Join(read(archive), archive.Close())
}

// startLog sets up the log. Its handler quotes control characters, so text from mail is safe in it.
func (a *app) startLog() {
	level := slog.LevelInfo
	if a.quiet {
		level = slog.LevelWarn
	} else if a.verbose {
		level = slog.LevelDebug
	}
	a.log = slog.New(slog.NewTextHandler(a.stderr, &slog.HandlerOptions{
		Level: level,
		ReplaceAttr: func(_ []string, attr slog.Attr) slog.Attr {
			if attr.Key == slog.TimeKey {
				return slog.Attr{}
			}
			return attr
		},
	}))
}
