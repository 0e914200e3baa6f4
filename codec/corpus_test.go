package codec_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/internal/codectest"
	"github.com/mac-archiver/mac-archiver/codec/macbinary"
	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

type corpusFile struct {
	path    string
	content []byte
	rows    []map[string]string
}

// corpus returns the samples that need no MIME decoding.
func corpus(t *testing.T) []corpusFile {
	t.Helper()
	dir := testenv.Corpus(t)
	var expected map[string]struct{ Files []map[string]string }
	raw, err := os.ReadFile(filepath.Join(dir, "expected.json"))
	codectest.Must(t, err)
	codectest.Must(t, json.Unmarshal(raw, &expected))
	var files []corpusFile
	for path, e := range expected {
		if !strings.Contains(path, "jwz-17") {
			content, err := os.ReadFile(filepath.Join(dir, path))
			codectest.Must(t, err)
			files = append(files, corpusFile{path, content, e.Files})
		}
	}
	return files
}

func row(d codectest.Decoded) map[string]string {
	status := "ok"
	if d.Damaged() {
		status = "damaged"
	}
	return map[string]string{
		"format": string(d.Format), "name": d.Name, "type": d.Finder.Type(), "creator": d.Finder.Creator(),
		"status": status, "crc": string(d.CRC), "comment": d.Comment,
		"created": d.Created.Time.Format(time.RFC3339), "modified": d.Modified.Time.Format(time.RFC3339),
		"data_sha256": fmt.Sprintf("%x", sha256.Sum256(d.Data)), "rsrc_sha256": fmt.Sprintf("%x", sha256.Sum256(d.Resource)),
	}
}

func TestCorpus(t *testing.T) {
	for _, sample := range corpus(t) {
		t.Run(sample.path, func(t *testing.T) {
			content := sample.content
			if _, object, found := bytes.Cut(content, []byte("default.fs\"\n")); found {
				content = object
			}
			files := decodeAny(t, content)
			if len(files) != len(sample.rows) {
				t.Fatalf("found %d files, want %d", len(files), len(sample.rows))
			}
			for i, want := range sample.rows {
				got := row(files[i])
				for field := range want {
					if got[field] != want[field] {
						t.Errorf("%s is %q, want %q (%v)", field, got[field], want[field], files[i].Problems)
					}
				}
			}
			isMacBinary := len(files) > 0 && files[0].Format == codec.MacBinary
			codectest.Equal(t, "detection as MacBinary", macbinary.Detect(content, int64(len(content))), isMacBinary)
		})
	}
}
