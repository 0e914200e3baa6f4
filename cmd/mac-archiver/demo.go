package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync"
	"github.com/mac-archiver/mac-archiver/internal/demo"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
	"github.com/mac-archiver/mac-archiver/reports"
)

func newDemoCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "demo",
		Short: "Crawl a made-up mailbox of the 1990s, and write a report",
		Long: `Demo starts an IMAP server on loopback with a small made-up mailbox, runs the
real crawl against it, and writes an HTML report. One file has a bad CRC on
purpose.

So that made-up mail never lands in a real archive, it uses a new temporary
folder unless --archive names one.`,
		Example: `  mac-archiver demo
  mac-archiver demo --archive demo-archive`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			summary, err := a.demo(command.Context())
			if err != nil {
				return err
			}
			return a.conclude(a.stdout, summary, "", nil)
		},
	}
}

type demoSummary struct {
	*extractSummary
	Report string `json:"report"`
	table  strings.Builder
}

// demoSource hides the server's port, which changes, so that a second demo in one archive adds nothing.
type demoSource struct{ extract.Source }

func (demoSource) Address() string { return "imap://demo@localhost" }

func (a *app) demo(ctx context.Context) (summary *demoSummary, err error) {
	dir := a.archive
	if dir == "" {
		if dir, err = os.MkdirTemp("", "mac-archiver-demo-"); err != nil {
			return nil, err
		}
	}
	server, err := demo.Serve(demo.Mailbox())
	if err != nil {
		return nil, err
	}
	defer server.Close()
	address, err := imapsync.ParseAddress(server.URL())
	if err != nil {
		return nil, err
	}
	source := imapsync.NewSource(imapsync.Account{Address: address, Password: fixedSecret(server.Password), AllowPlaintext: true, Log: a.log})
	defer source.Close()

	summary = &demoSummary{Report: filepath.Join(dir, "report.html")}
	job := extractJob{dir: dir, sources: []extract.Source{demoSource{source}}, options: extract.Options{Log: a.log}}
	summary.extractSummary, err = job.do(ctx)
	// The one bad CRC is part of the show.
	if expected := summary.Failed+summary.FoldersIncomplete == 0; err != nil && (!expected || !errors.Is(err, errProblems)) {
		return nil, err
	}
	summary.Command, summary.Error = "demo", ""
	summary.end(ctx, nil)
	return summary, readArchive(ctx, dir, func(archive *catalog.Archive) error {
		if _, err := reports.List(ctx, &summary.table, archive, catalog.Query{}, reports.Table); err != nil {
			return err
		}
		_, err := reports.HTML(ctx, archive, summary.Report, reports.HTMLOptions{})
		return err
	})
}

func (s *demoSummary) writeText(w io.Writer) {
	fmt.Fprintf(w, "Crawled a made-up mailbox on an IMAP server inside this program. One file is damaged on purpose.\n\n%s\n", &s.table)
	s.extractSummary.writeText(w)
	fmt.Fprintf(w, "Report    %s\n\nOpen the report in a browser, or try:\n", terminal.Text(s.Report))
	for _, command := range []string{"show 1", "list --creator MSWD", "export --to " + shellWord(filepath.Join(s.Archive, "files")), "verify"} {
		fmt.Fprintf(w, "  %s %s --archive %s\n", invocation(), command, shellWord(s.Archive))
	}
	fmt.Fprintf(w, "and then your own mail:\n  %s extract imaps://you@mail.example.org\n", invocation())
}

// invocation is how the user can start this program again.
func invocation() string {
	if strings.Contains(os.Args[0], "go-build") {
		return "go run ./cmd/mac-archiver"
	}
	return shellWord(os.Args[0])
}

var plainWord = regexp.MustCompile(`^[\w./-]+$`)

func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(terminal.Text(text), "'", `'\''`) + "'"
}
