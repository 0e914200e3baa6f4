package reports_test

import (
	"archive/tar"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/reports"
)

func paths(dir string) string { return strings.Join(slices.Sorted(maps.Keys(tree(dir))), "\n") }

func TestTarPutsEachDatedSidecarBeforeItsFile(t *testing.T) {
	archive := build(t, func(b *builder) {
		program := b.file("Tide Clock")
		program.Data = catalog.Object{}
		b.mail("Hello", program, damaged(b.file("Map.gif"), "Cut short."))
	})
	var out bytes.Buffer
	counts := must(reports.Export(t.Context(), archive, "-", reports.ExportOptions{Stdout: &out}))
	want(t, "counts", counts, reports.Exported{Files: 2, Damaged: 1})
	var members []string
	for reader := tar.NewReader(&out); ; {
		header, err := reader.Next()
		if err == io.EOF {
			break
		}
		check(err)
		if header.ModTime.Equal(spring95) {
			header.Name += fmt.Sprint(" ", header.Size)
		}
		members = append(members, header.Name)
	}
	want(t, "members", strings.Join(members, "|"),
		"INBOX/|INBOX/._Tide Clock 100|INBOX/Tide Clock 0|INBOX/._Map (damaged).gif 97|INBOX/Map (damaged).gif 15|manifest.csv|manifest.jsonl")
}

func TestHostileNames(t *testing.T) {
	wanted := [][2]string{
		{"..", "__"}, {".", "_"}, {"../../x", ".._.._x"}, {"/etc/passwd", "_etc_passwd"}, {`C:\a`, "C__a"}, {"CON", "_CON"}, {"nul.txt", "_nul.txt"},
		{"Icon\r", "Icon_"}, {"x", "x"}, {"._x", "_._x"}, {"x", "x (11)"}, {"X", "X (12)"}, {"x (14)", "x (14)"}, {"x", "x (14-2)"},
		{"é", "é"}, {"E\u0301", "É (16)"}, {"dot.", "dot_"}, {"", "Untitled"}, {"a\x00\x1b", "a__"}, {"sub", "sub"},
		{"v1.2", "v1.2"}, {"V1.2", "V1.2 (22)"},
		{strings.Repeat("ü", 300) + ".txt", strings.Repeat("ü", 117) + ".txt"},
	}
	archive := build(t, func(b *builder) {
		for _, name := range wanted {
			b.mail("Hello", b.file(name[0]))
		}
		for _, folder := range [][]string{{"..", ".."}, {"inbox"}, {"INBOX", "sub"}, {"manifest.jsonl"}, {"original-messages"}, {"/"}} {
			b.enter(testSource, folder...)
			find := b.file("x")
			find.Mac.Directory = []string{"..", "/"}
			b.mail("../..", find)
		}
	})
	target := export(t, archive, "out", reports.ExportOptions{Messages: true})
	files, lines := tree(target), manifest(target)
	for i, name := range wanted {
		want(t, "real name", lines[i].Name, name[0])
		want(t, fmt.Sprintf("path of %q", name[0]), lines[i].Path, "INBOX/"+name[1])
	}
	folded := map[string]bool{}
	for _, line := range lines {
		want(t, line.Path, files[line.Path], "data of "+line.Name)
		want(t, line.Sidecar, strings.HasSuffix(files[line.Sidecar], "rsrc of "+line.Name), true)
		folded[strings.ToLower(line.Path)] = true
	}
	want(t, "distinct paths", len(folded), len(wanted)+6)
	want(t, "files, with sidecars, messages and manifests", len(files), 3*len(lines)+2)
	want(t, "files beside the target", len(tree(filepath.Dir(target))), len(files))
}

func TestSeveralSourcesStayApart(t *testing.T) {
	archive := build(t, func(b *builder) {
		b.mail("Hello", b.file("a"))
		for _, source := range []string{"/one/old.mbox", "/two/old.mbox"} {
			b.enter(source, "INBOX")
			b.mail("Hello", b.file("a"))
		}
	})
	lines := manifest(export(t, archive, "out", reports.ExportOptions{}))
	want(t, "first", lines[0].Path, "ann@mail.example.org/INBOX/a")
	want(t, "second", lines[1].Path, "old.mbox/INBOX/a")
	want(t, "folder of the third", filepath.Dir(lines[2].Path) == "old.mbox/INBOX", false)
}

func TestDataForksGetAFittingExtension(t *testing.T) {
	archive := build(t, func(b *builder) {
		for _, c := range [][3]string{{"Letter", "WDBN", "\x01"}, {"Photo.JPEG", "JPEG", "\xFF\xD8\xFF"}, {"Really.jpg", "TEXT", "GIF89a"},
			{"main.c", "TEXT", "int"}, {"Notes 1.2", "TEXT", "Hi"}, {"Mystery", "????", "\x01"}} {
			find := b.file(c[0])
			find.Data, find.Mac.Finder = b.put(c[2]), codec.NewFinderInfo(c[1], "????", 0)
			if c[1] == "TEXT" {
				find.Rsrc = catalog.Object{}
			}
			b.mail("Hello", find)
		}
	})
	target := filepath.Join(t.TempDir(), "out")
	want(t, "counts", must(reports.Export(t.Context(), archive, target, reports.ExportOptions{As: reports.Data})), reports.Exported{Files: 6, ResourceForksLeft: 3})
	want(t, "paths", paths(filepath.Join(target, "INBOX")), "Letter.doc\nMystery\nNotes 1.2.txt\nPhoto.JPEG\nReally.jpg.gif\nmain.c")
	want(t, "date", must(os.Stat(filepath.Join(target, "INBOX", "main.c"))).ModTime().UTC(), spring95)
}

