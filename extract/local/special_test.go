//go:build unix

package local_test

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/extract/local"
)

func TestLinksAndPipes(t *testing.T) {
	root := files{"in/a.eml": letter("a"), "md/cur/": "", "md/new/": "", "md/tmp/": ""}.write(t)
	outside := files{"sub/b.eml": letter("b")}.write(t)
	for name, target := range map[string]string{
		"alias": "in", "in/loop": "..", "in/self": "self", "in/gone": "nowhere", "in/up": "../..", "out": outside, "out2": outside,
	} {
		check(t, os.Symlink(target, filepath.Join(root, name)))
	}
	check(t, os.Symlink(outside, filepath.Join(outside, "sub/back")))
	for _, name := range []string{"in/pipe", "md/cur/pipe", "md/dovecot-uidlist"} {
		check(t, syscall.Mkfifo(filepath.Join(root, name), 0o600))
	}
	got := read(t, root)
	expect(t, got.outcomes(), "in: in/a.eml: mail", "in: in/gone: failed", "in: in/pipe: failed", "in: in/self: failed",
		"md: md/cur/pipe: failed", "out/sub: out/sub/b.eml: mail")
	expect(t, got.problems, "the link in/up was not followed, since it leads to a folder above the source",
		"cannot read dovecot-uidlist: it is a pipe, socket or device, not a file")
	if _, err := local.Open(filepath.Join(root, "in/pipe"), local.Options{}); err == nil || !strings.Contains(err.Error(), "standard input") {
		t.Errorf("naming a pipe gave %v", err)
	}
}

func TestUnreadableFilesAndFolders(t *testing.T) {
	root := files{"a.eml": letter("a"), "b.eml": letter("b"), "shut/c.eml": letter("c")}.write(t)
	for _, name := range []string{"a.eml", "shut"} {
		check(t, os.Chmod(filepath.Join(root, name), 0))
		defer os.Chmod(filepath.Join(root, name), 0o700) //nolint:errcheck // Removing the folder would fail too.
	}
	sink := &recorder{dir: t.TempDir()}
	if os.Geteuid() == 0 { // Root may read anything.
		for _, path := range []string{filepath.Join(root, "../.."), filepath.Dir(root), root, filepath.Join(root, "b.eml")} {
			check(t, os.Chmod(path, 0o755))
		}
		check(t, syscall.Seteuid(65534))
		defer func() { check(t, syscall.Seteuid(0)) }()
	}
	source := must(local.Open(root, local.Options{}))
	check(t, source.Read(t.Context(), extract.Request{Folders: must(source.Folders(t.Context()))}, sink))
	expect(t, sink.outcomes(), "root: a.eml: failed", "root: b.eml: mail")
	expect(t, sink.problems, "cannot list shut: permission denied")
}

func TestSilentInputCanBeInterrupted(t *testing.T) {
	silent, open := io.Pipe()
	defer open.Close()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		must(open.Write([]byte("From")))
		cancel()
	}()
	source := must(local.Open("-", local.Options{Stdin: silent}))
	defer source.Close()
	if err := source.Read(ctx, extract.Request{Folders: must(source.Folders(ctx))}, new(recorder)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
