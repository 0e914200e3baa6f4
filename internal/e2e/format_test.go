package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

// firstFormat holds an archive as the first release wrote it, and what that release said of it. It is never made again.
const firstFormat = checkout + "/testdata/format-1"

func userWithFirstFormat(t *testing.T) *user {
	t.Helper()
	u := newUser(t)
	must(t, os.CopyFS(u.dir, os.DirFS(firstFormat)))
	u.env = append(u.env, "MAC_ARCHIVER_ARCHIVE=archive")
	return u
}

func TestFirstFormatOpensWhole(t *testing.T) {
	u := userWithFirstFormat(t)
	check := func() {
		for digest := range strings.FieldsSeq(u.read("digests.txt")) {
			u.run(0, "verify", "--expect", digest)
		}
		for _, want := range decodeAll[fields](t, u.read("files.jsonl")) {
			if got := decodeAll[fields](t, u.run(0, "show", "--json", want.value("id")))[0]; !got.has(want) {
				t.Errorf("got  %s\nwant %s", got, want)
			}
		}
	}
	check()
	u.run(0, "export", "--to", "files.tar", "--messages")
	u.run(0, "demo", "--archive", "archive")
	check()
}

func TestDigestsFollowTheirDocumentation(t *testing.T) {
	python := testenv.Tool(t, "python3", "python3")
	script, err := filepath.Abs(checkout + "/testdata/digest.py")
	must(t, err)
	u := userWithFirstFormat(t)
	u.run(0, "demo", "--archive", "archive")
	want := u.sql("archive", "SELECT digest FROM runs ORDER BY id") + "\n"
	if got := u.startTool(python, script, "archive").wait(0); got != want {
		t.Errorf("recomputed\n%swant\n%s", got, want)
	}
}
