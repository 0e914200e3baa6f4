package scan

import (
	"bytes"
	"flag"
	"slices"
	"testing"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract/internal/transfer"
	"github.com/mac-archiver/mac-archiver/internal/oddmail"
)

var stride = flag.Int("stride", 97, "damage each form at every nth offset; 1 tries them all")

func soundForms() []oddmail.Message {
	return slices.DeleteFunc(allForms(), func(m oddmail.Message) bool {
		return len(m.Finds) == 0 || slices.ContainsFunc(m.Finds, func(f oddmail.Find) bool { return f.Status != oddmail.OK })
	})
}

// misread returns a find that is ok although no such file was sent.
func misread(got []found, sent []oddmail.Find) (found, bool) {
	for _, f := range got {
		if f.status() == oddmail.OK && !slices.ContainsFunc(sent, f.hasForksOf) {
			return f, true
		}
	}
	return found{}, false
}

func TestCutMailIsNeverMisread(t *testing.T) {
	for i, form := range soundForms() {
		if form.Name == "base64-padding-in-mid-stream" || form.Name == "text-that-really-is-base64" {
			continue // Cut at the right place, each is a whole message of another form.
		}
		first, missed := 0, 0
		for end := i % *stride; end < len(form.Raw); end += *stride {
			got := scanFolder(t, form.Raw[:end])
			if f, wrong := misread(got, form.Finds); wrong {
				t.Errorf("%s cut after %q: %v", form.Name, form.Raw[max(0, end-30):end], f)
				break
			}
			if len(got) > 0 && got[0].File.Format != "" && first == 0 {
				first = end
			} else if len(got) == 0 && first > 0 && end > first+200 {
				missed = end
			}
		}
		if missed > 0 {
			t.Errorf("%s is found when cut at %d, but not at %d", form.Name, first, missed)
		}
	}
}

// Only checksums and the length of base64 can show that a byte was lost.
func TestALostByteIsNeverMisread(t *testing.T) {
	for i, form := range soundForms() {
		if form.Exact {
			continue
		}
		checked := !slices.ContainsFunc(form.Finds, func(f oddmail.Find) bool { return f.Format != codec.BinHex })
		for at := i % *stride; at < len(form.Raw); at += *stride {
			line := form.Raw[bytes.LastIndexAny(form.Raw[:at], "\r\n")+1:]
			line = line[:max(0, bytes.IndexAny(line, "\r\n"))]
			if !checked && (len(line) != 76 || !transfer.IsBase64Line(line) || bytes.Contains(line, []byte("=")) || !bytes.Contains(form.Raw[at:], []byte("=\r\n"))) {
				continue
			}
			if f, wrong := misread(scanFolder(t, slices.Concat(form.Raw[:at], form.Raw[at+1:])), form.Finds); wrong {
				t.Errorf("%s without the byte after %q: %v", form.Name, form.Raw[max(0, at-30):at], f)
				break
			}
		}
	}
}

// changedInPassing names the forms that mean something else once their header is mere text, or their lines a quotation.
var changedInPassing = []string{
	"single-under-encoding-header-in-hex", "unreadable-binhex-empty", "binhex-in-both-alternatives",
	"single-uuencoded-in-enriched-text", "single-uuencoded-without-begin-line", "binhex-without-its-start", "binhex-bad-header-and-no-banner",
}

func TestPassedOnMailGivesTheSameFiles(t *testing.T) {
	wrappers := oddmail.Wrappers()
	for i, form := range allForms() {
		if form.Exact || slices.Contains(changedInPassing, form.Name) {
			continue
		}
		for j, inner := range wrappers {
			outer := wrappers[(i+j)%(len(wrappers)-1)]
			for name, raw := range map[string][]byte{inner.Name: inner.Wrap(form.Raw), inner.Name + "," + outer.Name: outer.Wrap(inner.Wrap(form.Raw))} {
				got := scanFolder(t, raw)
				same := slices.EqualFunc(got, form.Finds, func(f found, want oddmail.Find) bool {
					return f.status() == want.Status && (want.Status != oddmail.OK || f.hasForksOf(want))
				})
				if !same {
					t.Errorf("%s %s: got %v", form.Name, name, got)
				}
			}
		}
	}
}
