package main

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync"
	"github.com/mac-archiver/mac-archiver/internal/copier"
)

type restoreCommand struct {
	*app
	read    readFlags
	copy    *copyFlags
	imap    *imapFlags
	run     *runFlags
	sources []string
}

func newRestoreCommand(a *app) *cobra.Command {
	c := &restoreCommand{app: a}
	command := &cobra.Command{
		Use:   "restore DEST",
		Short: "Copy the archive's messages to a server, a Maildir or mbox files",
		Long: `Restore copies the messages that the archive holds to DEST, with their folders,
flags and dates, as migrate would. That is every message after extract --keep all,
and otherwise those with Mac files. A second run adds only what DEST lacks.

` + destHelp,
		Example: `  mac-archiver restore imaps://ann@new.example.org --verify
  mac-archiver restore maildir:restored --include INBOX
  mac-archiver restore mbox:restored --source ann@old.example.org --convert`,
		RunE: func(command *cobra.Command, arguments []string) error { return c.execute(command.Context(), arguments) },
	}
	flags := command.Flags()
	flags.StringArrayVar(&c.sources, "source", nil, "only the sources whose address is, or else contains, this `TEXT`; repeatable")
	flags.BoolVar(&c.read.dryRun, "dry-run", false, "list folders, counts and sizes, and write nothing")
	flags.StringVar(&c.read.names, "name-encoding", "", "the `SCRIPT` of Mac file names for --convert, as for extract")
	addFilterFlags(flags, &c.read.filter)
	c.copy = addCopyFlags(flags)
	c.imap = addConnectionFlags(flags)
	c.imap.addDest(flags)
	c.run = addRunFlags(flags)
	return command
}

func (c *restoreCommand) execute(ctx context.Context, arguments []string) error {
	if len(arguments) != 1 {
		return usagef("name one DEST: imaps://user@host, maildir:DIR or mbox:DIR")
	}
	job, place, err := c.prepareCopy(arguments[0], &c.read, c.copy, c.run)
	if err != nil {
		return err
	}
	summary := newCopySummary("restore", job.dir)
	// A look comes first, as a run would make an archive that is not there.
	err = c.readArchive(ctx, func(archive *catalog.Archive) error {
		sources, err := c.choose(ctx, archive)
		if err == nil {
			job.dest, err = place.open(ctx, c.imap, c.log)
		}
		if err == nil && c.read.dryRun {
			return c.preview(ctx, sources, job.dest, job.options)
		}
		summary.Sources = addressesOf(sources)
		return err
	})
	if c.read.dryRun || errors.As(err, new(usageError)) {
		return err
	}
	if err == nil {
		err = c.restore(ctx, job, &summary)
	}
	summary.end(ctx, err)
	return c.conclude(c.stdout, &summary, c.run.metricsFile, err)
}

func (c *restoreCommand) restore(ctx context.Context, job migrateJob, summary *copySummary) (err error) {
	summary.Destination = job.dest.Address()
	options := catalog.Options{Command: "restore", Source: strings.Join(summary.Sources, " "), SharedStorage: job.sharedStorage}
	summary.runSummary, err = recordRun(ctx, job.dir, options, func(writer *catalog.Writer) error {
		sources, err := c.choose(ctx, writer.Archive())
		if err != nil {
			return err
		}
		return job.copy(ctx, writer, nil, summary, sources...)
	})
	return err
}

// choose returns the sources to restore. It never mixes the mail of several accounts unasked.
func (c *restoreCommand) choose(ctx context.Context, archive *catalog.Archive) ([]extract.Source, error) {
	all, err := copier.ArchiveSources(ctx, archive, c.log)
	if err != nil {
		return nil, err
	}
	folders, err := archive.Folders(ctx)
	if err != nil {
		return nil, err
	}
	addresses, owners := addressesOf(all), ownersOf(folders)
	list := "\n  " + strings.Join(addresses, "\n  ")
	if len(c.sources) == 0 && owners.several(addresses) {
		return nil, usagef("the archive holds the mail of several accounts; choose with --source from:%s", list)
	} else if len(c.sources) == 0 {
		return all, nil
	}
	var chosen []string
	for _, text := range c.sources {
		matches := slices.DeleteFunc(slices.Clone(addresses), func(address string) bool { return !strings.Contains(address, text) })
		switch {
		case slices.Contains(matches, text):
			matches = []string{text}
		case len(matches) == 0:
			return nil, usagef("--source %q matches none of the archive's sources:%s", text, list)
		case owners.several(matches):
			return nil, usagef("--source %q matches several accounts; give a whole address:\n  %s", text, strings.Join(matches, "\n  "))
		}
		chosen = append(chosen, matches...)
	}
	return slices.DeleteFunc(all, func(source extract.Source) bool { return !slices.Contains(chosen, source.Address()) }), nil
}

func addressesOf(sources []extract.Source) []string {
	addresses := []string{}
	for _, source := range sources {
		addresses = append(addresses, source.Address())
	}
	return addresses
}

// owners tells, by a source's address, whose mail it is.
type owners map[string]string

// ownersOf takes the mail on disk that the archive read itself for one person's, and each merged source on disk for another's.
func ownersOf(folders []catalog.FolderStatus) owners {
	found := owners{}
	for _, f := range folders {
		if address, err := imapsync.ParseAddress(f.Source); err == nil {
			found[f.Source] = "user " + address.User
		} else if f.Merged() {
			found[f.Source] = f.Source
		}
	}
	return found
}

func (o owners) several(addresses []string) bool {
	return slices.ContainsFunc(addresses, func(address string) bool { return o[address] != o[addresses[0]] })
}
