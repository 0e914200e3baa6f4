package scan

import (
	"bytes"
	"slices"
	"testing"

	"github.com/mac-archiver/mac-archiver/extract/internal/transfer"
)

// placeText returns a place's decoded body, and the range of it that the place names.
func placeText(t *testing.T, raw []byte, place Place) (body []byte, start, end int64) {
	t.Helper()
	var decoded bytes.Buffer
	_, err := transfer.Decode(&decoded, place.Entity.Body.Of(bytes.NewReader(raw)), place.Encoding)
	must(t, err)
	if place.Span == nil {
		return decoded.Bytes(), 0, int64(decoded.Len())
	}
	return decoded.Bytes(), place.Span.Start, place.Span.End
}

func scanBare(t *testing.T, name string, content []byte) []found {
	t.Helper()
	return collect(t, func(o Options) error { return Bare(t.Context(), name, section(content), nil, o) })
}

func TestPlacesHoldTheFileAndNothingElse(t *testing.T) {
	for _, form := range soundForms() {
		t.Run(form.Name, func(t *testing.T) {
			for _, f := range scanFolder(t, form.Raw) {
				if len(f.Places) == 0 {
					t.Fatalf("%v has no place", f)
				}
				if f.Buried || f.says("same file in BinHex") {
					continue
				}
				var texts [][]byte
				for _, place := range f.Places {
					body, start, end := placeText(t, form.Raw, place)
					texts = append(texts, body[start:end])
					if bytes.Contains(body[start:end], []byte("Hello all")) || bytes.Contains(body[start:end], []byte("Harbour Studio")) {
						t.Errorf("the place of %v takes in the letter: %q", f, body[start:end])
					}
				}
				again := scanBare(t, "", bytes.Join(texts, []byte("\n--\n")))
				if len(texts) == 2 && f.Places[1].Span == nil {
					again = collect(t, func(o Options) error { return Bare(t.Context(), "", section(texts[0]), section(texts[1]), o) })
				}
				if !slices.ContainsFunc(again, func(g found) bool { return bytes.Equal(g.data, f.data) && bytes.Equal(g.resource, f.resource) }) {
					t.Errorf("the places of %v give %v", f, again)
				}
			}
		})
	}
}

func TestPartsAreNumberedAsInIMAP(t *testing.T) {
	for name, want := range map[string][]string{
		"single-as-whole-message": {"1"},
		"double-as-whole-message": {"1"},
		"double-data-first":       {"2.2"},
		"mime-forwarded":          {"2.2.1"},
		"mime-digest":             {"2.2.1", "3.1"},
		"double-tree-in-text":     {"1"},
	} {
		var got []string
		for _, f := range scanFolder(t, formNamed(t, name).Raw) {
			got = append(got, f.Part)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: parts %v, want %v", name, got, want)
		}
	}
}

func TestSignedMailIsSealed(t *testing.T) {
	for name, want := range map[string]bool{"mime-signed": true, "binhex-signed-in-the-clear": true, "tree-signed-opaquely": true, "double": false} {
		if got := scanFolder(t, formNamed(t, name).Raw)[0].Sealed; got != want {
			t.Errorf("%s: Sealed is %v", name, got)
		}
	}
}
