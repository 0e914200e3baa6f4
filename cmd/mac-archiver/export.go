package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"sync/atomic"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
	"github.com/mac-archiver/mac-archiver/reports"
)

// otherPackage matches the names of packages that export cannot write, and would otherwise take for a folder's.
var otherPackage = regexp.MustCompile(`(?i)\.(gz|bz2|tbz2?|xz|txz|zst|7z|rar)$`)

func newExportCommand(a *app) *cobra.Command {
	var (
		target  string
		options reports.ExportOptions
	)
	command := &cobra.Command{
		Use:   "export [WORDS...] --to PATH",
		Short: "Write the Mac files to a folder, a tar, a zip or a BagIt bag",
		Long: `Export writes each file under its folder and real name, with its date, and a
manifest that maps each path to its row. It checks every object's hash, marks
damaged files in their name, and overwrites nothing.

PATH is a new or empty folder, a new .tar, .tar.gz or .zip, or - for a tar on
standard output.

` + queryHelp,
		Example: `  mac-archiver export --to files
  mac-archiver export --to pictures.zip --as data --type GIFf --type JPEG
  mac-archiver export --to bag --bagit --messages --as applesingle
  mac-archiver export --to - | tar -tf -`,
	}
	flags := command.Flags()
	flags.StringVar(&target, "to", "", "the `PATH` to write")
	flags.Var(choice(&options.As, reports.Sidecar, reports.Data, reports.AppleSingle, reports.BinHex, reports.MacBinary), "as",
		"each file's `FORM`: sidecar (with a ._ file), data (no resource fork), applesingle, binhex or macbinary")
	flags.BoolVar(&options.Messages, "messages", false, "add the original messages as .eml files")
	flags.BoolVar(&options.BagIt, "bagit", false, "write a BagIt bag (RFC 8493)")
	filters := addQueryFlags(flags, "")
	command.RunE = func(command *cobra.Command, words []string) (err error) {
		if options.Query, err = filters.query(words); err != nil {
			return err
		}
		switch {
		case target == "":
			return usagef("name a folder, a .tar, a .tar.gz, a .zip or - with --to")
		case otherPackage.MatchString(target) && !strings.HasSuffix(strings.ToLower(target), ".tar.gz"):
			return usagef("export writes a .tar, a .tar.gz or a .zip; for a folder of that name, end it with /")
		case target == "-" && term.IsTerminal(int(os.Stdout.Fd())):
			return usagef("a tar is not for a terminal: redirect standard output, or name a file")
		}
		return a.writeOut(command.Context(), target, options.Query, func(ctx context.Context, archive *catalog.Archive, done func(int64)) (summary, error) {
			options.Stdout, options.Progress = a.stdout, done
			exported, err := reports.Export(ctx, archive, target, options)
			return exportSummary{target, options.As, exported}, err
		})
	}
	return command
}

type exportSummary struct {
	Target string       `json:"target"`
	As     reports.Form `json:"as"`
	reports.Exported
}

var errUnwritten = errors.New("interrupted before the output was whole; no file was written")

// writeOut runs an export or a report with a progress display, and prints its summary if the target was written.
func (a *app) writeOut(ctx context.Context, target string, query catalog.Query,
	write func(ctx context.Context, archive *catalog.Archive, done func(files int64)) (summary, error),
) error {
	return a.readArchive(ctx, func(archive *catalog.Archive) error {
		total, err := archive.CountFiles(ctx, query)
		if err != nil {
			return err
		}
		var done atomic.Int64
		stop := a.showProgress(func() progress { return progress{done.Load(), total, "files", "writing"} })
		result, err := write(ctx, archive, done.Store)
		stop()
		switch {
		case errors.Is(err, context.Canceled):
			return errUnwritten
		case err != nil && !errors.Is(err, catalog.ErrDamagedObject):
			return err
		case target == "-":
			return a.conclude(a.stderr, result, "", err)
		}
		return a.conclude(a.stdout, result, "", err)
	})
}

func targetName(target string) string {
	if target == "-" {
		return "standard output"
	}
	return terminal.Text(target)
}

func (s exportSummary) writeText(w io.Writer) {
	fmt.Fprintf(w, "Exported %s to %s (--as %s).\n", terminal.Count(s.Files, "file"), targetName(s.Target), s.As)
	if s.Messages > 0 {
		fmt.Fprintf(w, "Added %s.\n", terminal.Count(s.Messages, "original message"))
	}
	if s.Damaged > 0 {
		fmt.Fprintf(w, "Marked %s as damaged in the name.\n", terminal.Count(s.Damaged, "file"))
	}
	if s.Unreadable > 0 {
		fmt.Fprintf(w, "Nothing could be decoded of %s: see the original messages.\n", terminal.Count(s.Unreadable, "file"))
	}
	if s.As == reports.Data {
		fmt.Fprintf(w, "Left %s behind; every other form keeps them.\n", terminal.Count(s.ResourceForksLeft, "resource fork"))
	}
}

func (exportSummary) metrics() []metric { return nil }
