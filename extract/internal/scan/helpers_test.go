package scan

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/internal/oddmail"
)

// found is a find with its forks read, so that it outlives the scan.
type found struct {
	Find
	data, resource []byte
}

func (f found) status() string {
	switch {
	case f.Unreadable:
		return oddmail.Unreadable
	case f.File.Damaged():
		return oddmail.Damaged
	}
	return oddmail.OK
}

func (f found) String() string {
	return fmt.Sprintf("{%s %q %s, part %s, forks %d+%d, %v}", f.File.Format, f.File.Name, f.status(), f.Part, len(f.data), len(f.resource), f.File.Problems)
}

func (f found) says(phrase string) bool { return strings.Contains(fmt.Sprint(f.File.Problems), phrase) }

func (f found) hasForksOf(want oddmail.Find) bool {
	return bytes.Equal(f.data, want.Data) && bytes.Equal(f.resource, want.Resource)
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func section(content []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content)))
}

func options(dir string, onFind func(Find) error) Options {
	return Options{NewSpool: func() *catalog.Spool { return catalog.NewSpool(dir) }, Found: onFind}
}

func collect(tb testing.TB, search func(Options) error) (finds []found) {
	tb.Helper()
	read := func(fork *catalog.Spool) []byte {
		if fork == nil {
			return nil
		}
		content, err := io.ReadAll(fork.Reader())
		must(tb, err)
		return content
	}
	must(tb, search(options("", func(f Find) error {
		finds = append(finds, found{f, read(f.Data), read(f.Resource)})
		return nil
	})))
	return finds
}

// scanFolder reads messages as a run does: each by itself, and then the sets of pieces.
func scanFolder(tb testing.TB, messages ...[]byte) []found {
	tb.Helper()
	return collect(tb, func(o Options) error {
		var sets [][]Fragment
		for _, raw := range messages {
			result, err := Message(tb.Context(), section(raw), o)
			must(tb, err)
			for _, piece := range result.Pieces {
				at := slices.IndexFunc(sets, func(set []Fragment) bool { return set[0].Set == piece.Set })
				if at < 0 {
					at, sets = len(sets), append(sets, nil)
				}
				sets[at] = append(sets[at], Fragment{piece, section(raw)})
			}
		}
		for _, set := range sets {
			must(tb, Join(tb.Context(), set, o))
		}
		return nil
	})
}

func wantFinds(tb testing.TB, got []found, wants []oddmail.Find) {
	tb.Helper()
	if len(got) != len(wants) {
		tb.Fatalf("got %d finds, want %d: %v", len(got), len(wants), got)
	}
	for i, want := range wants {
		switch f := got[i]; {
		case f.File.Format != want.Format || f.File.Name != want.Name || f.status() != want.Status || !f.says(want.Problem):
			tb.Errorf("got %v, want %s %q %s that says %q", f, want.Format, want.Name, want.Status, want.Problem)
		case want.Status == oddmail.OK && (!f.hasForksOf(want) || f.File.Finder.Type() != want.Type):
			tb.Errorf("%v of type %q is not the file that was sent", f, f.File.Finder.Type())
		}
	}
}

func allForms() []oddmail.Message { return append(oddmail.All(), oddmail.Rare()...) }

func formNamed(tb testing.TB, name string) oddmail.Message {
	tb.Helper()
	forms := allForms()
	at := slices.IndexFunc(forms, func(m oddmail.Message) bool { return m.Name == name })
	if at < 0 {
		tb.Fatalf("there is no form %q", name)
	}
	return forms[at]
}

func replaceAll(raw []byte, old, replacement string) []byte {
	return bytes.ReplaceAll(raw, []byte(old), []byte(replacement))
}
