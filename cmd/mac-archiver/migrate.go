package main

import (
	"context"
	"errors"
	"log/slog"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/extract/local"
	"github.com/mac-archiver/mac-archiver/internal/copier"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
)

type migrateCommand struct {
	*app
	read *readFlags
	copy *copyFlags
	imap *imapFlags
	run  *runFlags
}

func newMigrateCommand(a *app) *cobra.Command {
	c := &migrateCommand{app: a}
	command := &cobra.Command{
		Use:   "migrate SOURCE DEST",
		Short: "Copy a mailbox to another server, exactly",
		Long: `Migrate copies every folder and message of SOURCE to DEST with its bytes, flags
and date, and archives the Mac files on the way. Nothing is deleted on either
side. Run it again to bring over new mail and changed flags: mail that DEST
already holds is recognised, whoever put it there.

SOURCE is anything that extract reads. ` + destHelp,
		Example: `  mac-archiver migrate imaps://ann@old.example.org imaps://ann@new.example.org --dry-run
  mac-archiver migrate imaps://ann@old.example.org imaps://ann@new.example.org --convert --verify
  mac-archiver migrate ~/Mail imaps://ann@new.example.org --under "Old mail" --exclude Trash`,
		RunE: func(command *cobra.Command, arguments []string) error { return c.execute(command.Context(), arguments) },
	}
	flags := command.Flags()
	c.copy = addCopyFlags(flags)
	c.read = addReadFlags(flags)
	c.imap = addIMAPFlags(flags)
	c.imap.addDest(flags)
	c.run = addRunFlags(flags)
	return command
}

func (c *migrateCommand) execute(ctx context.Context, arguments []string) error {
	if len(arguments) != 2 {
		return usagef("name a SOURCE and a DEST, such as imaps://ann@old.example.org imaps://ann@new.example.org")
	}
	job, place, err := c.prepareCopy(arguments[1], c.read, c.copy, c.run)
	if err != nil {
		return err
	}
	if source, err := filepath.Abs(arguments[0]); err == nil && source == place.dir {
		return usagef("SOURCE and DEST are the same folder")
	}
	files := local.Options{Exclude: place.beside(job.dir), Names: job.options.Extract.Names}
	if job.source, err = openSource(ctx, arguments[0], c.imap, files, c.log); err == nil {
		defer job.source.Close()
		job.dest, err = place.open(ctx, c.imap, c.log)
	}
	switch {
	case errors.As(err, new(usageError)) || err != nil && c.read.dryRun:
		return err
	case c.read.dryRun:
		return c.preview(ctx, []extract.Source{job.source}, job.dest, job.options)
	}
	summary := newMigrateSummary(job.dir)
	if err == nil {
		summary, err = job.do(ctx)
	}
	summary.end(ctx, err)
	return c.conclude(c.stdout, summary, c.run.metricsFile, err)
}

// prepareCopy checks the flags and DEST of migrate or restore. It opens nothing.
func (a *app) prepareCopy(dest string, read *readFlags, copying *copyFlags, run *runFlags) (job migrateJob, place destPlace, err error) {
	reading, err := read.options(a.log)
	if err != nil {
		return job, place, err
	}
	holdMemory()
	job = migrateJob{dir: a.archiveDir(), sharedStorage: run.sharedStorage, watch: a.showProgress}
	if job.options, err = copying.options(reading); err != nil {
		return job, place, err
	}
	place, err = parseDest(dest, &job.options.Mapping)
	return job, place, err
}

// migrateJob copies one source to one destination, as one run of an archive.
type migrateJob struct {
	dir string
	// source stays the caller's to close, while do closes dest.
	source        extract.Source
	dest          copier.Destination
	options       copier.Options
	sharedStorage bool
	// watch shows progress until its result is called. It may be nil.
	watch func(poll func() progress) (stop func())
}

func (j migrateJob) do(ctx context.Context) (*migrateSummary, error) {
	summary := newMigrateSummary(j.dir)
	summary.Sources, summary.Destination = []string{j.source.Address()}, j.dest.Address()
	if copier.SameAccount(j.source.Address(), j.dest.Address()) && j.options.Mapping.Under == "" && j.options.Mapping.Renames == nil {
		err := usagef("SOURCE and DEST are the same account; to copy within it, say where to with --under or --map")
		summary.end(ctx, err)
		return summary, err
	}
	options := catalog.Options{Command: "migrate", Source: j.source.Address(), SharedStorage: j.sharedStorage}
	var err error
	summary.runSummary, err = recordRun(ctx, j.dir, options, func(writer *catalog.Writer) error {
		run := extract.NewRun(writer, j.options.Extract)
		err := j.copy(ctx, writer, run, &summary.copySummary, j.source)
		found := summary.Extracted.take(ctx, writer, run)
		if err == nil || errors.Is(err, errProblems) && errors.Is(found, errProblems) {
			return errors.Join(err, found)
		}
		return supersede(found, err)
	})
	return summary, err
}

// copy is what migrate and restore share. It returns errProblems if something was left behind.
func (j migrateJob) copy(ctx context.Context, writer *catalog.Writer, run *extract.Run, summary *copySummary, sources ...extract.Source) error {
	c := copier.New(writer, j.dest, j.options)
	if j.watch != nil {
		defer j.watch(func() progress {
			total, expected := c.Progress()
			return progress{total.Source, expected, "messages", terminal.Size(total.Bytes) + " sent"}
		})()
	}
	err := errors.Join(mappingError(c.Copy(ctx, run, sources...)), j.dest.Close())
	summary.Report, summary.Verified = c.Report(), j.options.Verify
	// With --quiet there may be no summary, and no message is altered without a word.
	if log := j.options.Extract.Log; summary.Total.Repaired > 0 && !log.Enabled(ctx, slog.LevelInfo) {
		log.Warn("some copies differ from their originals; status gives the reasons", "repaired", summary.Total.Repaired)
	}
	return supersede(problemsError(
		tally{summary.Total.NotCopied, "message", " not copied"}, tally{summary.Total.Different, "message", " different when read back"},
		tally{summary.Incomplete, "folder", " not copied to the end"}), err)
}
