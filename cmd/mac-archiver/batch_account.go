package main

import (
	"context"
	"path/filepath"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/extract/local"
	"github.com/mac-archiver/mac-archiver/imapsync"
)

// notStarted is the outcome of an account that an interrupted batch did not reach.
const notStarted = "not-started"

// accountResult is what one run did for one row.
type accountResult struct {
	Name   string `json:"name"`
	Line   int    `json:"line"`
	Source string `json:"source"`
	Dest   string `json:"dest,omitempty"`
	runSummary
	findings
	err error
}

type watcher = func(poll func() progress) (stop func())

func (c *batchCommand) runTask(ctx context.Context, task accountTask, watch watcher) accountResult {
	result := accountResult{
		Name: task.Name, Line: task.Line, Source: task.Source, Dest: task.Dest,
		runSummary: startSummary("extract", filepath.Join(c.archiveDir(), task.Name)), findings: findings{ProblemFiles: []fileMention{}},
	}
	if task.Dest != "" {
		result.Command = "migrate"
	}
	if result.err = ctx.Err(); result.err != nil {
		result.Outcome, result.ExitCode = notStarted, exitInterrupted
		return result
	}
	if result.err = task.noLogin; result.err == nil {
		result.err = c.process(ctx, task, watch, &result)
	}
	result.end(ctx, result.err)
	if result.ExitCode == exitDone || result.ExitCode == exitInterrupted {
		task.options.Log.Debug(result.Outcome)
	} else if !c.quiet {
		// A batch can take days, so a failure does not wait for the table.
		task.options.Log.Warn(result.Outcome, "error", result.Error)
	}
	return result
}

func (c *batchCommand) process(ctx context.Context, task accountTask, watch watcher, result *accountResult) error {
	source, err := task.source.open(local.Options{Exclude: []string{c.archiveDir()}, Names: task.options.Names})
	if err != nil {
		return err
	}
	sources := []extract.Source{source}
	defer closeSources(sources)
	if c.read.dryRun {
		return result.survey(ctx, source, task.options)
	}
	summary, err := extractJob{dir: result.Archive, sources: sources, options: task.options, sharedStorage: c.run.sharedStorage, watch: watch}.do(ctx)
	result.runSummary, result.findings = summary.runSummary, summary.findings
	return err
}

func (p mailPlace) open(files local.Options) (extract.Source, error) {
	if p.account != nil {
		return imapsync.NewSource(*p.account), nil
	}
	return local.Open(p.path, files)
}

// survey counts what a run would see, and so also tries the login.
func (f *findings) survey(ctx context.Context, source extract.Source, options extract.Options) error {
	folders, err := extract.Survey(ctx, source, options.Filter, options.Log)
	for _, folder := range folders {
		f.Folders++
		f.Seen += folder.Messages + folder.Filtered + folder.Failed
		f.Filtered += folder.Filtered
		f.Failed += folder.Failed
		f.Bytes += folder.Bytes
		if folder.Problem != "" {
			f.FoldersIncomplete++
		}
	}
	return supersede(problemsError(tally{f.Failed, "message", " not listed"}, tally{f.FoldersIncomplete, "folder", " incomplete"}), err)
}
