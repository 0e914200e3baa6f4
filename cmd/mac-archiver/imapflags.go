package main

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/spf13/pflag"

	"github.com/mac-archiver/mac-archiver/imapsync"
)

const defaultRetries = 5

// imapFlags belong to every command that talks to an IMAP server.
type imapFlags struct {
	sourceLogin, destLogin *loginFlags
	connections, retries   int
	timeout                time.Duration
	maxRate, maxBytes      int64
	allowPlaintext         bool
	tracePath              string
	// openTrace opens the trace for the rest of the process's life.
	openTrace func() (*os.File, error)
	// noPrompt is for commands that must never wait for a person.
	noPrompt bool
}

// addIMAPFlags adds the flags for reading a server.
func addIMAPFlags(flags *pflag.FlagSet) *imapFlags {
	f := addConnectionFlags(flags)
	f.sourceLogin = addLoginFlags(flags, "")
	return f
}

// addConnectionFlags adds the flags that hold for both ends, and none to log in with.
func addConnectionFlags(flags *pflag.FlagSet) *imapFlags {
	f := &imapFlags{}
	flags.IntVar(&f.connections, "connections", imapsync.DefaultConnections, "use up to `N` connections to each server")
	flags.DurationVar(&f.timeout, "timeout", imapsync.DefaultTimeout, "the longest that a server may be silent")
	flags.IntVar(&f.retries, "retries", defaultRetries, "give up after `N` further attempts in a row without progress")
	flags.Var((*byteSize)(&f.maxRate), "max-rate", "move at most this many bytes a second for each account, such as 2MB")
	flags.Var((*byteSize)(&f.maxBytes), "max-bytes", "stop with exit code 75 after this many bytes for an account; the next run resumes")
	flags.BoolVar(&f.allowPlaintext, "allow-plaintext", false, "go on unencrypted if an imap:// server offers no STARTTLS")
	flags.StringVar(&f.tracePath, "trace", "", "append the IMAP dialogue to `FILE` (- for standard error), without secrets or message bodies")
	f.openTrace = sync.OnceValues(func() (*os.File, error) {
		if f.tracePath == "-" {
			return os.Stderr, nil
		}
		return os.OpenFile(f.tracePath, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	})
	return f
}

// addDest adds the --dest- twin of every login and TLS flag.
func (f *imapFlags) addDest(flags *pflag.FlagSet) { f.destLogin = addLoginFlags(flags, "dest-") }

// source returns the account at a SOURCE address, with its secret read.
func (f *imapFlags) source(ctx context.Context, address string, log *slog.Logger) (imapsync.Account, error) {
	return f.account(ctx, f.sourceLogin, address, nil, log)
}

// dest returns the account at a DEST address, with its secret read.
func (f *imapFlags) dest(ctx context.Context, address string, log *slog.Logger) (imapsync.Account, error) {
	return f.account(ctx, f.destLogin, address, nil, log)
}

// account logs in as the flags say, or with password if that is not nil. Any goroutine may call it.
func (f *imapFlags) account(
	ctx context.Context, login *loginFlags, address string, password imapsync.Secret, log *slog.Logger,
) (account imapsync.Account, err error) {
	account = imapsync.Account{
		Password: password, AuthUser: login.authUser, CAFile: login.caFile, Fingerprint: login.fingerprint,
		AllowPlaintext: f.allowPlaintext, Connections: f.connections, Timeout: f.timeout, Retries: f.retries,
		MaxRate: f.maxRate, MaxBytes: f.maxBytes, Log: log,
	}
	if account.Address, err = imapsync.ParseAddress(address); err != nil {
		return account, usageError{err}
	}
	if err := cmp.Or(f.check(), login.check()); err != nil {
		return account, err
	}
	if err := account.Check(); err != nil {
		return account, usageError{err}
	}
	if f.tracePath != "" {
		if account.Trace, err = f.openTrace(); err != nil {
			return account, fmt.Errorf("--trace: %w", err)
		}
	}
	if password == nil {
		err = login.addSecret(ctx, &account, !f.noPrompt)
	}
	return account, err
}

func (f *imapFlags) check() error {
	const mostConnections = 100
	switch {
	case f.connections < 1 || f.connections > mostConnections:
		return usagef("--connections must be from 1 to %d", mostConnections)
	case f.timeout <= 0:
		return usagef("--timeout must be more than zero, such as 60s")
	case f.retries < 0:
		return usagef("--retries cannot be negative")
	}
	return nil
}
