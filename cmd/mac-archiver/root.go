package main

import (
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/mac-archiver/mac-archiver/catalog"
)

// The packaging script sets these with -ldflags -X.
var (
	version = "0.1.0"
	commit  = ""
)

func newRootCommand(a *app) *cobra.Command {
	root := &cobra.Command{
		Use:   "mac-archiver",
		Short: "Rescue the Macintosh files in old mail, and migrate mailboxes exactly",
		Long: `mac-archiver finds AppleSingle, AppleDouble, BinHex, MacBinary and FS files in
IMAP mailboxes and local mail stores, checks them, and keeps both forks and all
metadata in an archive that sha256sum and sqlite3 can read.

Exit codes: 0 done, 1 failed, 2 wrong usage, 3 done with problems, 75 try later,
77 login refused, 130 interrupted.`,
		Example: `  mac-archiver demo
  mac-archiver extract imaps://ann@mail.example.org
  mac-archiver list`,
		Version:       fullVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(command *cobra.Command, _ []string) error {
			// Cobra makes these checks only after this hook, too late to tell them from a failure.
			if err := command.ValidateRequiredFlags(); err != nil {
				return err
			}
			if err := command.ValidateFlagGroups(); err != nil {
				return err
			}
			a.started = true
			a.startLog()
			return catalog.CheckBuild()
		},
	}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)

	flags := root.PersistentFlags()
	flags.StringVar(&a.archive, "archive", "", "the archive's `DIR` (default $"+archiveVariable+", then ./"+defaultArchive+")")
	flags.BoolVar(&a.json, "json", false, "print the result as JSON")
	flags.BoolVarP(&a.quiet, "quiet", "q", false, "print nothing but problems")
	flags.BoolVarP(&a.verbose, "verbose", "v", false, "log more detail")
	root.MarkFlagsMutuallyExclusive("quiet", "verbose")

	root.AddCommand(
		newDemoCommand(a),
		newExtractCommand(a),
		newListCommand(a),
		newShowCommand(a),
		newStatusCommand(a),
		newExportCommand(a),
		newReportCommand(a),
		newVerifyCommand(a),
		newBatchCommand(a),
		newMigrateCommand(a),
		newRestoreCommand(a),
		newMergeCommand(a),
	)
	addBuiltinCommands(root)
	return root
}

func fullVersion() string {
	revision := commit
	if info, known := debug.ReadBuildInfo(); known && revision == "" {
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				revision = setting.Value
			}
		}
	}
	if revision == "" {
		revision = "unknown"
	}
	return version + " (commit " + revision + ")"
}
