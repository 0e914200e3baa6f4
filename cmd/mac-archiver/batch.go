package main

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/mac-archiver/mac-archiver/internal/accounts"
	"github.com/mac-archiver/mac-archiver/reports"
)

const defaultJobs = 4

type batchCommand struct {
	*app
	read *readFlags
	copy *copyFlags
	imap *imapFlags
	run  *runFlags

	jobs     int
	shard    accounts.Shard
	style    reports.Style
	encoding string
}

func newBatchCommand(a *app) *cobra.Command {
	c := &batchCommand{app: a}
	command := &cobra.Command{
		Use:   "batch ACCOUNTS.csv",
		Short: "Extract or migrate every account in a list",
		Long: `Batch gives each row of ACCOUNTS.csv its own archive, ROOT/NAME, where ROOT is
what --archive names. The whole list is checked first. One account's failure stops
no other, and a second run resumes.

The columns are source, name (default: the user), dest (then the row is migrated),
and password, password_file or password_env, each with a dest_ twin. A row without
a password logs in as the flags and variables say. Batch never prompts.

The exit code is 75 if trying again can help some account, and otherwise the first
of 77, 1 and 3 that an account ended with.`,
		Example: `  mac-archiver batch accounts.csv --archive accounts
  mac-archiver batch accounts.csv --archive accounts --auth-user admin --password-file admin.txt
  mac-archiver batch accounts.csv --archive /shared/accounts --shard 0/16 --format csv > shard0.csv`,
		Args: wantArguments(cobra.ExactArgs(1), "name one list of accounts, such as accounts.csv"),
		RunE: func(command *cobra.Command, arguments []string) error {
			return c.execute(command.Context(), arguments[0])
		},
	}
	flags := command.Flags()
	flags.IntVar(&c.jobs, "jobs", defaultJobs, "work on `N` accounts at a time")
	flags.Var(&c.shard, "shard", "only the accounts of shard I of N, with I from 0; implies --shared-storage")
	flags.Var(choice(&c.style, reports.Table, reports.JSON, reports.CSV), "format", "how to print the result")
	flags.StringVar(&c.encoding, "list-encoding", "", "the `CHARSET` of a list that is neither Unicode nor Windows-1252, such as macintosh")
	c.read = addReadFlags(flags)
	c.read.addDepth(flags)
	c.copy = addCopyFlags(flags)
	c.imap = addIMAPFlags(flags)
	c.imap.addDest(flags)
	c.imap.noPrompt = true
	c.run = addRunFlags(flags)
	return command
}

func (c *batchCommand) execute(ctx context.Context, listPath string) error {
	if c.jobs < 1 {
		return usagef("--jobs must be at least 1")
	}
	if c.json && c.style == reports.CSV {
		return usagef("give either --json or --format csv")
	}
	// An account named like one of an archive's own folders would be swept away with its temporary files.
	if _, err := os.Stat(filepath.Join(c.archiveDir(), "catalog.db")); err == nil {
		return usagef("%s is an archive: give --archive a folder to hold one archive for each account", c.archiveDir())
	}
	c.json = c.json || c.style == reports.JSON
	c.run.sharedStorage = c.run.sharedStorage || c.shard.Count > 0

	summary := &batchSummary{
		runSummary: startSummary("batch", c.archiveDir()), Shard: c.shard.String(), DryRun: c.read.dryRun,
		Accounts: []accountResult{}, problemsOnly: c.quiet,
	}
	tasks, err := c.plan(ctx, listPath)
	if err == nil {
		summary.Accounts = c.work(ctx, tasks)
		err = errors.Join(summary.verdict(), ctx.Err())
	}
	summary.end(ctx, err)
	metricsFile := c.run.metricsFile
	if c.read.dryRun {
		// A monitor would take them for those of a real run.
		metricsFile = ""
	}
	if c.style != reports.CSV {
		return c.conclude(c.stdout, summary, metricsFile, err)
	}
	err = supersede(err, summary.writeCSV(c.stdout))
	return c.conclude(io.Discard, summary, metricsFile, err)
}

// work returns a result for every task, in the order of the list.
func (c *batchCommand) work(ctx context.Context, tasks []accountTask) []accountResult {
	results := make([]accountResult, len(tasks))
	meter := newBatchProgress(len(tasks))
	defer c.showProgress(meter.poll)()
	var workers errgroup.Group
	workers.SetLimit(c.jobs)
	for i, task := range tasks {
		workers.Go(func() error {
			results[i] = c.runTask(ctx, task, meter.watch)
			meter.accountEnded()
			return nil
		})
	}
	_ = workers.Wait() // Failures are in the results.
	return results
}
