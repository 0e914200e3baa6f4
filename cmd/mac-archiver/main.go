// Command mac-archiver finds the Macintosh files in old mail, checks them and archives them, and migrates mailboxes.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/mac-archiver/mac-archiver/internal/terminal"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal saves progress. A second one ends the process at once, which the archive also survives.
	context.AfterFunc(ctx, stop)

	a := newApp(os.Stdout, os.Stderr)
	command, err := newRootCommand(a).ExecuteContextC(ctx)
	if err != nil && !a.started {
		err = usageError{err}
	}
	code := exitCode(ctx, err)
	if code == exitInterrupted {
		err = interruption(err)
	}
	if err != nil {
		for line := range strings.Lines(err.Error()) {
			fmt.Fprintln(a.stderr, "mac-archiver:", terminal.Text(strings.TrimSuffix(line, "\n")))
		}
	}
	if code == exitUsage {
		fmt.Fprintf(a.stderr, "Run '%s --help' for usage.\n", command.CommandPath())
	}
	os.Exit(code)
}
