package local

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
)

var (
	errIrregular = errors.New("it is a pipe, socket or device, not a file")
	errChanged   = errors.New("the file changed while it was being read; run again")
)

// file is an open file, or standard input.
type file struct {
	// name is relative to the source, and key is the name as it starts a message's key.
	name, key string
	modified  time.Time
	content   *io.SectionReader
	// named says that the user named this very file.
	named bool

	// Either handle or spool is behind content.
	handle *os.File
	spool  *catalog.Spool
}

// openFile opens a regular file, and never waits as opening a pipe would.
func openFile(path string) (*file, error) {
	// Opening a device can have effects of its own.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, errIrregular
	}
	handle, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	info, err := handle.Stat()
	if err != nil {
		return nil, errors.Join(err, handle.Close())
	}
	return &file{name: path, modified: info.ModTime(), content: io.NewSectionReader(handle, 0, info.Size()), handle: handle}, nil
}

// close does nothing to a file without a handle.
func (f *file) close() { _ = f.handle.Close() }

// checkUnchanged fails if what was read may mix two versions of the file.
func (f *file) checkUnchanged() error {
	if f.handle == nil {
		return nil
	}
	info, err := f.handle.Stat()
	if err == nil && (info.Size() != f.content.Size() || !info.ModTime().Equal(f.modified)) {
		return errChanged
	}
	return err
}

func (f *file) listing() extract.Listing {
	return extract.Listing{Ref: catalog.Ref{Key: f.key}, Location: f.name, Received: wholeSeconds(f.modified), Size: f.content.Size()}
}

// wholeSeconds gives a time the precision of IMAP.
func wholeSeconds(t time.Time) time.Time { return t.Truncate(time.Second).UTC() }

// versionOf tells one state of a file from another without reading it.
func versionOf(info fs.FileInfo) string {
	return fmt.Sprintf(" %d %d.%09d", info.Size(), info.ModTime().Unix(), info.ModTime().Nanosecond())
}

// keyOf turns a path of any bytes into text that no other path shares.
func keyOf(base, path string) string {
	if short, err := filepath.Rel(base, path); err == nil {
		path = short
	}
	return (&url.URL{Path: filepath.ToSlash(path)}).EscapedPath()
}

// eachEntry lists a directory in batches, since one can hold millions of files.
func eachEntry(dir string, visit func(fs.DirEntry) error) error {
	handle, err := os.OpenFile(dir, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return err
	}
	defer handle.Close()
	for {
		entries, err := handle.ReadDir(1024)
		for _, entry := range entries {
			if err := visit(entry); err != nil {
				return err
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// eachLine reads one of a store's own files. A missing one is an error that matches fs.ErrNotExist.
func eachLine(path string, visit func(line string)) error {
	f, err := openFile(path)
	if err == nil {
		defer f.close()
		lines := bufio.NewScanner(f.content)
		for lines.Scan() {
			visit(lines.Text())
		}
		err = lines.Err()
	}
	if err != nil {
		return fmt.Errorf("cannot read %s: %w", filepath.Base(path), withoutPath(err))
	}
	return nil
}

func ignoreMissing(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}
