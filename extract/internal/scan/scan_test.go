package scan

import (
	"bytes"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/internal/oddmail"
)

type countingReader struct {
	io.ReaderAt
	read *int
}

func (r countingReader) ReadAt(p []byte, offset int64) (int, error) {
	*r.read += len(p)
	return r.ReaderAt.ReadAt(p, offset)
}

func TestALargeBinHexFileIsReadOnce(t *testing.T) {
	text, read := binHexOf(t, 2*longText, noise()), 0
	body := io.NewSectionReader(countingReader{bytes.NewReader(text), &read}, 0, int64(len(text)))
	got := collect(t, func(o Options) error { return Bare(t.Context(), "large.hqx", body, nil, o) })
	if len(got) != 1 || got[0].status() != oddmail.OK || len(got[0].data) != 2*longText || read > len(text)+4*headSize {
		t.Errorf("got %v by reading %d of %d bytes", got, read, len(text))
	}
}

func TestFilesAfterALargeOneAreFound(t *testing.T) {
	large, next := binHexOf(t, longText, noise()), formNamed(t, "double-uuencoded-inline")
	for status, first := range map[string][]byte{oddmail.OK: large, oddmail.Damaged: large[:len(large)-1000]} {
		got := scanFolder(t, slices.Concat([]byte("\n"), first, []byte("\n"), next.Raw))
		if len(got) == 0 || got[0].status() != status || got[0].Places[0].Span.Start != 0 {
			t.Fatalf("got %v, want first a file that is %s", got, status)
		}
		wantFinds(t, got[1:], next.Finds)
	}
}

func TestBareFiles(t *testing.T) {
	wantFinds(t, scanBare(t, "notes.txt", []byte("No file here.\n")), nil)
	wantFinds(t, scanBare(t, "gone.HQX", []byte("Not found.\n")), []oddmail.Find{{Format: codec.BinHex, Name: "gone.HQX", Status: oddmail.Unreadable}})

	form := formNamed(t, "double-extended-attributes")
	header, _, _ := placeText(t, form.Raw, scanFolder(t, form.Raw)[0].Places[0])
	want := form.Finds[0]
	// On disk, a data file is neither decoded nor searched.
	for _, want.Data = range [][]byte{[]byte(base64Noise(t, 600)), formNamed(t, "binhex").Raw} {
		wantFinds(t, collect(t, func(o Options) error {
			return Bare(t.Context(), "._Tide Chart", section(header), section(want.Data), o)
		}), []oddmail.Find{want})
	}
}

func TestTheUserChoosesTheScriptOfNames(t *testing.T) {
	raw := replaceAll(formNamed(t, "name-cyrillic-told-by-part").Raw, "name*=", "other*=")
	for script, want := range map[codec.NameEncoding]string{"": "åÓ\uf8ffÂ", "cyrillic": "Море"} {
		got := collect(t, func(o Options) error {
			o.Names = script
			_, err := Message(t.Context(), section(raw), o)
			return err
		})
		if got[0].File.Name != want {
			t.Errorf("with %q the name is %q, want %q", script, got[0].File.Name, want)
		}
	}
}

func TestTheHeaderIsDecoded(t *testing.T) {
	for subject, want := range map[string]string{
		"=?iso-8859-1?Q?Caf=E9?=\n now": "Café now",
		"Caf\xe9":                       "Café",
		"Caf\x8e":                       "Café",
		"Caf\xc3\xa9":                   "Café",
		"\xed\xcf\xd2\xc5\nContent-Type: text/plain; charset=koi8-r": "Море",
	} {
		raw := "Message-ID: <1@example.org>\nDate: 14 Mar 95 09:26 PST\nFrom: Ada <ada@example.org>\nSubject: " + subject + "\n\n"
		result, err := Message(t.Context(), section([]byte(raw)), options("", nil))
		must(t, err)
		if h := result.Header; h.Subject != want || h.MessageID != "<1@example.org>" || h.From != "Ada <ada@example.org>" ||
			!h.Date.Equal(time.Date(1995, 3, 14, 17, 26, 0, 0, time.UTC)) {
			t.Errorf("%q gives %+v", subject, h)
		}
	}
}

func TestScreeningKnowsNamesAndSubjects(t *testing.T) {
	for name, want := range map[string]bool{"a.HQX": true, "dir/._a": true, "%a": true, "a.rsrc": true, "a.jpg": false, "%": false, "": false} {
		if IsMacName(name) != want {
			t.Errorf("IsMacName(%q) is not %v", name, want)
		}
	}
}
