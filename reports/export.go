package reports

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
	"github.com/mac-archiver/mac-archiver/reports/internal/forks"
	"github.com/mac-archiver/mac-archiver/reports/internal/sink"
)

// ExportOptions adjust [Export]. The zero value exports every file with its sidecar.
type ExportOptions struct {
	Query catalog.Query
	As    Form
	// Messages adds the messages that carried the files, byte for byte.
	Messages bool
	// BagIt makes the export the payload of an RFC 8493 bag.
	BagIt bool
	// WithCatalog adds catalog.db and objects/, so that the export is an archive too. Nothing may be writing to the archive.
	WithCatalog bool
	// ForceTar writes a tar where the target's name would give a folder or a zip.
	ForceTar bool
	// Stdout receives the tar when the target is "-".
	Stdout io.Writer
	// Progress, if set, is called after each file with the number done so far.
	Progress func(files int64)
}

// Exported counts what an export holds, and what it lacks.
type Exported struct {
	// Files counts the Mac files written, and Damaged those of them that are marked in their name.
	Files   int64 `json:"files"`
	Damaged int64 `json:"damaged"`
	// Unreadable counts the rows of which nothing was decoded. Their messages are exported in any case.
	Unreadable int64 `json:"unreadable"`
	Messages   int64 `json:"messages"`
	// ResourceForksLeft counts those that the form Data left behind.
	ResourceForksLeft int64 `json:"resource_forks_left"`
	// Incomplete counts the rows for which an object is missing or fails its hash. The manifest has each one's error.
	Incomplete int64 `json:"incomplete"`
}

// CheckTarget fails if [Export] would refuse the target, so that a caller can know before it makes the archive.
func CheckTarget(target string, options ExportOptions) error {
	out, err := sink.Open(target, options.ForceTar, io.Discard)
	if err == nil {
		out.Abort()
	}
	return err
}

// Export writes the selected files and a manifest to target: a new or empty folder, a new file whose name ends in
// .tar, .tar.gz, .tgz or .zip, or "-" for a tar on options.Stdout. It overwrites nothing, works in constant memory,
// and gives the same bytes for the same archive.
//
// A file with an object that fails its hash is left out. The rest is then exported all the same, and the error
// is [catalog.ErrDamagedObject]. After any other error no target is left, and a stream ends in a way that tar refuses.
func Export(ctx context.Context, archive *catalog.Archive, target string, options ExportOptions) (Exported, error) {
	e := &exporter{archive: archive, options: options, objects: forks.Opener{Archive: archive}}
	defer e.release()
	if err := e.start(ctx, target); err != nil {
		return Exported{}, err
	}
	if err := e.addAll(ctx); err != nil {
		return Exported{}, err
	}
	return e.counts, archiveFault("export", e.counts.Incomplete, e.firstFault)
}

// archiveFault is the error of an output that was written in spite of damaged objects, or nil if there were none.
func archiveFault(output string, files int64, first error) error {
	if files == 0 {
		return nil
	}
	return fmt.Errorf("the %s lacks content for %s, because the archive is damaged; run verify to see all of the damage\n%w",
		output, terminal.Count(files, "file"), first)
}

type exporter struct {
	archive *catalog.Archive
	options ExportOptions
	form    packer

	out      sink.Sink
	layout   *layout
	manifest *manifest
	objects  forks.Opener
	// founded, the start of the archive's first run, dates whatever has no date of its own. It never changes.
	founded time.Time

	counts     Exported
	firstFault error
}

func (e *exporter) start(ctx context.Context, target string) error {
	var known bool
	if e.form, known = packers[cmp.Or(e.options.As, Sidecar)]; !known {
		return fmt.Errorf("cannot export as %q: choose sidecar, data, applesingle, binhex or macbinary", e.options.As)
	}
	runs, err := e.archive.Runs(ctx)
	if err != nil {
		return err
	}
	if len(runs) > 0 {
		e.founded = runs[0].Started
	}
	if e.out, err = sink.Open(target, e.options.ForceTar, e.options.Stdout); err != nil {
		return err
	}
	banned := ""
	if e.options.BagIt {
		banned = sink.BannedInBag
		if err := e.startBag(ctx); err != nil {
			return err
		}
	}
	e.manifest = newManifest()
	e.layout, err = newLayout(ctx, e.archive, banned, func(path string) error { return e.out.AddFolder(path, e.founded) })
	return err
}

func (e *exporter) startBag(ctx context.Context) error {
	latest, err := e.archive.LatestRun(ctx)
	if err != nil {
		return err
	}
	// There is no Bagging-Date, which would make the same archive give other bytes tomorrow.
	info := "Bag-Software-Agent: mac-archiver\nExternal-Description: Macintosh files recovered from mail\n"
	if latest.Digest.Valid() {
		info += "Archive-Digest: " + string(latest.Digest) + "\n"
	}
	e.out, err = sink.NewBag(e.out, info, e.founded)
	return err
}

func (e *exporter) addAll(ctx context.Context) error {
	var done int64
	for file, err := range e.archive.Files(ctx, e.options.Query) {
		if err != nil {
			return err
		}
		if err := e.addRow(ctx, &file); err != nil {
			return fmt.Errorf("cannot export file %d: %w", file.ID, err)
		}
		if done++; e.options.Progress != nil {
			e.options.Progress(done)
		}
	}
	if e.options.WithCatalog {
		if err := e.addArchive(ctx); err != nil {
			// Not wrapped: to a caller, ErrDamagedObject means that the target is there.
			return errors.New("cannot export the archive itself: " + err.Error())
		}
	}
	if err := e.manifest.addTo(e.out, e.founded); err != nil {
		return err
	}
	return e.out.Commit()
}

// addRow exports one file with its messages, and notes in the manifest what became of it.
func (e *exporter) addRow(ctx context.Context, f *catalog.File) error {
	line := newManifestLine(f)
	var faults []error
	if f.Status == catalog.Unreadable {
		e.counts.Unreadable++
	} else {
		faults = append(faults, e.addFile(ctx, f, &line))
	}
	if e.options.Messages || f.Status == catalog.Unreadable {
		faults = append(faults, e.addMessages(ctx, f, &line))
	}
	for _, err := range faults {
		if err != nil && !errors.Is(err, catalog.ErrDamagedObject) {
			return err
		}
	}
	if fault := errors.Join(faults...); fault != nil {
		line.Error = new(fault.Error())
		e.counts.Incomplete++
		e.firstFault = cmp.Or(e.firstFault, fmt.Errorf("file %d %q: %w", f.ID, line.Name, cmp.Or(faults...)))
	}
	return e.manifest.add(&line)
}

// dated falls back for a date that is unknown, or that disks cannot store.
func (e *exporter) dated(date time.Time) time.Time {
	if date.Year() < 1902 || date.Year() > 2200 {
		return e.founded
	}
	return date
}

func (e *exporter) release() {
	if e.out != nil {
		e.out.Abort()
	}
	if e.manifest != nil {
		e.manifest.discard()
	}
	if e.layout != nil {
		e.layout.close()
	}
}
