package main

import (
	"fmt"
	"io"
	"slices"

	"github.com/mac-archiver/mac-archiver/internal/copier"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
)

// copySummary is the result of a restore, and most of that of a migration.
type copySummary struct {
	runSummary
	Sources     []string `json:"sources"`
	Destination string   `json:"destination"`
	Verified    bool     `json:"verified"`
	copier.Report
}

type migrateSummary struct {
	copySummary
	Extracted findings `json:"extracted"`
}

func newCopySummary(command, dir string) copySummary {
	return copySummary{runSummary: startSummary(command, dir), Sources: []string{}, Report: copier.EmptyReport()}
}

func newMigrateSummary(dir string) *migrateSummary {
	return &migrateSummary{newCopySummary("migrate", dir), findings{ProblemFiles: []fileMention{}}}
}

func (s *migrateSummary) writeText(w io.Writer) {
	if s.writeCopies(w) {
		s.Extracted.writeProblemFiles(w)
		s.Extracted.writeFiles(w)
		s.writeDigest(w)
	}
}

func (s *copySummary) writeText(w io.Writer) {
	if !s.writeCopies(w) {
		return
	}
	if s.Total.LeftOut > 0 {
		fmt.Fprintln(w, "Left out  what the filters refuse, and what the archive does not hold; extract --keep all stores every message")
	}
	s.writeDigest(w)
}

// writeCopies reports whether the run got far enough to have anything to show.
func (s *copySummary) writeCopies(w io.Writer) bool {
	if len(s.Folders) == 0 && s.ExitCode != exitDone {
		return false
	}
	s.writeNotes(w)
	columns := []terminal.Column{{Title: "FOLDER"}, {Title: "DESTINATION"}}
	for _, title := range []string{"SOURCE", "COPIED", "ALREADY THERE", "REPAIRED", "NOT COPIED", "LEFT OUT"} {
		columns = append(columns, terminal.Column{Title: title, Number: true})
	}
	table := terminal.NewTable(w, append(columns, terminal.Column{})...)
	for _, f := range slices.Concat(s.Folders, []copier.FolderReport{{Folder: "Total", Counts: s.Total}}) {
		_ = table.Row(f.Folder, f.DestinationFolder, fmt.Sprint(f.Source), fmt.Sprint(f.Copied), fmt.Sprint(f.Present),
			fmt.Sprint(f.Repaired), fmt.Sprint(f.NotCopied), fmt.Sprint(f.LeftOut), f.Problem)
	}
	_ = table.Flush()
	fmt.Fprintln(w)
	writeWarnings(w, s.Warnings)
	fmt.Fprintf(w, "Sent      %s\n", terminal.Size(s.Total.Bytes))
	if s.Total.Converted > 0 {
		fmt.Fprintf(w, "Converted %s; the originals are in the archive\n", terminal.Count(s.Total.Converted, "message"))
	}
	if t := s.Total; s.Verified {
		fmt.Fprintf(w, "Read back %d = %d identical + %d equivalent + %d different\n",
			t.Identical+t.Equivalent+t.Different, t.Identical, t.Equivalent, t.Different)
	}
	return true
}

func (s *copySummary) writeNotes(w io.Writer) {
	for i, note := range s.Notes {
		fmt.Fprintf(w, "%s: %s\n", note.Kind, messageMention{Folder: note.Folder, UID: note.UID, Location: note.Location})
		// Messages in a row that share a reason have it once, below the last.
		if i+1 == len(s.Notes) || s.Notes[i+1].Reason != note.Reason {
			fmt.Fprintf(w, "  %s\n", terminal.Text(note.Reason))
		}
	}
	if s.MoreNotes > 0 {
		fmt.Fprintf(w, "and %d more: mac-archiver status\n", s.MoreNotes)
	}
	if len(s.Notes) > 0 {
		fmt.Fprintln(w)
	}
}

func writeWarnings(w io.Writer, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintf(w, "Note      %s\n", terminal.Text(warning))
	}
}

func (s *copySummary) metrics() []metric {
	copies := func(outcome string, count int64) metric {
		return s.gauge("copies", "Messages of the last run's source, by what became of their copy.", float64(count), label{"outcome", outcome})
	}
	verdicts := func(verdict string, count int64) metric {
		return s.gauge("verified_copies", "Copies that the last run read back.", float64(count), label{"verdict", verdict})
	}
	t := s.Total
	return append(s.runSummary.metrics(),
		copies("copied", t.Copied), copies("already_there", t.Present), copies("repaired", t.Repaired),
		copies("not_copied", t.NotCopied), copies("left_out", t.LeftOut),
		verdicts("identical", t.Identical), verdicts("equivalent", t.Equivalent), verdicts("different", t.Different),
		s.gauge("sent_bytes", "Size of the messages that the last run sent.", float64(t.Bytes)),
		s.gauge("converted_messages", "Messages that the last run sent with Mac files converted.", float64(t.Converted)),
		s.gauge("uncopied_folders", "Folders that the last run could not copy to their end.", float64(s.Incomplete)))
}

func (s *migrateSummary) metrics() []metric {
	return append(s.copySummary.metrics(), s.Extracted.gauges(s.runSummary)...)
}
