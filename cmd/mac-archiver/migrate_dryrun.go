package main

import (
	"context"
	"fmt"
	"io"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/internal/copier"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
)

type previewSummary struct {
	DryRun      bool   `json:"dry_run"`
	Destination string `json:"destination"`
	copier.Preview
	Messages int64 `json:"messages"`
	Bytes    int64 `json:"bytes"`
	Filtered int64 `json:"filtered"`
	Failed   int64 `json:"failed"`
}

func (a *app) preview(ctx context.Context, sources []extract.Source, dest copier.Destination, options copier.Options) (err error) {
	defer dest.Close()
	summary := &previewSummary{DryRun: true, Destination: dest.Address()}
	if summary.Preview, err = copier.NewPreview(ctx, sources, dest, options); err != nil {
		return mappingError(err)
	}
	var incomplete int64
	for _, f := range summary.Folders {
		summary.Messages += f.Messages
		summary.Bytes += f.Bytes
		summary.Filtered += f.Filtered
		summary.Failed += f.Failed
		if f.Problem != "" {
			incomplete++
		}
	}
	return a.conclude(a.stdout, summary, "", problemsError(tally{summary.Failed, "message", " not listed"}, tally{incomplete, "folder", " incomplete"}))
}

func (s *previewSummary) writeText(w io.Writer) {
	table := terminal.NewTable(w, terminal.Column{Title: "FOLDER"}, terminal.Column{Title: "DESTINATION"}, terminal.Column{},
		terminal.Column{Title: "MESSAGES", Number: true}, terminal.Column{Title: "SIZE", Number: true},
		terminal.Column{Title: "LEFT OUT", Number: true}, terminal.Column{})
	for _, f := range s.Folders {
		state := "new"
		if f.Exists {
			state = "exists"
		}
		_ = table.Row(f.Folder, f.DestinationFolder, state, fmt.Sprint(f.Messages), terminal.Size(f.Bytes), fmt.Sprint(f.Filtered), f.Problem)
	}
	_ = table.Row("Total", "", "", fmt.Sprint(s.Messages), terminal.Size(s.Bytes), fmt.Sprint(s.Filtered), "")
	_ = table.Flush()
	writeWarnings(w, s.Warnings)
	fmt.Fprintln(w, "Dry run: nothing was written.")
}

func (*previewSummary) metrics() []metric { return nil }
