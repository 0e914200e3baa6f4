// Package local reads and writes mail on a disk.
//
// [Open] turns a path into an [extract.Source]. Stores are told by their content and searched recursively:
// mbox, Maildir, single messages, Apple Mail's .emlx, and Mac files that lie outside any mail.
// [NewMaildirWriter] and [NewMboxWriter] store messages.
package local

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract"
)

const inbox = "INBOX"

// Options adjust [Open]. The zero value is ready to use.
type Options struct {
	// Exclude names files and folders that a search leaves out, such as the archive. They need not exist yet.
	Exclude []string
	// Names is the encoding of file names that are not UTF-8.
	Names codec.NameEncoding
	// Stdin stands in for standard input.
	Stdin io.Reader
}

// Open returns the source at path, which is a file, a folder, or "-" for standard input.
func Open(path string, o Options) (extract.Source, error) {
	if path == "-" || path == "/dev/stdin" {
		if o.Stdin == nil {
			o.Stdin = os.Stdin
		}
		return &stream{input: o.Stdin}, nil
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", path, withoutPath(err))
	}
	if filepath.Dir(path) == "/dev/fd" && !info.IsDir() {
		// The shell has opened it, as for <(command), so opening it again does not wait.
		handle, err := os.Open(path)
		if err != nil {
			return nil, fmt.Errorf("cannot read %s: %w", path, withoutPath(err))
		}
		return &stream{input: handle, opened: handle}, nil
	}
	if !info.IsDir() && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("cannot read %s: %w; to read a stream, send it to standard input and name the source -", path, errIrregular)
	}
	root, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	return &tree{root: root, options: o}, nil
}

// tree is a file, or a folder with all that lies below it.
type tree struct {
	root    string
	options Options
	stores  map[string]*store
}

func (t *tree) Address() string { return t.root }

func (t *tree) Close() error { return nil }

func (t *tree) Folders(ctx context.Context) ([]extract.Folder, error) {
	stores, err := findStores(ctx, t.root, t.options)
	if err != nil {
		return nil, err
	}
	t.stores = make(map[string]*store, len(stores))
	folders := make([]extract.Folder, len(stores))
	for i, s := range stores {
		folders[i] = s.folder()
		t.stores[s.key] = s
	}
	return folders, nil
}

func (t *tree) Read(ctx context.Context, request extract.Request, sink extract.Sink) error {
	if t.stores == nil {
		if _, err := t.Folders(ctx); err != nil {
			return err
		}
	}
	for _, folder := range request.Folders {
		err := readFolder(ctx, sink, folder, func(r *reader) error {
			s, found := t.stores[folder.Key]
			if !found {
				return os.ErrNotExist
			}
			r.base, r.names = s.base, t.options.Names
			return s.read(r)
		})
		if err != nil {
			return err
		}
	}
	return nil
}
