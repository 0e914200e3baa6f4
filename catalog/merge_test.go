package catalog

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func merge(t *testing.T, into, from string) (Merged, error) {
	t.Helper()
	writer := must(Begin(t.Context(), into, Options{Command: "merge"}))
	defer func() { must(writer.Finish("done")) }()
	return writer.Merge(t.Context(), from)
}

func TestMergeKeepsEveryOccurrenceAndHistory(t *testing.T) {
	ann, annFirst, annLast := twoRuns(t)
	bob, out := t.TempDir(), t.TempDir()
	bobLast := inRun(bob, func(run *testRun) { run.record(1, "two", "Budget") })
	inRun(out, func(run *testRun) { run.record(1, "own", "Own") })

	want(t, "ann", must(merge(t, out, ann)), Merged{Digest: annLast.Digest, Changed: true, Objects: 6})
	want(t, "bob", must(merge(t, out, bob)), Merged{Digest: bobLast.Digest, Changed: true})
	want(t, "ann again", must(merge(t, out, ann)), Merged{Digest: annLast.Digest})
	want(t, "search", namesOf(allFiles(t, out, Query{Words: []string{"budget"}})), "Budget|Budget")

	annGrown := inRun(ann, func(run *testRun) { run.record(2, "two", "Budget, revised") })
	must(merge(t, out, ann))
	inRun(out, func(run *testRun) { run.record(2, "own too", "Own too") })
	top := t.TempDir()
	must(merge(t, top, bob))
	must(merge(t, top, out))
	want(t, "files", namesOf(allFiles(t, out, Query{})), "Own|Own too|Letter\x00one|Poster|Budget, revised|Budget")
	want(t, "files merged twice", namesOf(allFiles(t, top, Query{})), "Budget|Own|Own too|Letter\x00one|Poster|Budget, revised")
	for _, run := range []Run{annFirst, annGrown, bobLast} {
		wantSound(t, out, run.Digest)
		wantSound(t, top, run.Digest)
	}

	tamper(out, "UPDATE files SET message = 20000000001 WHERE id = 10000000001")
	if texts := faultTexts(verify(t, out, "")); !strings.Contains(texts, "Row 10000000001 of files was changed") {
		t.Errorf("faults: %s", texts)
	}
}

func TestRemovingAWholePartIsFound(t *testing.T) {
	ann, _, _ := twoRuns(t)
	out := t.TempDir()
	must(merge(t, out, ann))
	for _, table := range append([]table{historyTable, checksumsTable, {name: "runs"}}, sealedTables...) {
		tamper(out, "DELETE FROM "+table.name+" WHERE id > 10000000000")
	}
	if texts := faultTexts(verify(t, out, "")); !strings.Contains(texts, "no longer has the run") {
		t.Errorf("faults: %s", texts)
	}
}

func TestMergeSealsAKilledRunAndRefusesALiveOne(t *testing.T) {
	part, out := t.TempDir(), t.TempDir()
	run := begin(part, Options{})
	run.record(1, "one", "Letter")
	check(run.Commit())
	if _, err := merge(t, out, part); !errors.Is(err, ErrLocked) {
		t.Errorf("merging a live archive: %v", err)
	}
	run.die()
	wantSound(t, out, must(merge(t, out, part)).Digest)
	want(t, "files", namesOf(allFiles(t, out, Query{})), "Letter")
}

func TestMergeRefusesWhatItCannotVouchFor(t *testing.T) {
	for message, spoil := range map[string]func(part, out string){
		"is damaged": func(part, _ string) { tamper(part, "UPDATE files SET name = 'x'") },
		"is missing": func(part, _ string) { check(os.Remove(objectPath(part, allFiles(t, part, Query{})[0].Data.Hash))) },
		"have parted": func(part, out string) {
			twin := filepath.Join(t.TempDir(), "twin")
			check(os.CopyFS(twin, os.DirFS(part)))
			inRun(twin, func(run *testRun) { run.record(8, "twin's") })
			inRun(part, func(run *testRun) { run.record(9, "part's", "Unmerged") })
			must(merge(t, out, twin))
		},
	} {
		part, _, _ := twoRuns(t)
		out := t.TempDir()
		inRun(out, func(*testRun) {})
		spoil(part, out)
		before := namesOf(allFiles(t, out, Query{}))
		if _, err := merge(t, out, part); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("want %q, got %v", message, err)
		}
		want(t, "files", namesOf(allFiles(t, out, Query{})), before)
		wantSound(t, out, "")
	}
}
