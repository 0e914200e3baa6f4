package reports

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
	"github.com/mac-archiver/mac-archiver/reports/internal/row"
)

func (s *status) writeText(w io.Writer) error {
	s.writeTotals(facts{w})
	return cmp.Or(
		s.writeFolders(w),
		section(w, "Runs that did not get to their end", columns("#RUN", "SOURCE", "STARTED", "OUTCOME"), stream(s.Unfinished),
			func(run catalog.Run) []string {
				return []string{fmt.Sprint(run.ID), run.Source, row.When(run.Started, momentLayout), row.Ending(run)}
			}),
		section(w, "Messages not archived, or archived with a doubt", columns("SOURCE", "FOLDER", "MESSAGE", "STATE", "REASON"), s.exceptions,
			func(m catalog.Message) []string {
				return []string{m.Source, m.Folder, row.Place(m.Ref, m.Location), string(m.State), row.Reason(m)}
			}),
		s.writeMigrations(w),
		section(w, "Messages not copied as they were", columns("SOURCE", "FOLDER", "MESSAGE", "DESTINATION", "OUTCOME", "REASON"), s.copyProblems,
			func(p catalog.CopyProblem) []string {
				return []string{p.Source, p.Folder, row.Place(p.Ref, ""), p.Destination, string(row.CopyOutcome(p)), p.Reason}
			}))
}

func (s *status) writeTotals(f facts) {
	t := s.Totals
	f.add("Archive", s.archive)
	if s.Latest.ID != 0 {
		f.add("Last run", fmt.Sprintf("%d: %s, %s, %s", s.Latest.ID, s.Latest.Command, row.When(s.Latest.Started, momentLayout), s.Latest.Outcome))
		f.add("Digest", string(s.Latest.Digest))
	}
	f.add("Messages", fmt.Sprintf("%d seen = %d read + %d cleared + %d filtered + %d failed; %d kept whole",
		t.Seen, t.Read, t.Cleared, t.Filtered, t.Failed, t.Kept))
	f.add("Mac files", fmt.Sprintf("%d found = %d ok + %d damaged + %d unreadable", t.Files, t.OK, t.Damaged, t.Unreadable))
	if s.Complete() {
		f.add("Complete", "yes: every run got to its end, and no folder or message failed")
	} else {
		f.add("Complete", "no: the reasons are below, and the next run tries again")
	}
}

func (s *status) writeFolders(w io.Writer) error {
	titles := columns("FOLDER", "#SEEN", "#READ", "#CLEARED", "#FILTERED", "#FAILED", "#KEPT", "#FILES", "#OK", "#DAMAGED", "#UNREADABLE")
	err := sections(w, titles, s.Folders, func(f catalog.FolderStatus) string { return f.Source }, func(f catalog.FolderStatus) []string {
		c := f.Counts
		return withNumbers([]string{f.Name()}, c.Seen, c.Read, c.Cleared, c.Filtered, c.Failed, c.Kept, c.Files, c.OK, c.Damaged, c.Unreadable)
	})
	failed := slices.DeleteFunc(slices.Clone(s.Folders), func(f catalog.FolderStatus) bool { return f.Problem == "" })
	return cmp.Or(err, section(w, "Folders not read to their end", columns("SOURCE", "FOLDER", "REASON"), stream(failed),
		func(f catalog.FolderStatus) []string { return []string{f.Source, f.Name(), f.Problem} }))
}

func (s *status) writeMigrations(w io.Writer) error {
	return sections(w, columns("FOLDER", "TO", "#COPIED", "#PRESENT", "#REPAIRED", "#NOT COPIED", ""), s.Migrations,
		func(m catalog.Migration) string { return "Migration from " + m.Source + " to " + m.Destination },
		func(m catalog.Migration) []string {
			return append(withNumbers([]string{m.Folder, m.DestinationFolder}, m.Copied, m.Present, m.Repaired, m.NotCopied), m.Problem)
		})
}

// sections writes a table for each stretch of items with the same heading.
func sections[T any](w io.Writer, titles []terminal.Column, items []T, heading func(T) string, cells func(T) []string) error {
	for len(items) > 0 {
		end := 1
		for end < len(items) && heading(items[end]) == heading(items[0]) {
			end++
		}
		if err := section(w, heading(items[0]), titles, stream(items[:end]), cells); err != nil {
			return err
		}
		items = items[end:]
	}
	return nil
}

func withNumbers(cells []string, numbers ...int64) []string {
	for _, n := range numbers {
		cells = append(cells, strconv.FormatInt(n, 10))
	}
	return cells
}
