package catalog

import (
	"errors"
	"os"
	"runtime"
	"syscall"
)

func syncFile(path string) error { return syncPath(path, os.O_RDWR) }

// syncFolder makes the names in a folder durable, where the system has a way to.
func syncFolder(path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	err := syncPath(path, os.O_RDONLY)
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		return nil
	}
	return err
}

func syncPath(path string, flag int) error {
	file, err := os.OpenFile(path, flag, 0)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}
