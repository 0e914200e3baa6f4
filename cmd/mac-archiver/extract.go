package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/extract/local"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
)

type extractCommand struct {
	*app
	read *readFlags
	imap *imapFlags
	run  *runFlags
	tar  string
}

func newExtractCommand(a *app) *cobra.Command {
	c := &extractCommand{app: a}
	command := &cobra.Command{
		Use:   "extract SOURCE...",
		Short: "Find the Mac files in mailboxes and archive them",
		Long: `Extract finds every Mac file in each SOURCE, checks it, and stores its forks, its
metadata and the message that carried it. The source is only read. A second run
fetches only what is new, and adds nothing twice.

A SOURCE is imaps://user@host[:port][/Folder], imap://..., a file or folder on
disk (mbox, Maildir, .eml, .emlx or a bare Mac file), or - for standard input.
With --rescan and no SOURCE, the messages in the archive are decoded again.`,
		Example: `  mac-archiver extract imaps://ann@mail.example.org
  mac-archiver extract imaps://ann@mail.example.org/INBOX --tar inbox.tar
  mac-archiver extract ~/Mail old.mbox --keep all --archive mail-archive
  mac-archiver extract imaps://ann@mail.example.org --exclude Trash --before 2005 --dry-run`,
		RunE: func(command *cobra.Command, arguments []string) error { return c.execute(command.Context(), arguments) },
	}
	flags := command.Flags()
	flags.StringVar(&c.tar, "tar", "", "write what this run finds to a tar `FILE` (- for standard output); without --archive, keep nothing else")
	c.read = addReadFlags(flags)
	c.read.addDepth(flags)
	c.imap = addIMAPFlags(flags)
	c.run = addRunFlags(flags)
	return command
}

func (c *extractCommand) execute(ctx context.Context, arguments []string) error {
	options, err := c.read.options(c.log)
	if err != nil {
		return err
	}
	if len(arguments) == 0 && (!options.Rescan || c.read.dryRun) {
		return usagef("name a SOURCE: an imaps:// address, a file or folder, or - for standard input")
	}
	holdMemory()
	job := extractJob{dir: c.archiveDir(), options: options, sharedStorage: c.run.sharedStorage, watch: c.showProgress}
	var tar *tarResult
	if c.tar != "" && !c.read.dryRun {
		if tar, err = c.prepareTar(); err != nil {
			return err
		}
		defer tar.cleanUp()
		job.dir = tar.archiveDir
	}
	job.sources, err = c.openSources(ctx, arguments, local.Options{Exclude: []string{job.dir, c.archiveDir()}, Names: options.Names})
	defer closeSources(job.sources)
	switch {
	case errors.As(err, new(usageError)) || err != nil && c.read.dryRun:
		return err
	case c.read.dryRun:
		return c.survey(ctx, job.sources, options.Filter)
	}
	summary := newExtractSummary("extract", job.dir)
	if err == nil {
		summary, err = job.do(ctx)
	}
	if tar != nil {
		err = tar.write(ctx, summary, err)
	}
	summary.end(ctx, err)
	if c.tar == "-" {
		return c.conclude(c.stderr, summary, c.run.metricsFile, err)
	}
	return c.conclude(c.stdout, summary, c.run.metricsFile, err)
}

// openSources checks every argument before any work starts. The caller closes the sources, also after an error.
func (c *extractCommand) openSources(ctx context.Context, arguments []string, files local.Options) ([]extract.Source, error) {
	if len(arguments) == 0 {
		// A rescan of an archive that is not there must not pass by making an empty one.
		return nil, c.readArchive(ctx, func(*catalog.Archive) error { return nil })
	}
	var sources []extract.Source
	for _, argument := range arguments {
		source, err := openSource(ctx, argument, c.imap, files, c.log)
		if err != nil {
			return sources, err
		}
		sources = append(sources, source)
	}
	return sources, nil
}

func closeSources(sources []extract.Source) {
	for _, source := range sources {
		_ = source.Close() // Sources are only read, so there is nothing that a failed close could lose.
	}
}

// extractJob reads sources into one archive, as one run. With no sources, it rescans the archive's own messages.
type extractJob struct {
	dir           string
	sources       []extract.Source
	options       extract.Options
	sharedStorage bool
	// watch shows progress until its result is called. It may be nil.
	watch func(poll func() progress) (stop func())
}

func (j extractJob) do(ctx context.Context) (*extractSummary, error) {
	summary := newExtractSummary("extract", j.dir)
	for _, source := range j.sources {
		summary.Sources = append(summary.Sources, source.Address())
	}
	options := catalog.Options{
		Command: "extract", Source: strings.Join(summary.Sources, " "), SharedStorage: j.sharedStorage, Repair: j.options.Rescan,
	}
	var err error
	summary.runSummary, err = recordRun(ctx, j.dir, options, func(writer *catalog.Writer) error {
		run := extract.NewRun(writer, j.options)
		if j.watch != nil {
			defer j.watch(func() progress { return progressOf(run.Progress()) })()
		}
		err := j.readSources(ctx, run)
		return supersede(summary.take(ctx, writer, run), err)
	})
	return summary, err
}

// readSources goes on after a source fails, unless the cause would stop the next one too.
func (j extractJob) readSources(ctx context.Context, run *extract.Run) error {
	if len(j.sources) == 0 {
		return run.RescanKept(ctx, "")
	}
	var failures []error
	for _, source := range j.sources {
		j.options.Log.Debug("reading", "source", source.Address())
		err := run.Extract(ctx, source)
		if err != nil && len(j.sources) > 1 {
			err = fmt.Errorf("%s: %w", source.Address(), err)
		}
		failures = append(failures, err)
		if ctx.Err() != nil || errors.Is(err, catalog.ErrStorage) {
			break
		}
	}
	return errors.Join(failures...)
}

func progressOf(p extract.Progress) progress {
	return progress{p.Seen, p.Expected, "messages", terminal.Size(p.Bytes) + " read, " + terminal.Count(p.Files, "Mac file")}
}
