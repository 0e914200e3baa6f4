package main

import (
	"context"
	"fmt"
	"io"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
)

type surveySummary struct {
	DryRun   bool             `json:"dry_run"`
	Folders  []surveyedFolder `json:"folders"`
	Messages int64            `json:"messages"`
	Bytes    int64            `json:"bytes"`
	Filtered int64            `json:"filtered"`
	Failed   int64            `json:"failed"`
}

type surveyedFolder struct {
	Source   string `json:"source"`
	Folder   string `json:"folder"`
	Messages int64  `json:"messages"`
	Bytes    int64  `json:"bytes"`
	Filtered int64  `json:"filtered"`
	Failed   int64  `json:"failed"`
	Problem  string `json:"problem,omitempty"`
}

func (a *app) survey(ctx context.Context, sources []extract.Source, filter extract.Filter) error {
	summary := &surveySummary{DryRun: true, Folders: []surveyedFolder{}}
	var incomplete int64
	for _, source := range sources {
		folders, err := extract.Survey(ctx, source, filter, a.log)
		if err != nil {
			return err
		}
		for _, f := range folders {
			summary.Folders = append(summary.Folders,
				surveyedFolder{source.Address(), f.Folder.Name(), f.Messages, f.Bytes, f.Filtered, f.Failed, f.Problem})
			summary.Messages += f.Messages
			summary.Bytes += f.Bytes
			summary.Filtered += f.Filtered
			summary.Failed += f.Failed
			if f.Problem != "" {
				incomplete++
			}
		}
	}
	return a.conclude(a.stdout, summary, "", problemsError(tally{summary.Failed, "message", " not listed"}, tally{incomplete, "folder", " incomplete"}))
}

func (s *surveySummary) writeText(w io.Writer) {
	table := terminal.NewTable(w, terminal.Column{Title: "SOURCE"}, terminal.Column{Title: "FOLDER"},
		terminal.Column{Title: "MESSAGES", Number: true}, terminal.Column{Title: "SIZE", Number: true},
		terminal.Column{Title: "FILTERED", Number: true}, terminal.Column{})
	total := surveyedFolder{Source: "Total", Messages: s.Messages, Bytes: s.Bytes, Filtered: s.Filtered}
	for _, f := range append(s.Folders[:len(s.Folders):len(s.Folders)], total) {
		_ = table.Row(f.Source, f.Folder, fmt.Sprint(f.Messages), terminal.Size(f.Bytes), fmt.Sprint(f.Filtered), f.Problem)
	}
	_ = table.Flush()
	fmt.Fprintln(w, "Dry run: nothing was written.")
}

func (*surveySummary) metrics() []metric { return nil }
