package main

import (
	"context"
	"log/slog"
	"time"

	"github.com/spf13/pflag"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/extract/local"
	"github.com/mac-archiver/mac-archiver/imapsync"
)

// readFlags belong to every command that reads mail into an archive.
type readFlags struct {
	deep, rescan, dryRun bool
	keep, names          string
	filter               extract.Filter
}

func addReadFlags(flags *pflag.FlagSet) *readFlags {
	f := &readFlags{}
	flags.Var(choice(&f.keep, "mac", "all"), "keep", "store the messages that hold Mac files, or all messages")
	flags.StringVar(&f.names, "name-encoding", "",
		"the `SCRIPT` of Mac file names: roman, japanese, cyrillic or central-european (default UTF-8, else roman)")
	flags.BoolVar(&f.dryRun, "dry-run", false, "list folders, counts and sizes, and write nothing")
	addFilterFlags(flags, &f.filter)
	return f
}

// addDepth adds the flags of a command that may leave messages unread.
func (f *readFlags) addDepth(flags *pflag.FlagSet) {
	flags.BoolVar(&f.deep, "deep", false, "download every message, even those that their structure clears")
	flags.BoolVar(&f.rescan, "rescan", false, "decode again what earlier runs read, and repair damaged objects")
}

func addFilterFlags(flags *pflag.FlagSet, filter *extract.Filter) {
	flags.StringArrayVar(&filter.Include, "include", nil, "only folders that match this `PATTERN` (* and ?), and those inside; repeatable")
	flags.StringArrayVar(&filter.Exclude, "exclude", nil, "no folders that match this `PATTERN`, nor those inside; repeatable")
	flags.Var((*dateFlag)(&filter.Since), "since", "only messages received on or after this date")
	flags.Var((*dateFlag)(&filter.Before), "before", "only messages received before this date")
	flags.Var((*byteSize)(&filter.MaxSize), "max-size", "only messages up to this size, such as 50MB")
}

func checkDateRange(since, before time.Time) error {
	if !since.IsZero() && !before.IsZero() && !since.Before(before) {
		return usagef("--since must be earlier than --before, or nothing can match")
	}
	return nil
}

func (f *readFlags) options(log *slog.Logger) (extract.Options, error) {
	names, err := codec.ParseNameEncoding(f.names)
	if err != nil {
		return extract.Options{}, usagef("--name-encoding: %w", err)
	}
	options := extract.Options{Deep: f.deep, KeepAll: f.keep == "all", Rescan: f.rescan, Names: names, Filter: f.filter, Log: log}
	return options, checkDateRange(f.filter.Since, f.filter.Before)
}

// openSource turns a SOURCE argument into a source. It connects to nothing yet.
func openSource(ctx context.Context, argument string, imap *imapFlags, files local.Options, log *slog.Logger) (extract.Source, error) {
	if !imapsync.IsAddress(argument) {
		return local.Open(argument, files)
	}
	account, err := imap.source(ctx, argument, log)
	if err != nil {
		return nil, err
	}
	return imapsync.NewSource(account), nil
}
