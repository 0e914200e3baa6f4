package sink

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// staged is a file that takes its name only once it is whole and on the disk.
type staged struct {
	*os.File
	target  string
	replace bool
}

func stage(target string, replace bool) (Output, error) {
	if !replace {
		if err := checkAbsent(target); err != nil {
			return nil, err
		}
	}
	file, err := os.CreateTemp(filepath.Dir(target), Incomplete+"-")
	if err != nil {
		return nil, cannotCreate(target, err)
	}
	return &staged{File: file, target: target, replace: replace}, nil
}

// Commit gives the file its name.
func (s *staged) Commit() error {
	if err := errors.Join(s.Sync(), s.Close()); err != nil {
		return err
	}
	if s.replace {
		return os.Rename(s.Name(), s.target)
	}
	// Unlike a rename, a link fails if the name was taken meanwhile. Not every disk has links.
	if os.Link(s.Name(), s.target) == nil {
		return os.Remove(s.Name())
	}
	return moveToFreeName(s.Name(), s.target)
}

// Abort removes the file, unless it was committed.
func (s *staged) Abort() {
	_ = s.Close()
	_ = os.Remove(s.Name())
}

func moveToFreeName(from, to string) error {
	if err := checkAbsent(to); err != nil {
		return err
	}
	return os.Rename(from, to)
}

func checkAbsent(path string) error {
	_, err := os.Lstat(path)
	switch {
	case err == nil:
		return fmt.Errorf("%s: %w, and is not overwritten: remove it or choose another name", path, fs.ErrExist)
	case errors.Is(err, fs.ErrNotExist):
		return nil
	}
	return cannotCreate(path, err)
}

// cannotCreate names the user's path instead of the temporary one.
func cannotCreate(target string, err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("cannot create %s: the folder %s does not exist", target, filepath.Dir(filepath.Clean(target)))
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return fmt.Errorf("cannot create %s: %w", target, err)
}
