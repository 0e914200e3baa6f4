// Package extract is the run: it takes messages from a [Source], finds the Mac
// files in them, and records messages and files in an archive.
//
// Sources differ only in how they produce messages. Everything after that, from
// the MIME walk to the catalog's rows, is shared, so a file gives the same rows
// over IMAP as from a disk.
package extract

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
)

// Options say how thorough a run is, and what it leaves out.
type Options struct {
	// Deep reads every message, including those that earlier runs cleared.
	Deep bool
	// KeepAll stores every message, and not only those with Mac files.
	KeepAll bool
	// Rescan decodes again what earlier runs have read.
	Rescan bool
	// Names is the script of file names that are not UTF-8.
	Names  codec.NameEncoding
	Filter Filter
	// Log gets a warning for each message or folder that cannot be read. It may be nil.
	Log *slog.Logger
}

// Run reads sources into one archive.
type Run struct {
	writer  *catalog.Writer
	options Options

	expected, bytes            atomic.Int64
	folders, unchanged, broken atomic.Int64

	mu sync.Mutex
	// rescanned holds the messages that a rescan has had from their source.
	rescanned map[refHash]bool
}

// Progress is how far a run has come.
type Progress struct {
	catalog.Counts
	// Expected is how many messages the sources have announced so far.
	Expected int64
	// Bytes is the size of the messages read.
	Bytes int64
	// Folders counts all folders selected; of those, Unchanged were skipped, and Incomplete could not be read to their end.
	Folders, Unchanged, Incomplete int64
}

// NewRun returns a run that records through writer, which stays the caller's to finish.
func NewRun(writer *catalog.Writer, options Options) *Run {
	if options.Log == nil {
		options.Log = slog.New(slog.DiscardHandler)
	}
	return &Run{writer: writer, options: options, rescanned: map[refHash]bool{}}
}

// Progress may be called at any time, from any goroutine.
func (r *Run) Progress() Progress {
	return Progress{
		Counts: r.writer.Counts(), Expected: r.expected.Load(), Bytes: r.bytes.Load(),
		Folders: r.folders.Load(), Unchanged: r.unchanged.Load(), Incomplete: r.broken.Load(),
	}
}

// Extract reads what is new in source. Messages and folders that fail are recorded, and are not an error.
func (r *Run) Extract(ctx context.Context, source Source) error {
	folders, err := r.SelectFolders(ctx, source)
	if err != nil {
		return err
	}
	request := Request{Selective: r.options.Filter.Selective()}
	for _, folder := range folders {
		saved, err := r.writer.Folder(source.Address(), folder.Key)
		if err != nil {
			return err
		}
		if !r.options.Rescan && saved.Checkpoint != "" && saved.Checkpoint == r.checkpoint(folder) {
			r.unchanged.Add(1)
		} else {
			request.Folders = append(request.Folders, folder)
		}
	}
	if len(request.Folders) > 0 {
		if err := source.Read(ctx, request, r.Sink(ctx, source.Address())); err != nil {
			return err
		}
	}
	if r.options.Rescan {
		return r.RescanKept(ctx, source.Address())
	}
	return r.JoinPieces(ctx)
}

// SelectFolders lists the source's folders that pass the filter. It records them all, so that none is missed unnoticed.
func (r *Run) SelectFolders(ctx context.Context, source Source) ([]Folder, error) {
	all, err := source.Folders(ctx)
	if err != nil {
		return nil, err
	}
	r.options.Filter.warnUnmatched(r.options.Log, source.Address(), all)
	var selected []Folder
	for _, folder := range all {
		saved, err := r.savedFolder(source.Address(), folder)
		if err != nil {
			return nil, err
		}
		wanted := r.options.Filter.wantsFolder(folder.Name())
		if wanted {
			selected = append(selected, folder)
		}
		if saved.ID == 0 {
			saved.Problem = problemUnfinished
			if !wanted {
				saved.Problem = problemLeftOut
			}
		}
		if err := r.writer.SaveFolder(&saved); err != nil {
			return nil, err
		}
	}
	r.folders.Add(int64(len(selected)))
	return selected, nil
}

// savedFolder returns the archive's row for folder, with the source's present description.
func (r *Run) savedFolder(address string, folder Folder) (catalog.Folder, error) {
	saved, err := r.writer.Folder(address, folder.Key)
	saved.Source, saved.Key, saved.Path, saved.Role, saved.Subscribed = address, folder.Key, folder.Path, folder.Role, folder.Subscribed
	saved.Prefix = folder.Prefix
	return saved, err
}

// checkpoint is equal for two runs only if the second would have nothing to do in folder. It is empty if that is unknown.
func (r *Run) checkpoint(folder Folder) string {
	o := r.options
	if folder.Stamp == "" || o.KeepAll && !folder.StampCoversFlags {
		return ""
	}
	return fmt.Sprintf("%s deep=%t all=%t %s", folder.Stamp, o.Deep, o.KeepAll, o.Filter.messageRules())
}
