package catalog

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// twoRuns builds an archive whose second run replaces a row of the first.
func twoRuns(t *testing.T) (dir string, first, second Run) {
	t.Helper()
	dir = t.TempDir()
	first = inRun(dir, func(run *testRun) {
		run.record(1, "one", "Letter\x00one")
		run.record(2, "two", "Budget")
	})
	second = inRun(dir, func(run *testRun) {
		check(run.SetFlags(run.folder.ID, Ref{UIDValidity: 1, UID: 1}, []string{`\Seen`}))
		run.record(3, "three", "Poster")
	})
	return dir, first, second
}

func TestTamperingIsFound(t *testing.T) {
	for statement, wanted := range map[string]string{
		"UPDATE files SET name = 'Forged' WHERE id = 2":                     "Row 2 of files was changed after run 1",
		"UPDATE files SET name = 'Letter' || char(0) || 'two' WHERE id = 1": "Row 1 of files was changed",
		"UPDATE files SET raw_name = x'00' WHERE id = 3":                    "Row 3 of files was changed after run 2",
		"UPDATE files SET message = 1 WHERE id = 2":                         "Row 2 of files was changed",
		"UPDATE files SET run = 2 WHERE id = 2":                             "Row 2 of files was removed",
		"UPDATE files SET run = 9 WHERE id = 2":                             "refers to a row of runs",
		"DELETE FROM files WHERE id = 2":                                    "Row 2 of files was removed",
		"UPDATE messages SET subject = '' WHERE id = 2":                     "Row 2 of messages was changed",
		"DELETE FROM resources WHERE id = 1":                                "Row 1 of resources was removed",
		"INSERT INTO resources VALUES (9, 1, 1, 'CODE', 0, '', 0)":          "Row 9 of resources was added",
		"UPDATE folders SET name = 'Sent'":                                  "Row 1 of folders was changed",
		"DELETE FROM history":                                               "Row 1 of messages was removed",
		"UPDATE history SET content = replace(content, 'About', 'Against')": "Row 1 of messages was changed",
		"UPDATE history SET replaced_by = 1":                                "cannot have replaced it",
		"UPDATE runs SET started = 0 WHERE id = 1":                          "Run 1 no longer matches",
		"UPDATE runs SET digest = NULL WHERE id = 1":                        "Run 1 no longer matches",
		"UPDATE runs SET digest = NULL WHERE id = 2":                        "Run 2 no longer matches",
		"UPDATE parts SET uid = 'other'":                                    "Run 1 no longer matches",
		"DELETE FROM parts":                                                 "belongs to no part",
		"DELETE FROM search WHERE docid = 2":                                "missing from the search index",
		"DROP TABLE entries":                                                "cannot be read",
		"UPDATE files SET data_sha256 = '../../../etc/passwd' WHERE id = 1": "is not a SHA-256",
	} {
		dir, _, _ := twoRuns(t)
		tamper(dir, statement)
		if texts := faultTexts(verify(t, dir, "")); !strings.Contains(texts, wanted) {
			t.Errorf("after %s, want %q in:\n%s", statement, wanted, texts)
		}
	}
}

func TestOnlyAKeptDigestShowsAHistoryCutBack(t *testing.T) {
	dir := t.TempDir()
	first := inRun(dir, func(run *testRun) { run.record(1, "one", "Letter") })
	second := inRun(dir, func(run *testRun) { run.record(2, "two", "Budget") })
	want(t, "expected run", wantSound(t, dir, second.Digest).Expected.ID, 2)
	for _, table := range append([]table{checksumsTable}, sealedTables...) {
		tamper(dir, "DELETE FROM "+table.name+" WHERE run = 2")
	}
	tamper(dir, "DELETE FROM runs WHERE id = 2")
	want(t, "spare objects", wantSound(t, dir, first.Digest).Spare, 2)
	if texts := faultTexts(verify(t, dir, second.Digest)); !strings.Contains(texts, "No run has the digest") {
		t.Errorf("faults: %s", texts)
	}
}

func TestDamagedObjectsAreNamedAndRepaired(t *testing.T) {
	dir, _, last := twoRuns(t)
	files := allFiles(t, dir, Query{})
	check(os.WriteFile(objectPath(dir, files[1].Data.Hash), []byte("data of Budgie"), 0o600))
	check(os.Remove(objectPath(dir, files[2].Message.Hash)))
	check(os.WriteFile(filepath.Join(filepath.Dir(objectPath(dir, files[0].Data.Hash)), "stray"), nil, 0o600))

	verdict := verify(t, dir, "")
	want(t, "spare", verdict.Spare, 1)
	touched := map[string]int{}
	for _, fault := range verdict.Faults {
		want(t, "kind", fault.Kind, ObjectFault)
		touched[namesOf(fault.Files)] = 1 + len(fault.Messages)
	}
	if len(touched) != 2 || touched["Budget"] != 1 || touched["Poster"] != 2 {
		t.Errorf("touched: %v", touched)
	}
	object := must(open(t, dir).OpenObject(files[1].Data.Hash))
	defer object.Close()
	if _, err := io.ReadAll(object); !errors.Is(err, ErrDamagedObject) {
		t.Errorf("reading the changed object: %v", err)
	}

	repair := begin(dir, Options{Repair: true})
	repair.record(2, "two", "Budget")
	repair.record(3, "three", "Poster")
	want(t, "repaired", repair.Repaired(), 2)
	want(t, "new files", must(repair.Finish("done")).Counts.Files, 0)
	wantSound(t, dir, last.Digest)
}
