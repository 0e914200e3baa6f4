package main

import (
	"github.com/spf13/cobra"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/reports"
)

func newStatusCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "status",
		Short: "Show how complete an archive is, folder by folder",
		Long: `Status prints each folder's counts, in which seen = read + cleared + filtered +
failed. It lists every message that failed or was filtered, with the reason,
and the results of migrations.

With --verbose it also lists the messages that are not stored because they hold
no Mac file. With --quiet it prints nothing if all is well.`,
		Example: `  mac-archiver status
  mac-archiver status --json`,
		Args: wantArguments(cobra.NoArgs, "status takes no arguments; name the archive with --archive"),
		RunE: func(command *cobra.Command, _ []string) error {
			options := reports.StatusOptions{Style: a.style(), Unkept: a.verbose, OnlyProblems: a.quiet && !a.json}
			return a.readArchive(command.Context(), func(archive *catalog.Archive) error {
				return reports.Status(command.Context(), a.stdout, archive, options)
			})
		},
	}
}