func TestOriginalMessages(t *testing.T) {
	archive := build(t, func(b *builder) {
		b.mail("Two files", b.file("a"), b.file("b"))
		b.mail("Re: garbage", catalog.Find{File: catalog.File{Status: catalog.Unreadable}})
	})
	const both, garbage = "original-messages/INBOX/1 Two files.eml", "original-messages/INBOX/2 Re_ garbage.eml"
	unasked := export(t, archive, "out", reports.ExportOptions{})
	want(t, "an unreadable file's message", tree(unasked)[garbage], "Subject: Re: garbage\r\n")
	want(t, "other messages", tree(unasked)[both], "")

	target := filepath.Join(t.TempDir(), "out")
	counts := must(reports.Export(t.Context(), archive, target, reports.ExportOptions{Messages: true}))
	want(t, "counts", counts, reports.Exported{Files: 2, Unreadable: 1, Messages: 2})
	want(t, "a message with two files", tree(target)[both], "Subject: Two files\r\n")
	want(t, "its second row", manifest(target)[1].Messages[0], both)
}

func TestANameThatTheFormatCannotHoldIsCutAndNoted(t *testing.T) {
	name := strings.Repeat("日", 30)
	target := export(t, build(t, func(b *builder) { b.mail("Hello", b.file(name)) }), "out", reports.ExportOptions{As: reports.BinHex})
	want(t, "omitted", strings.Join(manifest(target)[0].Omitted, ", "), "modification date, end of the name")
	want(t, "name inside", must(extracted(t, filepath.Join(target, "INBOX", name+".hqx")).File(t.Context(), 1)).Mac.Name, strings.Repeat("日", 21))
}

func TestADamagedObjectCostsOnlyItsFile(t *testing.T) {
	for _, form := range append(twoForkForms, reports.Data) {
		var changed, missing catalog.Hash
		archive := build(t, func(b *builder) {
			changed, missing = b.file("a").Data.Hash, b.file("b").Data.Hash
			b.mail("Hello", b.file("a"), b.file("b"), b.file("c"))
		})
		spoil(archive, changed)
		check(os.Remove(objectPath(archive, missing)))
		target := filepath.Join(t.TempDir(), "out")
		counts, err := reports.Export(t.Context(), archive, target, reports.ExportOptions{As: form})
		want(t, "error", errors.Is(err, catalog.ErrDamagedObject), true)
		want(t, "written and left out", [2]int64{counts.Files, counts.Incomplete}, [2]int64{1, 2})
		lines := manifest(target)
		wantIn(t, lines[0].Error+lines[1].Error, string(changed)+" now hashes", string(missing)+" is missing")
		for path := range tree(filepath.Join(target, "INBOX")) {
			want(t, "file", strings.TrimPrefix(path, "._")[:1], "c")
		}
	}
}

func TestNothingIsOverwritten(t *testing.T) {
	archive := build(t, func(b *builder) { b.mail("Hello", b.file("a")) })
	dir := t.TempDir()
	for _, name := range []string{"x.tar", "x.zip", "x"} {
		check(os.WriteFile(filepath.Join(dir, name), []byte("mine"), 0o600))
	}
	check(os.Symlink("nowhere", filepath.Join(dir, "link.tar")))
	for _, name := range []string{"x.tar", "x.zip", "x", "link.tar", "."} {
		target := filepath.Join(dir, name)
		_, err := reports.Export(t.Context(), archive, target, reports.ExportOptions{})
		want(t, "Export refuses "+name, errors.Is(err, fs.ErrExist), true)
		want(t, "CheckTarget refuses "+name, errors.Is(reports.CheckTarget(target, reports.ExportOptions{}), fs.ErrExist), true)
	}
	check(reports.CheckTarget(filepath.Join(dir, "new.tar"), reports.ExportOptions{}))
	check(os.Remove(filepath.Join(dir, "link.tar")))
	want(t, "what is there", fmt.Sprint(tree(dir)), "map[x:mine x.tar:mine x.zip:mine]")
}

func TestAnInterruptedExportNeverLooksWhole(t *testing.T) {
	archive := build(t, func(b *builder) { b.mail("Hello", b.file("a"), b.file("b")) })
	dir := t.TempDir()
	t.Chdir(dir)
	var stream bytes.Buffer
	for _, target := range []string{"out", "out.tar", "out.zip", "-"} {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := reports.Export(ctx, archive, target, reports.ExportOptions{BagIt: true, Stdout: &stream, Progress: func(int64) { cancel() }})
		cancel()
		want(t, "error", errors.Is(err, context.Canceled), true)
		want(t, "left of "+target, len(must(os.ReadDir(dir))), 0)
	}
	var err error
	for reader := tar.NewReader(&stream); err == nil; {
		_, err = reader.Next()
	}
	want(t, "end of the stream", err, io.ErrUnexpectedEOF)
}

func TestAnExportWithItsCatalogIsAnArchive(t *testing.T) {
	archive := demoArchive(t)
	unpacked := open(t, export(t, archive, "out", reports.ExportOptions{WithCatalog: true}))
	verdict := must(unpacked.Verify(t.Context(), must(archive.LatestRun(t.Context())).Digest))
	want(t, "faults", len(verdict.Faults), 0)
	want(t, "listing", list(t, unpacked, catalog.Query{}, reports.JSON), list(t, archive, catalog.Query{}, reports.JSON))
}
