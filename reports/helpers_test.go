package reports_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/extract/local"
	"github.com/mac-archiver/mac-archiver/internal/demo"
	"github.com/mac-archiver/mac-archiver/reports"
)

const testSource = "imaps://ann@mail.example.org"

var spring95 = time.Date(1995, 3, 31, 21, 20, 0, 0, time.UTC)

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func want[T comparable](t *testing.T, what string, got, wanted T) {
	t.Helper()
	if got != wanted {
		t.Errorf("%s: got %#v, want %#v", what, got, wanted)
	}
}

func wantIn(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in:\n%s", part, text)
		}
	}
}

// builder records rows directly, so that tests can have any that they like.
type builder struct {
	*catalog.Writer
	folder catalog.Folder
	uid    uint32
}

func record(dir, source, outcome string, work func(*builder)) {
	b := &builder{Writer: must(catalog.Begin(context.Background(), dir, catalog.Options{Command: "extract", Source: source}))}
	work(b)
	must(b.Finish(outcome))
}

// build returns an archive of one run, which starts in the folder INBOX.
func build(tb testing.TB, work func(*builder)) *catalog.Archive {
	dir := tb.TempDir()
	record(dir, testSource, "done", func(b *builder) {
		b.enter(testSource, "INBOX")
		work(b)
	})
	return open(tb, dir)
}

func open(tb testing.TB, dir string) *catalog.Archive {
	archive := must(catalog.Open(tb.Context(), dir))
	tb.Cleanup(func() { check(archive.Close()) })
	return archive
}

func (b *builder) enter(source string, path ...string) {
	b.folder = catalog.Folder{Source: source, Key: fmt.Sprintf("%q", path), Path: path}
	check(b.SaveFolder(&b.folder))
}

func (b *builder) put(content string) catalog.Object {
	if content == "" {
		return catalog.Object{}
	}
	spool := b.NewSpool()
	defer spool.Close()
	must(spool.Write([]byte(content)))
	return must(b.Put(spool))
}

// file is a Word document whose forks tell its name.
func (b *builder) file(name string) catalog.Find {
	return catalog.Find{File: catalog.File{Status: catalog.OK, Part: "2", Data: b.put("data of " + name), Rsrc: b.put("rsrc of " + name),
		Mac: codec.File{Format: codec.AppleSingle, CRC: codec.CRCNone, Name: name, Finder: codec.NewFinderInfo("WDBN", "MSWD", 0x2100),
			Modified: codec.Date{Time: spring95, Raw: "-150000000"}}}}
}

func (b *builder) message(state catalog.State, reason string) catalog.Message {
	b.uid++
	return catalog.Message{FolderID: b.folder.ID, Ref: catalog.Ref{UIDValidity: 7, UID: b.uid}, State: state, Reason: reason}
}

// mail records a kept message with these files.
func (b *builder) mail(subject string, finds ...catalog.Find) {
	m, body := b.message(catalog.Read, ""), b.put("Subject: "+subject+"\r\n")
	m.Hash, m.Size, m.Kept = body.Hash, body.Size, true
	m.Header = catalog.Header{Subject: subject, From: "Zoë <zoe@example.org>", MessageID: "<1@example.org>", Date: spring95.AddDate(0, 0, 1)}
	check(b.Record(catalog.Reading{Message: m, Finds: finds}))
}

func (b *builder) skip(state catalog.State, reason string) {
	check(b.Record(catalog.Reading{Message: b.message(state, reason)}))
}

func damaged(find catalog.Find, text string) catalog.Find {
	find.Status = catalog.Damaged
	find.Mac.AddDamage(text)
	return find
}

