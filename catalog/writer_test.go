package catalog

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestArchiveIsPrivateWhateverItsPath(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "a?b#c%41 é", "archive")
	run := begin(dir, Options{})
	run.record(1, "hello", "Letter")
	check(run.Commit())
	check(filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if mode := must(entry.Info()).Mode().Perm(); mode&0o077 != 0 {
			t.Errorf("%s has mode %o", path, mode)
		}
		return err
	}))
	must(run.Finish("done"))
	want(t, "files", namesOf(allFiles(t, dir, Query{})), "Letter")
	object := filepath.Join(dir, "objects", "2c", "2cf24dba5fb0a30e26e83b2ac5b9e29e1b161e5c1fa7425e73043362938b9824")
	want(t, "object", string(must(os.ReadFile(object))), "hello")
}

func TestPragmas(t *testing.T) {
	pragmas := func(dir string, options Options) string {
		run := begin(dir, options)
		defer run.die()
		var settings string
		check(run.write(func(l *ledger) (err error) {
			settings, err = first(each(t.Context(), l, scanOne[string], `SELECT format('%s %d %d %d', journal_mode, synchronous, foreign_keys,
				user_version) FROM pragma_journal_mode, pragma_synchronous, pragma_foreign_keys, pragma_user_version`))
			return err
		}))
		return settings
	}
	dir := t.TempDir()
	if !onSharedStorage(dir) {
		want(t, "local", pragmas(dir, Options{}), "wal 2 1 1")
	}
	want(t, "shared", pragmas(dir, Options{SharedStorage: true}), "delete 2 1 1")
	want(t, "once shared", pragmas(dir, Options{}), "delete 2 1 1")
}

func TestDigestsCoverEveryColumn(t *testing.T) {
	dir := t.TempDir()
	inRun(dir, func(*testRun) {})
	archive := open(t, dir)
	covered := map[string][]string{"runs": strings.Fields("id digest " + runColumns)}
	for _, table := range append(slices.Clone(sealedTables), historyTable, checksumsTable) {
		covered[table.name] = slices.Concat(table.ids(), table.values())
	}
	for _, name := range must(collect(each(t.Context(), archive.db, scanOne[string],
		"SELECT name FROM sqlite_schema WHERE type = 'table' AND name <> 'parts' AND name NOT LIKE 'search%'"))) {
		columns := must(collect(each(t.Context(), archive.db, scanOne[string], "SELECT name FROM pragma_table_info(?) ORDER BY 1", name)))
		want(t, "columns of "+name, fmt.Sprint(slices.Sorted(slices.Values(covered[name]))), fmt.Sprint(columns))
	}
}

func TestSecondWriterIsToldWhoHoldsTheLock(t *testing.T) {
	dir := t.TempDir()
	run := begin(dir, Options{Source: "imaps://ann@host"})
	run.record(1, "hello", "Letter")
	check(run.Commit())
	_, err := Begin(t.Context(), dir, Options{})
	if !errors.Is(err, ErrLocked) || !strings.Contains(err.Error(), fmt.Sprintf("test imaps://ann@host (process %d", os.Getpid())) {
		t.Errorf("second writer: %v", err)
	}
	snapshot := open(t, dir)
	run.record(2, "later", "Memo")
	must(run.Finish("done"))
	want(t, "files in a snapshot taken during the run", must(snapshot.CountFiles(t.Context(), Query{})), 1)
}

func TestKilledRunIsSealedAndSweptByTheNext(t *testing.T) {
	dir := t.TempDir()
	killed := begin(dir, Options{})
	killed.record(1, "hello", "Letter")
	check(killed.Commit())
	killed.die()
	for _, name := range []string{"spool-1", "object-2", "not ours"} {
		check(os.WriteFile(filepath.Join(dir, incomingName, name), nil, 0o600))
	}
	want(t, "unsealed runs", len(wantSound(t, dir, "").Unsealed), 1)

	inRun(dir, func(*testRun) {})
	want(t, "sealed runs", wantSound(t, dir, "").Runs, 2)
	first := must(open(t, dir).Runs(t.Context()))[0]
	want(t, "outcome", first.Outcome, "killed")
	want(t, "counts", first.Counts, Counts{Seen: 1, Read: 1, Kept: 1, Files: 1, OK: 1})
	want(t, "left in incoming", fmt.Sprint(must(filepath.Glob(filepath.Join(dir, incomingName, "*")))), "["+dir+"/incoming/not ours]")
}

func TestRowsAreNotCommittedWithoutTheirObjects(t *testing.T) {
	dir := t.TempDir()
	run := begin(dir, Options{})
	check(run.Commit())
	// A file in place of the folder for "hello" keeps that object from getting its name.
	check(os.WriteFile(filepath.Join(dir, objectsName, "2c"), nil, 0o600))
	run.committing.Lock()
	run.record(1, "hello", "Letter")
	run.committing.Unlock()
	if _, err := run.Finish("done"); !errors.Is(err, ErrStorage) {
		t.Errorf("Finish: %v", err)
	}
	wantSound(t, dir, "")
	want(t, "files", len(allFiles(t, dir, Query{})), 0)
}

func TestForeignAndNewerCatalogsAreRefused(t *testing.T) {
	for statement, message := range map[string]string{
		"PRAGMA user_version = 2":   "format version 2",
		"PRAGMA application_id = 0": "not a mac-archiver catalog",
	} {
		dir := t.TempDir()
		inRun(dir, func(*testRun) {})
		tamper(dir, statement)
		_, readErr := Open(t.Context(), dir)
		_, writeErr := Begin(t.Context(), dir, Options{})
		for _, err := range []error{readErr, writeErr} {
			if err == nil || !strings.Contains(err.Error(), message) {
				t.Errorf("after %s: %v", statement, err)
			}
		}
	}
}

func TestSpoolsOfEverySize(t *testing.T) {
	dir := t.TempDir()
	random := rand.NewChaCha8([32]byte{})
	inRun(dir, func(run *testRun) {
		for _, size := range []int{0, 1, spoolMemory, spoolMemory + 1, 3*spoolMemory + 7} {
			content := make([]byte, size)
			must(random.Read(content))
			spool := run.NewSpool()
			for chunk := range slices.Chunk(content, 70_001) {
				must(spool.Write(chunk))
			}
			check(spool.Share().Close())
			sum := sha256.Sum256(content)
			want(t, "object", must(run.Put(spool)), Object{hashOf(sum[:]), int64(size)})
			want(t, "content", bytes.Equal(must(io.ReadAll(spool.Reader())), content), true)
			check(spool.Close())
		}
		check(run.Commit())
		want(t, "temporary files", len(must(os.ReadDir(filepath.Join(dir, incomingName)))), 0)
	})
	want(t, "objects", wantSound(t, dir, "").Objects, 5)
}
