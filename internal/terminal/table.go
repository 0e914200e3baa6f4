package terminal

import (
	"bufio"
	"io"
	"strings"

	"github.com/rivo/uniseg"
)

// measuredRows is how many rows a table holds back to size its columns. Later rows stream.
const measuredRows = 500

// Column is a table's column. Numbers are aligned right.
type Column struct {
	Title  string
	Number bool
}

// Table aligns rows in columns by their width on screen, and passes every cell through [Text].
type Table struct {
	out     *bufio.Writer
	columns []Column
	widths  []int
	held    [][]string
	// streaming says that the held rows have been written.
	streaming bool
}

// NewTable starts a table with its row of titles.
func NewTable(w io.Writer, columns ...Column) *Table {
	t := &Table{out: bufio.NewWriter(w), columns: columns, widths: make([]int, len(columns))}
	titles := make([]string, len(columns))
	for i, column := range columns {
		titles[i] = column.Title
	}
	_ = t.Row(titles...) // A held row cannot fail.
	return t
}

// Row adds a row with a cell for each column. An error is also returned by every later call.
func (t *Table) Row(cells ...string) error {
	row := make([]string, len(t.columns))
	for i := range min(len(row), len(cells)) {
		row[i] = Text(cells[i])
	}
	if t.streaming {
		return t.write(row)
	}
	for i, cell := range row {
		t.widths[i] = max(t.widths[i], width(cell))
	}
	if t.held = append(t.held, row); len(t.held) > measuredRows {
		return t.Flush()
	}
	return nil
}

// Flush writes every row added so far.
func (t *Table) Flush() error {
	for _, row := range t.held {
		_ = t.write(row) // The buffer keeps the error.
	}
	t.held, t.streaming = nil, true
	return t.out.Flush()
}

func (t *Table) write(row []string) error {
	var line strings.Builder
	for i, cell := range row {
		padding := strings.Repeat(" ", max(0, t.widths[i]-width(cell)))
		if t.columns[i].Number {
			line.WriteString(padding + cell + "  ")
		} else {
			line.WriteString(cell + padding + "  ")
		}
	}
	_, err := t.out.WriteString(strings.TrimRight(line.String(), " ") + "\n")
	return err
}

func width(cell string) int {
	if strings.ContainsFunc(cell, func(r rune) bool { return r > '~' }) {
		return uniseg.StringWidth(cell)
	}
	return len(cell)
}
