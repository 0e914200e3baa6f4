package main

import (
	"context"
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/spf13/pflag"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync"
	"github.com/mac-archiver/mac-archiver/internal/copier"
)

const destHelp = `DEST is imaps://user@host[:port][/Folder],
imap://..., maildir:DIR or mbox:DIR. A plain path is a Maildir.`

// copyFlags belong to every command that copies mail.
type copyFlags struct {
	renames         []string
	under           string
	convert, verify bool
}

func addCopyFlags(flags *pflag.FlagSet) *copyFlags {
	f := &copyFlags{}
	flags.StringArrayVar(&f.renames, "map", nil, "copy a folder, and those inside, under another name: `OLD=NEW`, with / between levels; repeatable")
	flags.StringVar(&f.under, "under", "", "put every folder that --map does not name inside this `FOLDER`")
	flags.BoolVar(&f.convert, "convert", false, "in the copy, make each Mac file an ordinary attachment; the original goes to the archive")
	flags.BoolVar(&f.verify, "verify", false, "read every copy back and compare hashes")
	return f
}

// renameForm splits at the first = that no backslash escapes.
var renameForm = regexp.MustCompile(`(?s)^((?:\\=|[^=])*)=(.*)$`)

func (f *copyFlags) options(reading extract.Options) (copier.Options, error) {
	options := copier.Options{Extract: reading, Convert: f.convert, Verify: f.verify}
	options.Mapping.Under = strings.Trim(f.under, "/")
	if f.under != "" && !isFolderName(options.Mapping.Under) {
		return options, usagef("--under %q is no folder name", f.under)
	}
	for _, text := range f.renames {
		var rename copier.Rename
		if parts := renameForm.FindStringSubmatch(text); parts != nil {
			rename = copier.Rename{Old: strings.Trim(strings.ReplaceAll(parts[1], `\=`, "="), "/"), New: strings.Trim(parts[2], "/")}
		}
		if rename.Old == "" || !isFolderName(rename.New) {
			return options, usagef(`--map %q: write OLD=NEW, such as "Sent Items=Sent"`, text)
		}
		if slices.ContainsFunc(options.Mapping.Renames, func(other copier.Rename) bool { return other.Old == rename.Old && other != rename }) {
			return options, usagef("--map gives %q two new names", rename.Old)
		}
		options.Mapping.Renames = append(options.Mapping.Renames, rename)
	}
	return options, nil
}

func isFolderName(name string) bool {
	return utf8.ValidString(name) && !strings.ContainsFunc(name, unicode.IsControl) &&
		!slices.ContainsFunc(strings.Split(name, "/"), func(level string) bool { return strings.TrimSpace(level) == "" })
}

// mappingError makes a --map for a folder that does not exist a usage error.
func mappingError(err error) error {
	if errors.Is(err, copier.ErrUnknownFolder) {
		return usageError{err}
	}
	return err
}

// destPlace is a DEST argument: an IMAP address, or else a store on disk.
type destPlace struct {
	address, dir string
	mbox         bool
}

// otherScheme matches what is more likely a mistyped address than a path.
var otherScheme = regexp.MustCompile(`^([a-zA-Z][a-zA-Z0-9+.-]+:|[^/]+@[^/]+$)`)

// parseDest checks a DEST argument. The folder of an address goes into the mapping.
func parseDest(text string, mapping *copier.Mapping) (place destPlace, err error) {
	if imapsync.IsAddress(text) {
		address, err := imapsync.ParseAddress(text)
		if err != nil {
			return place, usageError{err}
		}
		if address.Folder != "" {
			mapping.Under = strings.TrimSuffix(address.Folder+"/"+mapping.Under, "/")
		}
		return destPlace{address: text}, nil
	}
	dir, named := strings.CutPrefix(text, "maildir:")
	if !named {
		dir, place.mbox = strings.CutPrefix(text, "mbox:")
	}
	plain := !named && !place.mbox
	// The text is not quoted, as a mistyped address may hold a password.
	if dir == "" || dir == "-" || plain && (otherScheme.MatchString(dir) || strings.HasSuffix(dir, ".mbox")) {
		return place, usagef("write DEST as imaps://user@host, maildir:DIR, or mbox:DIR for a folder of mbox files")
	}
	// A shell expands ~ only at the start of a word.
	if rest, found := strings.CutPrefix(dir, "~/"); found {
		home, err := os.UserHomeDir()
		if err != nil {
			return place, err
		}
		dir = filepath.Join(home, rest)
	}
	if place.dir, err = filepath.Abs(dir); err != nil {
		return place, err
	}
	return place, place.check(plain)
}

// check keeps one kind of store from being written into another, or among unrelated files.
func (p destPlace) check(plain bool) error {
	if parent := filepath.Dir(p.dir); !p.mbox && isMaildir(parent) {
		return usagef("%s lies in a Maildir; write maildir:%s, and name a folder in it with --under", p.dir, parent)
	}
	entries, err := os.ReadDir(p.dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return usagef("DEST must be a folder: %w", err)
	}
	hasOthers := slices.ContainsFunc(entries, func(entry fs.DirEntry) bool { return !strings.HasPrefix(entry.Name(), ".") })
	switch {
	case slices.ContainsFunc(entries, func(entry fs.DirEntry) bool { return entry.Name() == "catalog.db" }):
		return usagef("%s is an archive; name another folder as DEST", p.dir)
	case p.mbox && isMaildir(p.dir):
		return usagef("%s is a Maildir; write maildir:%[1]s", p.dir)
	case plain && hasOthers && !isMaildir(p.dir):
		return usagef("%s is neither empty nor a Maildir; name a new folder, or write mbox:%[1]s if it holds mbox files", p.dir)
	}
	return nil
}

func isMaildir(dir string) bool {
	info, err := os.Stat(filepath.Join(dir, "cur"))
	return err == nil && info.IsDir()
}

// beside returns the archive's folder, and the destination's if it is on disk.
func (p destPlace) beside(archive string) []string {
	if p.dir == "" {
		return []string{archive}
	}
	return []string{archive, p.dir}
}

// open connects to nothing yet, and writes nothing.
func (p destPlace) open(ctx context.Context, imap *imapFlags, log *slog.Logger) (copier.Destination, error) {
	switch {
	case p.mbox:
		return copier.NewMbox(p.dir), nil
	case p.dir != "":
		return copier.NewMaildir(p.dir), nil
	}
	account, err := imap.dest(ctx, p.address, log)
	if err != nil {
		return nil, err
	}
	return imapsync.NewDestination(account), nil
}
