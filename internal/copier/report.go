package copier

import (
	"cmp"
	"slices"
	"sync"

	"github.com/mac-archiver/mac-archiver/catalog"
)

// maxNotes bounds a report's memory. The journal has every reason.
const maxNotes = 10_000

// Counts are the messages of a folder or a run. Source is the sum of the five that follow it.
type Counts struct {
	Source    int64 `json:"source"`
	Copied    int64 `json:"copied"`
	Present   int64 `json:"already_there"`
	Repaired  int64 `json:"repaired"`
	NotCopied int64 `json:"not_copied"`
	// LeftOut messages were filtered, are not mail or, in a restore, were never kept.
	LeftOut int64 `json:"left_out"`
	// Bytes is the size of what was sent.
	Bytes int64 `json:"bytes"`
	// Converted counts the messages that were sent with Mac files as ordinary attachments.
	Converted int64 `json:"converted"`
	// Identical, Equivalent and Different are the verdicts of a read-back.
	Identical  int64 `json:"verified_identical"`
	Equivalent int64 `json:"verified_equivalent"`
	Different  int64 `json:"verified_different"`
}

// Add adds other to c.
func (c *Counts) Add(other Counts) {
	c.Copied += other.Copied
	c.Present += other.Present
	c.Repaired += other.Repaired
	c.NotCopied += other.NotCopied
	c.LeftOut += other.LeftOut
	c.Source = c.Copied + c.Present + c.Repaired + c.NotCopied + c.LeftOut
	c.Bytes += other.Bytes
	c.Converted += other.Converted
	c.Identical += other.Identical
	c.Equivalent += other.Equivalent
	c.Different += other.Different
}

func countOf(outcome catalog.Outcome) Counts {
	switch outcome {
	case catalog.Copied:
		return Counts{Copied: 1}
	case catalog.Present, catalog.Elsewhere:
		return Counts{Present: 1}
	case catalog.Repaired:
		return Counts{Repaired: 1}
	case catalog.NotMail:
		return Counts{LeftOut: 1}
	}
	return Counts{NotCopied: 1}
}

// Report is what a run has done so far.
type Report struct {
	Folders []FolderReport `json:"folders"`
	Total   Counts         `json:"total"`
	// Incomplete counts the folders that have a Problem.
	Incomplete int64    `json:"incomplete_folders"`
	Warnings   []string `json:"warnings"`
	Notes      []Note   `json:"notes"`
	// MoreNotes counts those that did not fit.
	MoreNotes int64 `json:"more_notes"`
}

// FolderReport is one source folder's line of a [Report].
type FolderReport struct {
	Address           string `json:"source_address"`
	Folder            string `json:"folder"`
	DestinationFolder string `json:"destination_folder"`
	Counts
	Problem string `json:"problem,omitempty"`
}

// Kind says what a [Note] is about: a [catalog.Outcome], or one of these.
type Kind string

const (
	kindUnconverted Kind = "not-converted"
	kindEquivalent  Kind = "equivalent"
	kindDifferent   Kind = "different"
)

// Note gives the reason for what happened to one message of the source.
type Note struct {
	Kind     Kind   `json:"kind"`
	Folder   string `json:"folder"`
	UID      uint32 `json:"uid,omitempty"`
	Location string `json:"location,omitempty"`
	Reason   string `json:"reason"`
}

// ledger gathers a report from many goroutines.
type ledger struct {
	mu       sync.Mutex
	report   Report
	expected int64
}

// tally is one folder's share of the ledger.
type tally struct {
	*ledger
	index int
}

func (l *ledger) addFolder(folder FolderReport) *tally {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.report.Folders = append(l.report.Folders, folder)
	return &tally{l, len(l.report.Folders) - 1}
}

func (l *ledger) warn(sentence string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.report.Warnings = append(l.report.Warnings, sentence)
}

func (t *tally) change(change func(*FolderReport)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	change(&t.report.Folders[t.index])
}

func (t *tally) count(counts Counts) { t.change(func(f *FolderReport) { f.Add(counts) }) }

func (t *tally) counts() (counts Counts) {
	t.change(func(f *FolderReport) { counts = f.Counts })
	return counts
}

func (t *tally) expect(messages int) { t.change(func(*FolderReport) { t.expected += int64(messages) }) }

func (t *tally) note(kind Kind, ref catalog.Ref, location, reason string) {
	t.change(func(f *FolderReport) {
		if len(t.report.Notes) == maxNotes {
			t.report.MoreNotes++
		} else {
			t.report.Notes = append(t.report.Notes, Note{kind, f.Folder, ref.UID, cmp.Or(location, ref.Key), reason})
		}
	})
}

// Progress returns the totals so far, and how many messages the source has announced. Any goroutine may call it.
func (c *Copier) Progress() (total Counts, expected int64) {
	c.ledger.mu.Lock()
	defer c.ledger.mu.Unlock()
	for _, folder := range c.ledger.report.Folders {
		total.Add(folder.Counts)
	}
	return total, c.ledger.expected
}

// Report is for after [Copier.Copy] has returned.
func (c *Copier) Report() Report {
	report := c.ledger.report
	report.Total, _ = c.Progress()
	for _, folder := range report.Folders {
		if folder.Problem != "" {
			report.Incomplete++
		}
	}
	slices.SortStableFunc(report.Notes, func(a, b Note) int { return cmp.Or(cmp.Compare(a.Folder, b.Folder), cmp.Compare(a.UID, b.UID)) })
	return report
}

// EmptyReport is the report of a run that never began.
func EmptyReport() Report {
	return Report{Folders: []FolderReport{}, Warnings: []string{}, Notes: []Note{}}
}
