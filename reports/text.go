package reports

import (
	"cmp"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/mac-archiver/mac-archiver/internal/terminal"
)

// columns makes a table's columns from their titles. A leading # marks a column of numbers.
func columns(titles ...string) []terminal.Column {
	made := make([]terminal.Column, len(titles))
	for i, title := range titles {
		made[i].Title, made[i].Number = strings.CutPrefix(title, "#")
	}
	return made
}

func orDash(text string) string { return cmp.Or(text, "-") }

// section writes a table under a heading, or nothing if there are no items.
func section[T any](w io.Writer, heading string, titles []terminal.Column, items iter.Seq2[T, error], cells func(T) []string) error {
	var table *terminal.Table
	for item, err := range items {
		if err != nil {
			return err
		}
		if table == nil {
			fmt.Fprintf(w, "\n%s\n", terminal.Text(heading))
			table = terminal.NewTable(w, titles...)
		}
		if err := table.Row(cells(item)...); err != nil {
			return err
		}
	}
	if table == nil {
		return nil
	}
	return table.Flush()
}

// stream gives a slice the shape of the catalog's streams.
func stream[T any](items []T) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for _, item := range items {
			if !yield(item, nil) {
				return
			}
		}
	}
}
