package catalog

import (
	"context"
	"database/sql"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/codec"
)

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// testRun is a run that writes to the folder INBOX.
type testRun struct {
	*Writer
	folder Folder
}

func begin(dir string, options Options) *testRun {
	options.Command = "test"
	run := &testRun{must(Begin(context.Background(), dir, options)), Folder{Source: "imaps://ann@host", Key: "INBOX", Path: []string{"INBOX"}}}
	check(run.SaveFolder(&run.folder))
	return run
}

func inRun(dir string, work func(*testRun)) Run {
	run := begin(dir, Options{})
	work(run)
	return must(run.Finish("done"))
}

func (r *testRun) put(content string) Object {
	spool := r.NewSpool()
	defer spool.Close()
	must(spool.Write([]byte(content)))
	return must(r.Put(spool))
}

// reading is a kept message with one file of each name.
func (r *testRun) reading(ref Ref, body string, names ...string) Reading {
	stored := r.put(body)
	reading := Reading{Message: Message{
		FolderID: r.folder.ID, Ref: ref, State: Read, Hash: stored.Hash, Size: stored.Size, Kept: true,
		Header: Header{Subject: "About " + body, From: "Zoë <zoe@example.org>"},
	}}
	for _, name := range names {
		reading.Finds = append(reading.Finds, Find{
			File: File{Status: OK, Part: "2", Data: r.put("data of " + name), Mac: codec.File{
				Format: codec.BinHex, CRC: codec.CRCOK, Name: name, RawName: []byte(name), Finder: codec.NewFinderInfo("PDF ", "CARO", 0x2000),
				Modified: codec.Date{Time: time.Date(1995, 3, 31, 21, 20, 0, 0, time.UTC), Raw: "-149999999", Local: true},
			}},
			Details: Details{Entries: []Entry{{Number: 99, Size: 2, Bytes: []byte{0, 1}}}, Resources: []Resource{{Type: "vers", ID: -1, Size: 9}}},
		})
	}
	return reading
}

func (r *testRun) record(uid uint32, body string, names ...string) {
	check(r.Record(r.reading(Ref{UIDValidity: 1, UID: uid}, body, names...)))
}

// die leaves the archive as a killed process would.
func (r *testRun) die() {
	close(r.stopCommits)
	r.commitsEnded.Wait()
	check(r.close())
}

func open(t *testing.T, dir string) *Archive {
	t.Helper()
	archive := must(Open(t.Context(), dir))
	t.Cleanup(func() { check(archive.Close()) })
	return archive
}

func allFiles(t *testing.T, dir string, query Query) []File {
	t.Helper()
	archive := must(Open(t.Context(), dir))
	defer archive.Close()
	return must(collect(archive.Files(t.Context(), query)))
}

func namesOf(files []File) string {
	var names []string
	for _, file := range files {
		names = append(names, file.Mac.Name)
	}
	return strings.Join(names, "|")
}

func verify(t *testing.T, dir string, expect Hash) Verdict {
	t.Helper()
	archive := must(Open(t.Context(), dir))
	defer archive.Close()
	return must(archive.Verify(t.Context(), expect))
}

func faultTexts(verdict Verdict) string {
	var texts []string
	for _, fault := range verdict.Faults {
		texts = append(texts, fault.Text)
	}
	return strings.Join(texts, "\n")
}

func wantSound(t *testing.T, dir string, expect Hash) Verdict {
	t.Helper()
	verdict := verify(t, dir, expect)
	if len(verdict.Faults) > 0 {
		t.Fatalf("the archive is damaged:\n%s", faultTexts(verdict))
	}
	return verdict
}

// tamper edits the catalog as the sqlite3 shell would, which does not enforce foreign keys.
func tamper(dir, statements string) {
	db := must(sql.Open("sqlite3", filepath.Join(dir, catalogName)))
	defer db.Close()
	must(db.Exec(statements))
}

func want[T comparable](t *testing.T, what string, got, wanted T) {
	t.Helper()
	if got != wanted {
		t.Errorf("%s: got %v, want %v", what, got, wanted)
	}
}