// manyFiles has a message for each file, in 20 folders. Every name is distinct, and one in a thousand holds "Résumé".
func manyFiles(tb testing.TB, files int) *catalog.Archive {
	return build(tb, func(b *builder) {
		find, body := b.file("shared forks"), b.put("Subject: Shared\r\n")
		for i := range files {
			if perFolder := max(files/20, 1); i%perFolder == 0 {
				b.enter(testSource, "Projects", fmt.Sprint("Client ", i/perFolder))
			}
			if find.Mac.Name = fmt.Sprint("Report ", i); i%1000 == 0 {
				find.Mac.Name = fmt.Sprint("Résumé ", i)
			}
			find.Mac.Modified.Time = spring95.AddDate(0, 0, i%3000)
			m := b.message(catalog.Read, "")
			m.Hash, m.Size, m.Kept = body.Hash, body.Size, true
			m.Header = catalog.Header{Subject: fmt.Sprint("Figures for week ", i%52), From: fmt.Sprintf("user%d@example.org", i%500)}
			check(b.Record(catalog.Reading{Message: m, Finds: []catalog.Find{find}}))
		}
	})
}

// withMigration journals three copies, of which one failed for this reason, and returns a new snapshot.
func withMigration(t *testing.T, archive *catalog.Archive, reason string) *catalog.Archive {
	record(archive.Dir(), testSource, "problems", func(b *builder) {
		route := catalog.Route{Source: testSource, Folder: "INBOX", Destination: "imaps://ann@new.example.org", DestinationFolder: "Old/INBOX"}
		check(b.SaveRoute(&route))
		for i, entry := range []catalog.Copy{{Outcome: catalog.Copied}, {Outcome: catalog.Copied}, {Outcome: catalog.NotCopied, Reason: reason}} {
			entry.RouteID, entry.Ref.UID = route.ID, uint32(i+1)
			check(b.SaveCopy(&entry))
		}
	})
	return open(t, archive.Dir())
}

// extracted runs the real extraction over a folder.
func extracted(t *testing.T, path string) *catalog.Archive {
	dir, source := t.TempDir(), must(local.Open(path, local.Options{}))
	defer source.Close()
	record(dir, source.Address(), "done", func(b *builder) { check(extract.NewRun(b.Writer, extract.Options{}).Extract(t.Context(), source)) })
	return open(t, dir)
}

func demoArchive(t *testing.T) *catalog.Archive {
	mail := t.TempDir()
	for _, folder := range demo.Mailbox() {
		check(os.MkdirAll(filepath.Join(mail, folder.Name), 0o700))
		for i, message := range folder.Messages {
			check(os.WriteFile(filepath.Join(mail, folder.Name, fmt.Sprint(i, ".eml")), message.Content, 0o600))
		}
	}
	return extracted(t, mail)
}

func objectPath(archive *catalog.Archive, hash catalog.Hash) string {
	return filepath.Join(archive.Dir(), "objects", string(hash[:2]), string(hash))
}

func spoil(archive *catalog.Archive, hash catalog.Hash) {
	path := objectPath(archive, hash)
	content := must(os.ReadFile(path))
	content[len(content)-1] ^= 1
	check(os.Remove(path))
	check(os.WriteFile(path, content, 0o600))
}

// export returns the new target's path.
func export(t *testing.T, archive *catalog.Archive, name string, options reports.ExportOptions) string {
	target := filepath.Join(t.TempDir(), name)
	must(reports.Export(t.Context(), archive, target, options))
	return target
}

// tree returns the content of each file under dir.
func tree(dir string) map[string]string {
	files := map[string]string{}
	check(fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[path] = string(must(os.ReadFile(filepath.Join(dir, path))))
		}
		return err
	}))
	return files
}

type manifestLine struct {
	ID                  int64
	Path, Name, Sidecar string
	Status, Error       string
	Data                string `json:"data_sha256"`
	Rsrc                string `json:"rsrc_sha256"`
	Messages, Omitted   []string
}

func manifest(dir string) (lines []manifestLine) {
	for text := range strings.Lines(string(must(os.ReadFile(filepath.Join(dir, "manifest.jsonl"))))) {
		var line manifestLine
		check(json.Unmarshal([]byte(text), &line))
		lines = append(lines, line)
	}
	return lines
}

func run(t *testing.T, dir, program string, arguments ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), program, arguments...)
	command.Dir, command.Env = dir, append(os.Environ(), "LC_ALL=C.UTF-8")
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", program, arguments, err, output)
	}
	return string(output)
}
