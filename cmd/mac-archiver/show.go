package main

import (
	"strconv"

	"github.com/spf13/cobra"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/reports"
)

func newShowCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "show ID",
		Short: "Print everything known about one file",
		Long: `Show prints a file's Finder information, its dates as stored and as understood,
its forks, entries and resources, and the message that carried it. The ID is
the first column of list.`,
		Example: `  mac-archiver show 1
  mac-archiver show 1 --json`,
		Args: wantArguments(cobra.ExactArgs(1), "name one ID, from the first column of list"),
		RunE: func(command *cobra.Command, arguments []string) error {
			id, err := strconv.ParseInt(arguments[0], 10, 64)
			if err != nil {
				return usagef("an ID is the number in the first column of list, not %q", arguments[0])
			}
			return a.readArchive(command.Context(), func(archive *catalog.Archive) error {
				return reports.Show(command.Context(), a.stdout, archive, id, a.style())
			})
		},
	}
}
