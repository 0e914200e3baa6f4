package sink

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// folder builds the tree in a subfolder of the target, and moves it up when it is whole.
// The target itself is never renamed, as it may be a mount point or somebody's working directory.
type folder struct {
	target, staging string
	created, done   bool
	root            *os.Root
	buffer          *bufio.Writer
}

func newFolder(target string) (Sink, error) {
	f := &folder{target: target, staging: filepath.Join(target, Incomplete), buffer: bufio.NewWriterSize(nil, bufferSize)}
	err := os.Mkdir(target, folderMode)
	if f.created = err == nil; errors.Is(err, fs.ErrExist) {
		if names, err := someNames(target); err != nil || len(names) > 0 {
			return nil, fmt.Errorf("%s: %w and is not an empty folder, and an export overwrites nothing: choose another name", target, fs.ErrExist)
		}
	} else if err != nil {
		return nil, cannotCreate(target, err)
	}
	if err := os.Mkdir(f.staging, folderMode); err != nil {
		return nil, cannotCreate(target, err)
	}
	if f.root, err = os.OpenRoot(f.staging); err != nil {
		return nil, errors.Join(err, os.Remove(f.staging))
	}
	return f, nil
}

// someNames returns names in dir, and none only if it is empty.
func someNames(dir string) ([]string, error) {
	opened, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	defer opened.Close()
	names, err := opened.Readdirnames(1000)
	if errors.Is(err, io.EOF) {
		return nil, nil
	}
	return names, err
}

func (f *folder) AddFolder(path string, _ time.Time) error { return f.root.Mkdir(path, folderMode) }

func (f *folder) AddFile(file File) error {
	out, err := f.root.OpenFile(file.Path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, fileMode)
	if err != nil {
		return err
	}
	f.buffer.Reset(out)
	if err = file.Write(f.buffer); err == nil {
		err = f.buffer.Flush()
	}
	if err := errors.Join(err, out.Close()); err != nil {
		return err
	}
	return f.root.Chtimes(file.Path, file.Modified, file.Modified)
}

func (f *folder) Commit() error {
	if err := f.root.Close(); err != nil {
		return err
	}
	for {
		names, err := someNames(f.staging)
		if err != nil {
			return err
		}
		if len(names) == 0 {
			return os.Remove(f.staging)
		}
		// From here on, a failure leaves the staging folder as the mark of an incomplete export.
		f.done = true
		for _, name := range names {
			if err := moveToFreeName(filepath.Join(f.staging, name), filepath.Join(f.target, name)); err != nil {
				return err
			}
		}
	}
}

func (f *folder) Abort() {
	if f.done {
		return
	}
	_ = f.root.Close()
	_ = os.RemoveAll(f.staging)
	if f.created {
		_ = os.Remove(f.target)
	}
}
