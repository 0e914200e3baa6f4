package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
	"github.com/mac-archiver/mac-archiver/reports"
)

func newReportCommand(a *app) *cobra.Command {
	var target string
	command := &cobra.Command{
		Use:   "report [WORDS...] --to FILE.html",
		Short: "Write one HTML page about an archive",
		Long: `Report writes a page that needs no network: totals, the latest digest, a
timeline, completeness per folder, damage with its reasons, migration results,
and a table of the files, with their Finder icons, to search and sort.

It replaces an earlier report of the same name, and no other file.

` + queryHelp,
		Example: `  mac-archiver report --to report.html
  mac-archiver report --to 1995.html --since 1995 --before 1996`,
	}
	command.Flags().StringVar(&target, "to", "", "the `FILE` to write (- for standard output)")
	filters := addQueryFlags(command.Flags(), "")
	command.RunE = func(command *cobra.Command, words []string) error {
		query, err := filters.query(words)
		if err != nil {
			return err
		}
		if target == "" {
			return usagef("name the page to write, as in --to report.html")
		}
		return a.writeOut(command.Context(), target, query, func(ctx context.Context, archive *catalog.Archive, done func(int64)) (summary, error) {
			reported, err := reports.HTML(ctx, archive, target, reports.HTMLOptions{Query: query, Stdout: a.stdout, Progress: done})
			return reportSummary{target, reported}, err
		})
	}
	return command
}

type reportSummary struct {
	Target string `json:"target"`
	reports.Reported
}

func (s reportSummary) writeText(w io.Writer) {
	fmt.Fprintf(w, "Wrote a report on %s, with %s and %s, to %s.\n", terminal.Count(s.Files, "file"),
		terminal.Count(s.Icons, "Finder icon"), terminal.Count(s.Thumbnails, "thumbnail"), targetName(s.Target))
}

func (reportSummary) metrics() []metric { return nil }
