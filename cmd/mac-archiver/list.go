package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/reports"
)

// listStyles share the flag --format with the file formats.
var listStyles = []codec.Format{codec.Format(reports.Table), codec.Format(reports.JSON), codec.Format(reports.CSV)}

func newListCommand(a *app) *cobra.Command {
	command := &cobra.Command{
		Use:   "list [WORDS...]",
		Short: "List and search the Mac files in an archive",
		Long:  "List prints a line for each Mac file found: as a table, as JSON or as CSV.\n\n" + queryHelp,
		Example: `  mac-archiver list
  mac-archiver list resume --creator MSWD --before 1997
  mac-archiver list --format binhex --status damaged --format json
  mac-archiver list --format csv > files.csv`,
	}
	filters := addQueryFlags(command.Flags(), "print a table (the default), json or csv; or list ", listStyles...)
	command.RunE = func(command *cobra.Command, words []string) error {
		query, err := filters.query(words)
		if err != nil {
			return err
		}
		style, err := a.listStyle(filters.formats)
		if err != nil {
			return err
		}
		return a.readArchive(command.Context(), func(archive *catalog.Archive) error {
			files, err := reports.List(command.Context(), a.stdout, archive, query, style)
			if err == nil && files == 0 && style == reports.Table && !a.quiet {
				fmt.Fprintln(a.stderr, "No file matches.")
			}
			return err
		})
	}
	return command
}

// style is how the flag --json asks for a result.
func (a *app) style() reports.Style {
	if a.json {
		return reports.JSON
	}
	return reports.Table
}

func (a *app) listStyle(formats []codec.Format) (reports.Style, error) {
	style, chosen := a.style(), a.json
	for _, format := range formats {
		if !slices.Contains(listStyles, format) {
			continue
		}
		if chosen && style != reports.Style(format) {
			return "", usagef("a list cannot be both %s and %s", style, format)
		}
		style, chosen = reports.Style(format), true
	}
	return style, nil
}
