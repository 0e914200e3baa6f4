package reports

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/internal/spreadsheet"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
	"github.com/mac-archiver/mac-archiver/reports/internal/row"
)

// Style is the way that a listing is written. The zero value is Table.
type Style string

const (
	// Table is for people.
	Table Style = "table"
	// JSON is one object on each line.
	JSON Style = "json"
	// CSV is for spreadsheets, and has the fields of JSON. Only [List] writes it.
	CSV Style = "csv"
)

// isJSON reads the style of an output that has no CSV.
func (s Style) isJSON() (bool, error) {
	if s != "" && s != Table && s != JSON {
		return false, fmt.Errorf("cannot write this as %q: choose table or json", s)
	}
	return s == JSON, nil
}

// List writes a line for each selected file, in constant memory, and returns how many there were.
func List(ctx context.Context, w io.Writer, archive *catalog.Archive, query catalog.Query, style Style) (files int64, err error) {
	out := bufio.NewWriterSize(w, 64<<10)
	var lines lister
	switch cmp.Or(style, Table) {
	case Table:
		sources, err := archive.Sources(ctx)
		if err != nil {
			return 0, err
		}
		lines = tableLister(out, len(sources) > 1)
	case JSON:
		lines = jsonLister(out)
	case CSV:
		lines = csvLister(out)
	default:
		return 0, fmt.Errorf("cannot write a list as %q: choose table, json or csv", style)
	}
	for file, err := range archive.Files(ctx, query) {
		if err == nil {
			err = lines.add(&file)
		}
		if err != nil {
			return files, err
		}
		files++
	}
	return files, cmp.Or(lines.flush(), out.Flush())
}

type lister struct {
	add   func(*catalog.File) error
	flush func() error
}

func tableLister(w io.Writer, withSource bool) lister {
	titles := columns("#ID", "NAME", "KIND", "CODES", "#DATA", "#RSRC", "DATE", "FORMAT", "STATUS", "FOLDER", "SOURCE")
	if !withSource {
		titles = titles[:len(titles)-1]
	}
	table := terminal.NewTable(w, titles...)
	return lister{flush: table.Flush, add: func(f *catalog.File) error {
		cells := []string{strconv.FormatInt(f.ID, 10), orDash(row.Name(f)), orDash(row.Kind(f)), orDash(row.Codes(f)),
			forkSize(f.Data), forkSize(f.Rsrc), orDash(row.When(f.Date(), time.DateOnly)), orDash(string(f.Mac.Format)),
			string(f.Status), f.Message.Folder, f.Message.Source}
		return table.Row(cells[:len(titles)]...)
	}}
}

func jsonLister(w io.Writer) lister {
	encoder := terminal.NewJSONEncoder(w)
	return lister{flush: func() error { return nil }, add: func(f *catalog.File) error { return encoder.Encode(row.Of(f)) }}
}

func csvLister(w io.Writer) lister {
	sheet := spreadsheet.NewWriter(w, row.Titles...)
	return lister{flush: sheet.Flush, add: func(f *catalog.File) error {
		line := row.Of(f)
		return sheet.Row(line.Cells()...)
	}}
}

func forkSize(fork catalog.Object) string {
	if fork.Size == 0 {
		return "-"
	}
	return terminal.Size(fork.Size)
}
