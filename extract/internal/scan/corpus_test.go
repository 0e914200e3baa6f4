package scan

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/internal/oddmail"
	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

func (f found) row() map[string]string {
	return map[string]string{
		"format": string(f.File.Format), "name": f.File.Name, "status": f.status(), "crc": string(f.File.CRC),
		"type": f.File.Finder.Type(), "creator": f.File.Finder.Creator(), "comment": f.File.Comment,
		"created": f.File.Created.Time.Format(time.RFC3339), "modified": f.File.Modified.Time.Format(time.RFC3339),
		"data_sha256": fmt.Sprintf("%x", sha256.Sum256(f.data)), "rsrc_sha256": fmt.Sprintf("%x", sha256.Sum256(f.resource)),
	}
}

func TestPublicFilesGiveTheirRows(t *testing.T) {
	corpus := testenv.Corpus(t)
	listing, err := os.ReadFile(filepath.Join(corpus, "expected.json"))
	must(t, err)
	var expected map[string]struct{ Files []map[string]string }
	must(t, json.Unmarshal(listing, &expected))
	for name, want := range expected {
		t.Run(name, func(t *testing.T) {
			raw, err := os.ReadFile(filepath.Join(corpus, name))
			must(t, err)
			if strings.HasSuffix(name, ".eml") {
				wantRows(t, scanFolder(t, raw), want.Files)
				return
			}
			wantRows(t, collect(t, func(o Options) error { return Bare(t.Context(), filepath.Base(name), section(raw), nil, o) }), want.Files)
		})
	}
}

func wantRows(t *testing.T, got []found, rows []map[string]string) {
	t.Helper()
	if len(got) < len(rows) {
		t.Fatalf("got %v, want %d rows", got, len(rows))
	}
	for i, row := range rows {
		for field, want := range row {
			if value := got[i].row()[field]; value != want {
				t.Errorf("row %d: %s is %q, want %q", i, field, value, want)
			}
		}
	}
	for _, further := range got[len(rows):] {
		if further.status() == oddmail.OK {
			t.Errorf("a further row is ok: %v", further)
		}
	}
}
