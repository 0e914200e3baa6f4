// Package spreadsheet writes CSV that a spreadsheet opens as UTF-8, and in which no cell is a formula.
package spreadsheet

import (
	"encoding/csv"
	"io"
	"regexp"
	"strings"

	"github.com/mac-archiver/mac-archiver/internal/terminal"
)

const (
	byteOrderMark = "\uFEFF"
	// Spreadsheets for East Asia also take the full-width signs.
	formulaSigns = "=+-@＝＋－＠"
)

// Where the list separator is a semicolon, a spreadsheet starts a cell after each one.
var formulaStart = regexp.MustCompile(`(^|;)([\pZ"\x{FEFF}]*[` + strings.ReplaceAll(formulaSigns, "-", `\-`) + `])`)

// Writer writes rows. It keeps its first error, which Flush returns.
type Writer struct {
	csv *csv.Writer
	row []string
	err error
}

// NewWriter starts a sheet with its row of titles.
func NewWriter(w io.Writer, titles ...string) *Writer {
	sheet := &Writer{csv: csv.NewWriter(w)}
	sheet.csv.UseCRLF = true
	_, sheet.err = io.WriteString(w, byteOrderMark)
	_ = sheet.Row(titles...)
	return sheet
}

// Row adds a row. Control characters are spelt out, and an apostrophe goes before whatever could start a formula.
func (w *Writer) Row(cells ...string) error {
	w.row = w.row[:0]
	for _, cell := range cells {
		if cell = terminal.Text(cell); mayHoldFormula(cell) {
			cell = formulaStart.ReplaceAllString(cell, "$1'$2")
		}
		w.row = append(w.row, cell)
	}
	if w.err == nil {
		w.err = w.csv.Write(w.row)
	}
	return w.err
}

// mayHoldFormula spares most cells the regular expression.
func mayHoldFormula(cell string) bool {
	return cell != "" && (cell[0] < '0' || cell[0] > 'z' || cell[0] == '=' || cell[0] == '@' || strings.Contains(cell, ";"))
}

// Flush writes every row added so far.
func (w *Writer) Flush() error {
	if w.csv.Flush(); w.err == nil {
		w.err = w.csv.Error()
	}
	return w.err
}
