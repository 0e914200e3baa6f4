package main

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
)

// mentionedFiles bounds how many damaged files a summary names.
const mentionedFiles = 20

type extractSummary struct {
	runSummary
	Sources []string `json:"sources"`
	Tar     string   `json:"tar,omitempty"`
	findings
}

// findings is what one run read and found. Messages and files that earlier runs recorded do not count.
type findings struct {
	Folders           int64 `json:"folders"`
	FoldersUnchanged  int64 `json:"folders_unchanged"`
	FoldersIncomplete int64 `json:"folders_incomplete"`
	catalog.Counts
	Bytes           int64 `json:"bytes"`
	ObjectsRepaired int64 `json:"objects_repaired"`
	// ProblemFiles are the first of the damaged and unreadable files.
	ProblemFiles []fileMention `json:"problem_files"`
}

func newExtractSummary(command, dir string) *extractSummary {
	return &extractSummary{runSummary: startSummary(command, dir), Sources: []string{}, findings: findings{ProblemFiles: []fileMention{}}}
}

// take collects a run's results. It returns errProblems if the run met damage or left something behind.
func (f *findings) take(ctx context.Context, writer *catalog.Writer, run *extract.Run) error {
	p := run.Progress()
	*f = findings{
		Folders: p.Folders, FoldersUnchanged: p.Unchanged, FoldersIncomplete: p.Incomplete,
		Counts: p.Counts, Bytes: p.Bytes, ObjectsRepaired: writer.Repaired(), ProblemFiles: []fileMention{},
	}
	// A writer that cannot commit has said so to the work already, and says it again when it finishes.
	if f.Damaged+f.Unreadable > 0 && writer.Commit() == nil {
		query := catalog.Query{RunID: writer.RunID(), Statuses: []catalog.Status{catalog.Damaged, catalog.Unreadable}}
		for file, err := range writer.Archive().Files(context.WithoutCancel(ctx), query) {
			if err != nil {
				return err
			}
			if f.ProblemFiles = append(f.ProblemFiles, mentionFile(file)); len(f.ProblemFiles) == mentionedFiles {
				break
			}
		}
	}
	return problemsError(
		tally{f.Damaged, "damaged file", ""}, tally{f.Unreadable, "unreadable file", ""},
		tally{f.Failed, "message", " not read"}, tally{f.FoldersIncomplete, "folder", " incomplete"})
}

// tally is a count of one kind of problem.
type tally struct {
	count      int64
	noun, rest string
}

// problemsError returns errProblems with the tallies that are not zero, or nil if all are.
func problemsError(tallies ...tally) error {
	var problems []string
	for _, t := range tallies {
		if t.count > 0 {
			problems = append(problems, terminal.Count(t.count, t.noun)+t.rest)
		}
	}
	if len(problems) == 0 {
		return nil
	}
	return fmt.Errorf("%w: %s", errProblems, strings.Join(problems, ", "))
}

func (s *extractSummary) writeText(w io.Writer) {
	if s.Folders == 0 && s.ExitCode != exitDone {
		return
	}
	s.writeProblemFiles(w)
	fmt.Fprintf(w, "Folders   %d, of which %d unchanged and %d incomplete\n", s.Folders, s.FoldersUnchanged, s.FoldersIncomplete)
	fmt.Fprintf(w, "Messages  %d seen = %d read + %d cleared + %d filtered + %d failed (%s read, %d kept)\n",
		s.Seen, s.Read, s.Cleared, s.Filtered, s.Failed, terminal.Size(s.Bytes), s.Kept)
	s.writeFiles(w)
	if s.Tar != "" {
		fmt.Fprintf(w, "Tar       %s\n", terminal.Text(s.Tar))
	}
	s.writeDigest(w)
}

func (f *findings) writeProblemFiles(w io.Writer) {
	for _, file := range f.ProblemFiles {
		fmt.Fprintf(w, "%s: %s\n", file.Status, file)
		for _, damage := range file.Damage {
			fmt.Fprintf(w, "  %s\n", terminal.Text(damage))
		}
	}
	if more := f.Damaged + f.Unreadable - int64(len(f.ProblemFiles)); more > 0 {
		fmt.Fprintf(w, "and %d more: mac-archiver list --status damaged --status unreadable\n", more)
	}
	if len(f.ProblemFiles) > 0 {
		fmt.Fprintln(w)
	}
}

func (f *findings) writeFiles(w io.Writer) {
	fmt.Fprintf(w, "Mac files %d new = %d ok + %d damaged + %d unreadable\n", f.Files, f.OK, f.Damaged, f.Unreadable)
	if f.ObjectsRepaired > 0 {
		fmt.Fprintf(w, "Repaired  %s\n", terminal.Count(f.ObjectsRepaired, "object"))
	}
}

func (s *extractSummary) metrics() []metric {
	return append(s.runSummary.metrics(), s.gauges(s.runSummary)...)
}

func (f *findings) gauges(run runSummary) []metric {
	messages := func(state catalog.State, count int64) metric {
		return run.gauge("messages", "Messages that the last run saw, by what became of them.", float64(count), label{"state", string(state)})
	}
	files := func(status catalog.Status, count int64) metric {
		return run.gauge("files", "Mac files that the last run added.", float64(count), label{"status", string(status)})
	}
	return []metric{
		messages(catalog.Read, f.Read), messages(catalog.Cleared, f.Cleared),
		messages(catalog.Filtered, f.Filtered), messages(catalog.Failed, f.Failed),
		files(catalog.OK, f.OK), files(catalog.Damaged, f.Damaged), files(catalog.Unreadable, f.Unreadable),
		run.gauge("read_bytes", "Size of the messages that the last run read.", float64(f.Bytes)),
		run.gauge("incomplete_folders", "Folders that the last run could not read to their end.", float64(f.FoldersIncomplete)),
	}
}
