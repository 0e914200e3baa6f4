package reports_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/internal/testenv"
	"github.com/mac-archiver/mac-archiver/reports"
)

var twoForkForms = []reports.Form{reports.Sidecar, reports.AppleSingle, reports.BinHex, reports.MacBinary}

// eachForm tests an export in each form that holds both forks, of the demo's files and of the corpus.
func eachForm(t *testing.T, test func(t *testing.T, archive *catalog.Archive, form reports.Form, target string)) {
	for name, archive := range map[string]func(*testing.T) *catalog.Archive{
		"demo":   demoArchive,
		"corpus": func(t *testing.T) *catalog.Archive { return extracted(t, testenv.Corpus(t)) },
	} {
		t.Run(name, func(t *testing.T) {
			archive := archive(t)
			for _, form := range twoForkForms {
				t.Run(string(form), func(t *testing.T) { test(t, archive, form, export(t, archive, "out", reports.ExportOptions{As: form})) })
			}
		})
	}
}

func forksOf(t *testing.T, archive *catalog.Archive) string {
	var forks []string
	for f, err := range archive.Files(t.Context(), catalog.Query{}) {
		check(err)
		forks = append(forks, fmt.Sprintf("%q %q %v %v", f.Mac.Finder.Type(), f.Mac.Finder.Creator(), f.Data, f.Rsrc))
	}
	slices.Sort(forks)
	return strings.Join(forks, "\n")
}

func TestExtractReadsEachFormBack(t *testing.T) {
	eachForm(t, func(t *testing.T, archive *catalog.Archive, _ reports.Form, target string) {
		got, wanted := strings.Split(forksOf(t, extracted(t, target)), "\n"), strings.Split(forksOf(t, archive), "\n")
		want(t, "files", len(got), len(wanted))
		for i := range min(len(got), len(wanted)) {
			want(t, "codes and forks", got[i], wanted[i])
		}
	})
}

func hashOf(content []byte) string {
	if len(content) == 0 {
		return ""
	}
	return fmt.Sprintf("%x", sha256.Sum256(content))
}

func TestUnarReadsEachForm(t *testing.T) {
	unar := testenv.Tool(t, "unar", "unar")
	eachForm(t, func(t *testing.T, _ *catalog.Archive, form reports.Form, target string) {
		for _, line := range manifest(target) {
			if form == reports.Sidecar {
				line.Path, line.Data = line.Sidecar, ""
			}
			if line.Data+line.Rsrc == "" {
				continue
			}
			out := t.TempDir()
			run(t, target, unar, "-quiet", "-no-recursion", "-no-directory", "-forks", "visible", "-o", out, line.Path)
			var data, rsrc bytes.Buffer
			for name, content := range tree(out) {
				if _, isHeader := applefile.Detect([]byte(content)); isHeader && strings.HasSuffix(name, ".rsrc") {
					must(applefile.Decode(io.NewSectionReader(strings.NewReader(content), 0, int64(len(content))), codec.Forks{Resource: &rsrc}))
				} else {
					data.WriteString(content)
				}
			}
			want(t, "forks of "+line.Path, hashOf(data.Bytes())+" "+hashOf(rsrc.Bytes()), line.Data+" "+line.Rsrc)
		}
	})
}

func TestEveryTargetHoldsTheSameTreeAndAlwaysTheSameBytes(t *testing.T) {
	bsdtar, archive := testenv.Tool(t, "bsdtar", "libarchive-tools"), demoArchive(t)
	options := reports.ExportOptions{As: reports.BinHex, Messages: true, BagIt: true}
	wanted := tree(export(t, archive, "out", options))
	for _, name := range []string{"out.tar", "out.tar.gz", "OUT.ZIP"} {
		target, unpacked := export(t, archive, name, options), t.TempDir()
		wantIn(t, run(t, unpacked, bsdtar, "-tf", target), "data/INBOX/Résumé.hqx\n")
		run(t, unpacked, bsdtar, "-xf", target)
		want(t, name+" holds the folder's files", maps.Equal(tree(unpacked), wanted), true)
		want(t, "year of a file", must(os.Stat(filepath.Join(unpacked, "data/INBOX/Résumé.hqx"))).ModTime().Year(), 1994)
		again := export(t, open(t, archive.Dir()), "again "+name, options)
		want(t, name+" a second time", hashOf(must(os.ReadFile(again))), hashOf(must(os.ReadFile(target))))
	}
}

func TestBag(t *testing.T) {
	sha256sum := testenv.Tool(t, "sha256sum", "coreutils")
	archive := build(t, func(b *builder) {
		large := b.file("Large")
		large.Data = b.put(strings.Repeat("more than a tar holds back in memory ", 40_000))
		b.mail("100%", b.file("50%25 off\n"), b.file(`back\slash`), b.file(" *é"), large)
	})
	options := reports.ExportOptions{As: reports.MacBinary, BagIt: true, Messages: true}
	bag := t.TempDir()
	run(t, bag, testenv.Tool(t, "bsdtar", "libarchive-tools"), "-xf", export(t, archive, "bag.tar", options))
	payload, files, size := tree(filepath.Join(bag, "data")), tree(bag), 0
	for _, content := range payload {
		size += len(content)
	}
	want(t, "payload files checked", strings.Count(run(t, bag, sha256sum, "--strict", "-c", "manifest-sha256.txt"), ": OK\n"), len(payload))
	want(t, "tag files checked", strings.Count(run(t, bag, sha256sum, "--strict", "-c", "tagmanifest-sha256.txt"), ": OK\n"), 3)
	want(t, "declaration", files["bagit.txt"], "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n")
	want(t, "a path needs encoding", strings.Contains(files["manifest-sha256.txt"], "%"), false)
	wantIn(t, files["bag-info.txt"], fmt.Sprintf("Payload-Oxum: %d.7\n", size))
}
