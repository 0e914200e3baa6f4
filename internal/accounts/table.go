package accounts

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

const separators = ",;\t"

type column string

const (
	nameColumn         column = "name"
	sourceColumn       column = "source"
	destColumn         column = "dest"
	passwordColumn     column = "password"
	destPasswordColumn column = "dest_password"

	fileSuffix     = "_file"
	variableSuffix = "_env"
)

var columns = []column{
	nameColumn, sourceColumn, destColumn,
	passwordColumn, passwordColumn + fileSuffix, passwordColumn + variableSuffix,
	destPasswordColumn, destPasswordColumn + fileSuffix, destPasswordColumn + variableSuffix,
}

// nearMiss matches titles that were surely meant as one of ours. Ignoring one would skip a migration, or use the wrong login.
var nearMiss = regexp.MustCompile(`^dest|^(dst|dset|target|pass|pwd?)$|pas+w`)

// accountCell matches a line with a cell that is a user's IMAP address.
var accountCell = regexp.MustCompile(`(?i)(^|[,;\t]) *"?imaps?://\S+@`)

// columnTitled returns the column that a title stands for, whatever its case and the marks between its words, or "".
func columnTitled(title string) column {
	for _, c := range columns {
		if letters(string(c)) == strings.Replace(letters(title), "destination", "dest", 1) {
			return c
		}
	}
	return ""
}

func letters(title string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, title)
}

// header is the row of titles, and what it shows of how the list is written.
type header struct {
	line      int
	separator rune
	// titles ends with the last one that is not blank, and columns has "" for each that is not ours.
	titles  []string
	columns []column
	ignored []string
	// Spaces around the titles show that spaces around the cells are layout too.
	paddedLeft, paddedRight bool
}

// findHeader returns the first line with a title "source", and the text after it.
// It goes line by line, because a heading above need not be valid CSV.
func findHeader(text string) (header, string, error) {
	number := 0
	for line := range strings.Lines(text) {
		number++
		text = text[len(line):]
		for _, separator := range separators {
			h := header{line: number, separator: separator, paddedLeft: true}
			if h.titles, _ = h.reader(line).Read(); slices.ContainsFunc(h.titles, isSource) {
				h.paddedLeft = strings.Contains(line, string(separator)+" ")
				if err := h.nameColumns(); err != nil {
					return h, "", atLine(number, err)
				}
				return h, text, nil
			}
		}
		if accountCell.MatchString(line) {
			// Passing over it as a heading would drop an account unseen.
			break
		}
	}
	return header{}, "", atLine(max(1, number), errors.New(`no header up to here: above the accounts, a row must name the columns, `+
		`one of them "source", with commas, semicolons or tabs between`))
}

// isSource is strict about marks, which belong to another separator or to a heading such as "Source:".
func isSource(title string) bool {
	return columnTitled(title) == sourceColumn && !strings.ContainsAny(title, separators+":")
}

func (h *header) nameColumns() error {
	for isBlank(h.titles[len(h.titles)-1]) {
		h.titles = h.titles[:len(h.titles)-1]
	}
	for _, title := range h.titles {
		c := columnTitled(title)
		switch {
		case c != "" && slices.Contains(h.columns, c):
			return fmt.Errorf("two columns are titled %s", c)
		case c == "" && nearMiss.MatchString(letters(title)):
			return fmt.Errorf("the column %q is not one of %v: correct its title, or remove it", title, columns)
		case c == "" && !isBlank(title):
			h.ignored = append(h.ignored, trim(title))
		}
		h.columns = append(h.columns, c)
		h.paddedRight = h.paddedRight || strings.HasSuffix(title, " ")
	}
	return nil
}

func (h header) reader(text string) *csv.Reader {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord = h.separator, -1
	// The reader would trim a tab too, and so lose an empty cell.
	reader.TrimLeadingSpace = h.paddedLeft && h.separator != '\t'
	return reader
}

// row is the cells of one account.
type row struct {
	line  int
	cells map[column]string
}

func (r row) text(c column) string { return trim(r.cells[c]) }

// rows yields all that is neither empty nor the header again.
func (h header) rows(body string) iter.Seq2[row, error] {
	return func(yield func(row, error) bool) {
		reader := h.reader(body)
		for {
			cells, err := reader.Read()
			var syntax *csv.ParseError
			var r row
			switch {
			case errors.Is(err, io.EOF):
				return
			case errors.As(err, &syntax):
				r.line = syntax.StartLine
				err = errors.New(`a quote is out of place or left open: a cell that holds " is written "like ""this"""`)
			case isBlank(strings.Join(cells, "")) || letters(strings.Join(cells, "")) == letters(strings.Join(h.titles, "")):
				continue
			default:
				r.line, _ = reader.FieldPos(0)
				r.cells, err = h.byColumn(cells)
			}
			r.line += h.line
			if !yield(r, err) {
				return
			}
		}
	}
}

func (h header) byColumn(cells []string) (map[column]string, error) {
	named := map[column]string{}
	for i, cell := range cells {
		if i >= len(h.columns) {
			if !isBlank(cell) {
				return nil, fmt.Errorf("cell %d has no title: a cell that holds %q needs double quotes around it", i+1, h.separator)
			}
			continue
		}
		if h.paddedLeft && h.separator == '\t' {
			cell = strings.TrimLeft(cell, " ")
		}
		if h.paddedRight {
			cell = strings.TrimRight(cell, " ")
		}
		named[h.columns[i]] = cell
	}
	return named, nil
}

// trim also removes the invisible characters that come along with text pasted from a web page.
func trim(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}

func isBlank(cell string) bool { return trim(cell) == "" }
