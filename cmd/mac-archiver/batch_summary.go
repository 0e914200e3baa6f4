package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/mac-archiver/mac-archiver/internal/copier"
	"github.com/mac-archiver/mac-archiver/internal/spreadsheet"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
)

// codesByUrgency decides the batch's exit code. Trying later comes first, or an engine would leave those accounts undone.
var codesByUrgency = []int{exitInterrupted, exitTryLater, exitLogin, exitFailed, exitUsage, exitProblems, exitDone}

type batchSummary struct {
	runSummary
	Shard    string          `json:"shard,omitempty"`
	DryRun   bool            `json:"dry_run"`
	Accounts []accountResult `json:"accounts"`
	// problemsOnly keeps the accounts that are done out of the table.
	problemsOnly bool
}

// batchError counts the accounts' outcomes, and has the exit code of the most urgent.
type batchError struct {
	text   string
	urgent error
}

func (e batchError) Error() string { return e.text }
func (e batchError) Unwrap() error { return e.urgent }

func (s *batchSummary) verdict() error {
	if len(s.Accounts) == 0 {
		return nil
	}
	urgent := slices.MinFunc(s.Accounts, func(a, b accountResult) int {
		return slices.Index(codesByUrgency, a.ExitCode) - slices.Index(codesByUrgency, b.ExitCode)
	})
	if urgent.err == nil {
		return nil
	}
	return batchError{"some accounts need attention: " + s.outcomeCounts(), urgent.err}
}

// outcomes are those that an account can have.
func outcomes() []string {
	var words []string
	for _, code := range slices.Backward(codesByUrgency) {
		words = append(words, outcome(code))
	}
	return append(slices.Compact(words), notStarted)
}

func (s *batchSummary) count(outcome string) (count int) {
	for _, account := range s.Accounts {
		if account.Outcome == outcome {
			count++
		}
	}
	return count
}

func (s *batchSummary) outcomeCounts() string {
	var counts []string
	for _, word := range outcomes() {
		if count := s.count(word); count > 0 {
			counts = append(counts, fmt.Sprint(count, " ", word))
		}
	}
	return strings.Join(counts, " + ")
}

// total has Copies only if some account is migrated.
func (s *batchSummary) total() accountResult {
	total := accountResult{Name: "Total"}
	for _, a := range s.Accounts {
		// In a dry run, messages are seen without having a state.
		seen := total.Seen + a.Seen
		total.Add(a.Counts)
		total.Seen = seen
		total.Bytes += a.Bytes
		total.FoldersIncomplete += a.FoldersIncomplete
		total.uncopiedFolders += a.uncopiedFolders
		if a.Copies != nil {
			total.Copies = cmp.Or(total.Copies, &copier.Counts{})
			total.Copies.Add(*a.Copies)
		}
	}
	return total
}

func (s *batchSummary) writeText(w io.Writer) {
	if len(s.Accounts) == 0 {
		if s.ExitCode == exitDone {
			fmt.Fprintf(w, "No account falls in shard %s.\n", s.Shard)
		}
		return
	}
	s.writeTable(w)
	fmt.Fprintln(w)
	for _, a := range s.Accounts {
		for _, warning := range a.Warnings {
			writeWarnings(w, []string{a.Name + ": " + warning})
		}
	}
	fmt.Fprintf(w, "Accounts  %d = %s\n", len(s.Accounts), s.outcomeCounts())
	if s.DryRun {
		fmt.Fprintln(w, "Dry run: nothing was written.")
	} else {
		fmt.Fprintf(w, "Archives  %s, %.1f s\n", terminal.Text(s.Archive), s.Seconds)
	}
}

func (s *batchSummary) writeTable(w io.Writer) {
	total := s.total()
	counts := []string{"SIZE", "MESSAGES", "FAILED", "MAC FILES", "COPIED", "ALREADY THERE", "REPAIRED", "NOT COPIED"}
	if s.DryRun {
		counts = counts[:3]
	} else if total.Copies == nil {
		counts = counts[:4]
	}
	columns := []terminal.Column{{Title: "ACCOUNT"}, {Title: "OUTCOME"}}
	for _, title := range counts {
		columns = append(columns, terminal.Column{Title: title, Number: true})
	}
	table := terminal.NewTable(w, append(columns, terminal.Column{})...)
	for _, a := range append(slices.Clip(s.Accounts), total) {
		if a.Outcome != outcome(exitDone) || !s.problemsOnly {
			cells := slices.Concat([]string{a.Name, a.Outcome, terminal.Size(a.Bytes)}, numbers(a.Seen, a.Failed, a.Files), a.copyCells())
			_ = table.Row(append(cells[:len(columns)], a.errorLine())...)
		}
	}
	_ = table.Flush()
}

func (s *batchSummary) writeCSV(w io.Writer) error {
	sheet := spreadsheet.NewWriter(w, "name", "line", "source", "dest", "outcome", "exit_code",
		"seen", "read", "cleared", "filtered", "failed", "bytes", "files", "ok", "damaged", "unreadable",
		"copied", "already_there", "repaired", "not_copied", "seconds", "archive", "digest", "error", "warnings")
	for _, a := range s.Accounts {
		// Flush returns the error.
		_ = sheet.Row(slices.Concat([]string{a.Name, fmt.Sprint(a.Line), a.Source, a.Dest, a.Outcome, fmt.Sprint(a.ExitCode)},
			numbers(a.Seen, a.Read, a.Cleared, a.Filtered, a.Failed, a.Bytes, a.Files, a.OK, a.Damaged, a.Unreadable),
			a.copyCells(), []string{fmt.Sprint(a.Seconds), a.Archive, string(a.Digest), a.errorLine(), strings.Join(a.Warnings, "; ")})...)
	}
	return sheet.Flush()
}

func (r accountResult) copyCells() []string {
	if r.Copies == nil {
		return make([]string, 4)
	}
	return numbers(r.Copies.Copied, r.Copies.Present, r.Copies.Repaired, r.Copies.NotCopied)
}

func (r accountResult) errorLine() string { return strings.ReplaceAll(r.Error, "\n", "; ") }

func numbers(counts ...int64) []string {
	cells := make([]string, len(counts))
	for i, count := range counts {
		cells[i] = fmt.Sprint(count)
	}
	return cells
}

func (s *batchSummary) metrics() []metric {
	total := s.total()
	metrics := s.runSummary.metrics()
	if total.Copies != nil {
		metrics = (&copySummary{runSummary: s.runSummary, Report: copier.Report{Total: *total.Copies, Incomplete: total.uncopiedFolders}}).metrics()
	}
	metrics = append(metrics, total.gauges(s.runSummary)...)
	for _, word := range outcomes() {
		metrics = append(metrics, s.gauge("accounts", "Accounts of the last batch, by outcome.", float64(s.count(word)), label{"outcome", word}))
	}
	for _, a := range s.Accounts {
		metrics = append(metrics, s.gauge("account_exit_code", "Exit code of each account in the last batch.", float64(a.ExitCode), label{"account", a.Name}))
	}
	// Shards share a root, and one collector may read the files of several.
	for i := 0; i < len(metrics) && s.Shard != ""; i++ {
		metrics[i].labels = append(metrics[i].labels, label{"shard", s.Shard})
	}
	return metrics
}
