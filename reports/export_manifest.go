package reports

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/internal/spreadsheet"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
	"github.com/mac-archiver/mac-archiver/reports/internal/row"
	"github.com/mac-archiver/mac-archiver/reports/internal/sink"
)

const (
	manifestJSON = "manifest.jsonl"
	manifestCSV  = "manifest.csv"
)

// manifestLine is a listing's line with the paths that the export gave it.
type manifestLine struct {
	// Path is nil for a row that has no file in the export.
	Path *string `json:"path"`
	row.File
	Sidecar  *string  `json:"sidecar"`
	Messages []string `json:"messages"`
	// Omitted names what the form has no room for.
	Omitted []string `json:"omitted"`
	Error   *string  `json:"error"`
}

func newManifestLine(f *catalog.File) manifestLine {
	return manifestLine{File: row.Of(f), Messages: []string{}, Omitted: []string{}}
}

// manifest is kept twice: exact for programs, and made harmless for spreadsheets.
type manifest struct {
	lines, rows sink.Spool
	encoder     *json.Encoder
	sheet       *spreadsheet.Writer
}

func newManifest() *manifest {
	m := &manifest{}
	m.encoder = terminal.NewJSONEncoder(&m.lines)
	m.sheet = spreadsheet.NewWriter(&m.rows, slices.Concat([]string{"path"}, row.Titles, []string{"sidecar", "messages", "omitted", "error"})...)
	return m
}

func (m *manifest) add(line *manifestLine) error {
	// No path holds a |.
	return cmp.Or(m.encoder.Encode(line), m.sheet.Row(slices.Concat([]string{row.Cell(line.Path)}, line.Cells(),
		[]string{row.Cell(line.Sidecar), strings.Join(line.Messages, "|"), strings.Join(line.Omitted, ", "), row.Cell(line.Error)})...))
}

func (m *manifest) addTo(out sink.Sink, modified time.Time) error {
	if err := m.sheet.Flush(); err != nil {
		return err
	}
	if err := out.AddFile(m.rows.File(manifestCSV, modified)); err != nil {
		return err
	}
	return out.AddFile(m.lines.File(manifestJSON, modified))
}

func (m *manifest) discard() {
	m.lines.Discard()
	m.rows.Discard()
}
