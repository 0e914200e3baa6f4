package e2e

import (
	"archive/tar"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/mailgen"
	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

// documentsIn returns the hashes of the generated files' data forks in a tar, each of which must follow its sidecar.
func documentsIn(t *testing.T, content string) (hashes []string) {
	t.Helper()
	entries := tar.NewReader(strings.NewReader(content))
	for previous := ""; ; {
		header, err := entries.Next()
		if errors.Is(err, io.EOF) {
			return hashes
		}
		must(t, err)
		if folder, name := filepath.Split(header.Name); strings.HasPrefix(name, "Document") {
			if previous != folder+"._"+name {
				t.Errorf("%s follows %s", header.Name, previous)
			}
			data, err := io.ReadAll(entries)
			must(t, err)
			hashes = append(hashes, hexHash(data))
		}
		previous = header.Name
	}
}

func (u *user) read(name string) string {
	u.t.Helper()
	content, err := os.ReadFile(u.path(name))
	must(u.t, err)
	return string(content)
}

func wantDataForks(t *testing.T, got []string, files []mailgen.File) {
	t.Helper()
	var want []string
	for _, file := range files {
		want = append(want, file.DataSHA256)
	}
	if slices.Sort(want); !slices.Equal(slices.Sorted(slices.Values(got)), want) {
		t.Errorf("the tar has %d data forks that are not the %d generated ones", len(got), len(want))
	}
}

func TestTarIsTheWholeResult(t *testing.T) {
	bsdtar := testenv.Tool(t, "bsdtar", "libarchive-tools")
	server, mailbox := generatedServer(t, smallMailbox)
	u := newUser(t)
	u.env = append(u.env, "TMPDIR="+u.dir, "LC_ALL=C.UTF-8")

	killed := u.start("extract", server.URL(dovecot.User), "--allow-plaintext", "--tar", "mail.tar", "--max-rate", "10kB")
	for catalogs := []string{}; len(catalogs) == 0; time.Sleep(20 * time.Millisecond) {
		catalogs, _ = filepath.Glob(u.path("*", "catalog.db"))
	}
	killed.killAfter(0)
	u.extract(75, server.URL(dovecot.User), "--tar", "mail.tar", "--max-bytes", "100kB")
	u.wantEntries(".")

	digest := u.extract(0, server.URL(dovecot.User), "--tar", "mail.tar").Digest
	wantDataForks(t, documentsIn(t, u.read("mail.tar")), mailbox.Files)
	wantDataForks(t, documentsIn(t, u.run(0, "extract", server.URL(dovecot.User), "--allow-plaintext", "--tar", "-")), mailbox.Files)
	u.run(1, "extract", server.URL(dovecot.User), "--allow-plaintext", "--tar", "mail.tar")
	u.wantEntries(".", "mail.tar")

	if listed := u.startTool(bsdtar, "-tf", "mail.tar").wait(0); !strings.Contains(listed, "INBOX/Document ") {
		t.Errorf("bsdtar lists:\n%s", listed)
	}
	must(t, os.Mkdir(u.path("unpacked"), 0o700))
	u.startTool(bsdtar, "-xf", "mail.tar", "-C", "unpacked").wait(0)
	u.run(0, "verify", "--archive", "unpacked", "--expect", digest)
	u.wantFiles("unpacked", mailbox.Files)
}

func TestTarsOfAnArchivesRunsLeaveNoGap(t *testing.T) {
	server, mailbox := generatedServer(t, smallMailbox)
	u := newUser(t)
	interrupted := u.start("extract", server.URL(dovecot.User), "--allow-plaintext", "--archive", "mac-archive", "--tar", "1.tar", "--max-rate", "100kB")
	u.awaitFiles(interrupted)
	must(t, interrupted.Process.Signal(syscall.SIGINT))
	interrupted.wait(130)
	u.extract(0, server.URL(dovecot.User), "--archive", "mac-archive", "--tar", "2.tar")
	u.extract(0, server.URL(dovecot.User), "--archive", "mac-archive", "--tar", "3.tar")
	wantDataForks(t, slices.Concat(documentsIn(t, u.read("1.tar")), documentsIn(t, u.read("2.tar"))), mailbox.Files)
	wantDataForks(t, documentsIn(t, u.read("3.tar")), nil)
}
