package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract/local"
	"github.com/mac-archiver/mac-archiver/imapsync"
)

const (
	exitDone        = 0
	exitFailed      = 1
	exitUsage       = 2
	exitProblems    = 3
	exitTryLater    = 75
	exitLogin       = 77
	exitInterrupted = 130
)

var (
	// errProblems marks work that was done to its end, but met damage or left messages behind.
	errProblems    = errors.New("done, with problems")
	errInterrupted = errors.New("interrupted; progress is saved, and the next run resumes")
)

// usageError is a command line that cannot be right, whatever the state of the world.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// interruption is what to say in place of err, the echo of an interrupt.
func interruption(err error) error {
	switch {
	case errors.As(err, new(unsavedError)):
		return unsavedError{errors.New("interrupted")}
	case errors.Is(err, errUnwritten):
		return errUnwritten
	}
	return errInterrupted
}

// exitCode is the one place where errors become exit codes.
func exitCode(ctx context.Context, err error) int {
	switch {
	case err == nil:
		return exitDone
	case ctx.Err() != nil:
		return exitInterrupted
	case errors.As(err, new(usageError)):
		return exitUsage
	case errors.Is(err, catalog.ErrLocked), errors.Is(err, local.ErrBusy):
		return exitTryLater
	case errors.Is(err, catalog.ErrStorage):
		return exitFailed
	case errors.Is(err, imapsync.ErrLogin):
		return exitLogin
	case errors.Is(err, imapsync.ErrTryLater):
		return exitTryLater
	case errors.Is(err, errProblems):
		return exitProblems
	}
	return exitFailed
}

// outcome is the word for an exit code in summaries and in the archive's history.
func outcome(code int) string {
	switch code {
	case exitDone:
		return "done"
	case exitProblems:
		return "problems"
	case exitTryLater:
		return "try-later"
	case exitLogin:
		return "login-refused"
	case exitInterrupted:
		return "interrupted"
	}
	return "failed"
}

// wantArguments says what is wanted where cobra would only count.
func wantArguments(valid cobra.PositionalArgs, wanted string) cobra.PositionalArgs {
	return func(command *cobra.Command, arguments []string) error {
		if valid(command, arguments) != nil {
			return usagef("%s", wanted)
		}
		return nil
	}
}
