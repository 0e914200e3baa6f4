package catalog

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"
)

// ErrLocked means that another process is writing to the archive.
var ErrLocked = errors.New("the archive is in use")

// lockArchive takes the kernel's lock on the archive, which dies with this process.
func lockArchive(dir, command string) (*flock.Flock, error) {
	path := filepath.Join(dir, "lock")
	lock := flock.New(path, flock.SetPermissions(0o600), flock.SetFlag(os.O_CREATE|os.O_RDWR))
	locked, err := lock.TryLock()
	if err != nil {
		return nil, fmt.Errorf("cannot lock the archive (its file system must support flock): %w", err)
	}
	if !locked {
		holder, _ := os.ReadFile(path)
		if len(holder) == 0 {
			holder = []byte("another process")
		}
		return nil, fmt.Errorf("%w: %s is locked by %s", ErrLocked, dir, strings.TrimSpace(string(holder)))
	}
	host, _ := os.Hostname()
	holder := fmt.Sprintf("%s (process %d on %s, since %s)\n", command, os.Getpid(), host, time.Now().UTC().Format(time.RFC3339))
	// The text is a courtesy. Windows and SMB refuse a write to a locked file, and the lock holds without it.
	_ = os.WriteFile(path, []byte(holder), 0o600)
	return lock, nil
}
