package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
)

func newMergeCommand(a *app) *cobra.Command {
	command := &cobra.Command{
		Use:   "merge ARCHIVE...",
		Short: "Combine archives into one to search, verify and report on",
		Long: `Merge copies each ARCHIVE into the one that --archive names. Equal objects are
stored once, every occurrence keeps its row, and each part's digests stay valid.

Merging an archive again brings it up to date, and an interrupted merge resumes.
An archive that is damaged or in use is left out, and the others go on.`,
		Example: `  mac-archiver merge accounts/*/ --archive everyone
  mac-archiver verify --archive everyone`,
		Args: wantArguments(cobra.MinimumNArgs(1), "name the archives to merge, such as accounts/*/"),
	}
	flags := addRunFlags(command.Flags())
	command.RunE = func(command *cobra.Command, dirs []string) error {
		summary := &mergeSummary{Parts: []mergedPart{}}
		options := catalog.Options{Command: "merge", Source: terminal.Count(int64(len(dirs)), "archive"), SharedStorage: flags.sharedStorage}
		var err error
		summary.runSummary, err = recordRun(command.Context(), a.archiveDir(), options, func(writer *catalog.Writer) error {
			return a.merge(command.Context(), writer, dirs, summary)
		})
		return a.conclude(a.stdout, summary, flags.metricsFile, err)
	}
	return command
}

type mergeSummary struct {
	runSummary
	Parts []mergedPart `json:"parts"`
}

type mergedPart struct {
	Archive string `json:"archive"`
	// Result is merged, unchanged or failed.
	Result  string       `json:"result"`
	Objects int64        `json:"objects_copied"`
	Digest  catalog.Hash `json:"digest"`
	Error   string       `json:"error,omitempty"`
}

func (a *app) merge(ctx context.Context, writer *catalog.Writer, dirs []string, summary *mergeSummary) error {
	var done, objects atomic.Int64
	defer a.showProgress(func() progress {
		return progress{done.Load(), int64(len(dirs)), "archives", terminal.Count(objects.Load(), "object") + " copied"}
	})()
	var failures []error
	for _, dir := range dirs {
		merged, err := writer.Merge(ctx, dir)
		part := mergedPart{Archive: dir, Result: "unchanged", Objects: merged.Objects, Digest: merged.Digest}
		switch {
		case errors.Is(err, catalog.ErrSameArchive):
			// A pattern such as ROOT/* takes in the output too, from the second merge on.
			continue
		case err != nil:
			if errors.Is(err, catalog.ErrNoArchive) {
				err = fmt.Errorf("%w there; for those that batch made, write %s", catalog.ErrNoArchive, filepath.Join(dir, "*"))
			}
			part.Result, part.Error = "failed", err.Error()
			failures = append(failures, fmt.Errorf("%s is not merged: %w", dir, err))
		case merged.Changed:
			part.Result = "merged"
		}
		summary.Parts = append(summary.Parts, part)
		done.Add(1)
		objects.Add(merged.Objects)
		if ctx.Err() != nil || errors.Is(err, catalog.ErrStorage) {
			break
		}
	}
	if len(summary.Parts) == 0 {
		return usagef("an archive is not merged into itself; name the result with --archive")
	}
	return errors.Join(append(failures, ctx.Err())...)
}

func (s *mergeSummary) writeText(w io.Writer) {
	if len(s.Parts) > 0 {
		table := terminal.NewTable(w, terminal.Column{Title: "ARCHIVE"}, terminal.Column{Title: "RESULT"},
			terminal.Column{Title: "NEW OBJECTS", Number: true})
		for _, part := range s.Parts {
			_ = table.Row(part.Archive, part.Result, fmt.Sprint(part.Objects))
		}
		_ = table.Flush()
	}
	s.writeDigest(w)
}
