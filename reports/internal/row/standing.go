package row

import (
	"context"
	"slices"
	"strings"

	"github.com/mac-archiver/mac-archiver/catalog"
)

// Standing is how far an archive's runs have got.
type Standing struct {
	Folders    []catalog.FolderStatus
	Totals     catalog.Counts
	Migrations []catalog.Migration
	// Latest is the last sealed run.
	Latest catalog.Run
	// Unfinished holds the last run of each source, where that run did not get to its end.
	Unfinished []catalog.Run
}

// ReadStanding sums up an archive.
func ReadStanding(ctx context.Context, archive *catalog.Archive) (s Standing, err error) {
	if s.Folders, err = archive.Folders(ctx); err != nil {
		return s, err
	}
	for _, folder := range s.Folders {
		s.Totals.Add(folder.Counts)
	}
	if s.Migrations, err = archive.Migrations(ctx); err != nil {
		return s, err
	}
	if s.Latest, err = archive.LatestRun(ctx); err != nil {
		return s, err
	}
	runs, err := archive.Runs(ctx)
	s.Unfinished = unfinished(runs, s.Folders)
	return s, err
}

// unfinished matters because a run that stops early leaves messages unseen, which no count shows.
func unfinished(runs []catalog.Run, folders []catalog.FolderStatus) []catalog.Run {
	type job struct{ part, source string }
	var open []catalog.Run
	seen, finishedLater := map[job]bool{}, map[string]bool{}
	for _, run := range slices.Backward(runs) {
		key := job{run.Part, run.Source}
		switch {
		case run.Command == "merge":
		case run.Outcome == "done" || run.Outcome == "problems":
			finishedLater[run.Part] = true
		case seen[key]:
		// A mistyped address must not count against the archive for ever.
		case !finishedLater[run.Part] || reached(run, folders):
			open = append(open, run)
		}
		seen[key] = true
	}
	slices.Reverse(open)
	return open
}

// reached reports whether the archive holds anything from the run's source.
func reached(run catalog.Run, folders []catalog.FolderStatus) bool {
	return run.Counts.Seen > 0 || slices.ContainsFunc(folders, func(f catalog.FolderStatus) bool { return strings.Contains(run.Source, f.Source) })
}

// Complete reports whether every run got to its end, and no folder or message failed.
func (s *Standing) Complete() bool {
	return s.Totals.Failed == 0 && len(s.Unfinished) == 0 &&
		!slices.ContainsFunc(s.Folders, func(f catalog.FolderStatus) bool { return f.Problem != "" })
}

// Ending says how a run ended.
func Ending(run catalog.Run) string {
	if run.Outcome == "" {
		return "still going, or killed"
	}
	return run.Outcome
}
