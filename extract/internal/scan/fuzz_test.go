package scan

import (
	"testing"
	"unicode/utf8"

	"github.com/mac-archiver/mac-archiver/internal/oddmail"
)

func checkFinds(t *testing.T, finds []found) {
	t.Helper()
	for _, f := range finds {
		if !utf8.ValidString(f.File.Name + f.PartName) {
			t.Errorf("the name of %v is not UTF-8", f)
		}
		if f.Unreadable && (!f.File.Damaged() || len(f.data)+len(f.resource) > 0) {
			t.Errorf("%v gives no reason, or has forks", f)
		}
	}
}

func FuzzMessage(f *testing.F) {
	for _, form := range allForms() {
		f.Add(form.Raw)
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		finds := scanFolder(t, raw)
		checkFinds(t, finds)
		for _, find := range finds {
			for _, place := range find.Places {
				if body, start, end := placeText(t, raw, place); !find.Buried && (start < 0 || start > end || end > int64(len(body))) {
					t.Errorf("%v lies at %d to %d of %d bytes", find, start, end, len(body))
				}
			}
		}
		checkFinds(t, scanBare(t, "file", raw))
	})
}

func FuzzJoin(f *testing.F) {
	for _, set := range oddmail.Sets() {
		f.Add(set.Pieces[0], set.Pieces[1], set.Pieces[2], set.Pieces[1])
	}
	f.Fuzz(func(t *testing.T, a, b, c, d []byte) { checkFinds(t, scanFolder(t, a, b, c, d)) })
}
