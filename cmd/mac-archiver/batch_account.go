package main

import (
	"context"
	"path/filepath"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/extract/local"
	"github.com/mac-archiver/mac-archiver/imapsync"
	"github.com/mac-archiver/mac-archiver/internal/copier"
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
	// Copies and Warnings are those of a migration.
	Copies   *copier.Counts `json:"copies,omitempty"`
	Warnings []string       `json:"warnings,omitempty"`

	uncopiedFolders int64
	err             error
}

type watcher = func(poll func() progress) (stop func())

func (c *batchCommand) runTask(ctx context.Context, task accountTask, watch watcher) accountResult {
	result := accountResult{
		Name: task.Name, Line: task.Line, Source: task.Source, Dest: task.Dest,
		runSummary: startSummary("extract", filepath.Join(c.archiveDir(), task.Name)), findings: findings{ProblemFiles: []fileMention{}},
	}
	if task.Dest != "" {
		result.Command, result.Copies = "migrate", &copier.Counts{}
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
		task.options.Extract.Log.Debug(result.Outcome)
	} else if !c.quiet {
		// A batch can take days, so a failure does not wait for the table.
		task.options.Extract.Log.Warn(result.Outcome, "error", result.Error)
	}
	return result
}

func (c *batchCommand) process(ctx context.Context, task accountTask, watch watcher, result *accountResult) error {
	reading := task.options.Extract
	source, err := task.openSource(local.Options{Exclude: task.destPlace.beside(c.archiveDir()), Names: reading.Names})
	if err != nil {
		return err
	}
	sources := []extract.Source{source}
	defer closeSources(sources)
	switch {
	case task.Dest != "":
		return c.migrate(ctx, task, source, watch, result)
	case c.read.dryRun:
		folders, err := extract.Survey(ctx, source, reading.Filter, reading.Log)
		return supersede(result.takeSurvey(folders), err)
	}
	summary, err := extractJob{dir: result.Archive, sources: sources, options: reading, sharedStorage: c.run.sharedStorage, watch: watch}.do(ctx)
	result.runSummary, result.findings = summary.runSummary, summary.findings
	return err
}

func (t accountTask) openSource(files local.Options) (extract.Source, error) {
	if t.sourceAccount != nil {
		return imapsync.NewSource(*t.sourceAccount), nil
	}
	return local.Open(t.sourcePath, files)
}

func (c *batchCommand) migrate(ctx context.Context, task accountTask, source extract.Source, watch watcher, result *accountResult) (err error) {
	job := migrateJob{dir: result.Archive, source: source, options: task.options, sharedStorage: c.run.sharedStorage, watch: watch}
	if task.destAccount != nil {
		job.dest = imapsync.NewDestination(*task.destAccount)
	} else if job.dest, err = task.destPlace.open(ctx, c.imap, c.log); err != nil {
		return err
	}
	if c.read.dryRun {
		return result.preview(ctx, job)
	}
	summary, err := job.do(ctx)
	result.runSummary, result.findings = summary.runSummary, summary.Extracted
	result.Copies, result.Warnings, result.uncopiedFolders = &summary.Total, summary.Warnings, summary.Incomplete
	return err
}

func (r *accountResult) preview(ctx context.Context, job migrateJob) error {
	defer job.dest.Close()
	preview, err := copier.NewPreview(ctx, []extract.Source{job.source}, job.dest, job.options)
	var folders []extract.FolderSurvey
	for _, f := range preview.Folders {
		folders = append(folders, extract.FolderSurvey{Messages: f.Messages, Bytes: f.Bytes, Filtered: f.Filtered, Failed: f.Failed, Problem: f.Problem})
	}
	r.Warnings = preview.Warnings
	return supersede(r.takeSurvey(folders), err)
}

// takeSurvey counts what a run would see.
func (f *findings) takeSurvey(folders []extract.FolderSurvey) error {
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
	return problemsError(tally{f.Failed, "message", " not listed"}, tally{f.FoldersIncomplete, "folder", " incomplete"})
}
