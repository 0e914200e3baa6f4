package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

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

func (s *batchSummary) total() (total findings) {
	for _, a := range s.Accounts {
		total.Seen += a.Seen
		total.Read += a.Read
		total.Cleared += a.Cleared
		total.Filtered += a.Filtered
		total.Failed += a.Failed
		total.Files += a.Files
		total.OK += a.OK
		total.Damaged += a.Damaged
		total.Unreadable += a.Unreadable
		total.Bytes += a.Bytes
		total.FoldersIncomplete += a.FoldersIncomplete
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
	number := func(title string) terminal.Column { return terminal.Column{Title: title, Number: true} }
	table := terminal.NewTable(w, terminal.Column{Title: "ACCOUNT"}, terminal.Column{Title: "OUTCOME"},
		number("MESSAGES"), number("FAILED"), number("SIZE"), number("MAC FILES"), terminal.Column{})
	for _, a := range append(slices.Clip(s.Accounts), accountResult{Name: "Total", findings: s.total()}) {
		if a.Outcome != outcome(exitDone) || !s.problemsOnly {
			_ = table.Row(a.Name, a.Outcome, fmt.Sprint(a.Seen), fmt.Sprint(a.Failed), terminal.Size(a.Bytes), fmt.Sprint(a.Files), a.errorLine())
		}
	}
	_ = table.Flush()
	fmt.Fprintf(w, "\nAccounts  %d = %s\n", len(s.Accounts), s.outcomeCounts())
	if s.DryRun {
		fmt.Fprintln(w, "Dry run: nothing was written.")
	} else {
		fmt.Fprintf(w, "Archives  %s, %.1f s\n", terminal.Text(s.Archive), s.Seconds)
	}
}

func (a accountResult) errorLine() string { return strings.ReplaceAll(a.Error, "\n", "; ") }

func (s *batchSummary) writeCSV(w io.Writer) error {
	sheet := spreadsheet.NewWriter(w, "name", "line", "source", "dest", "outcome", "exit_code", "seen", "read", "cleared", "filtered",
		"failed", "bytes", "files", "ok", "damaged", "unreadable", "seconds", "archive", "digest", "error")
	for _, a := range s.Accounts {
		cells := []string{a.Name, fmt.Sprint(a.Line), a.Source, a.Dest, a.Outcome, fmt.Sprint(a.ExitCode)}
		for _, count := range []int64{a.Seen, a.Read, a.Cleared, a.Filtered, a.Failed, a.Bytes, a.Files, a.OK, a.Damaged, a.Unreadable} {
			cells = append(cells, fmt.Sprint(count))
		}
		_ = sheet.Row(append(cells, fmt.Sprint(a.Seconds), a.Archive, string(a.Digest), a.errorLine())...) // Flush returns the error.
	}
	return sheet.Flush()
}

func (s *batchSummary) metrics() []metric {
	total := s.total()
	metrics := append(s.runSummary.metrics(), total.gauges(s.runSummary)...)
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
