package local

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/gofrs/flock"
)

const (
	dirMode  = 0o700
	fileMode = 0o600
)

// ErrBusy means that another process is writing to the same place.
var ErrBusy = errors.New("another run is writing there")

// Writer adds messages to a mail store on disk, and never removes one. It is for one goroutine at a time.
//
// A folder is named by its levels, as in [extract.Folder.Path]. After a crash, the next Writer on the same
// store clears away any half-written message; those appended since the last Sync may be gone too.
type Writer interface {
	// CreateFolder makes the folder unless it exists. It never unsubscribes one.
	CreateFolder(folder []string, subscribed bool) error
	// Append adds a message after the others in a folder that exists. A zero time stands for the present.
	Append(folder []string, message *io.SectionReader, flags []string, received time.Time) (Stored, error)
	// SetFlags replaces the flags of the message with that key, and returns those that the store cannot hold.
	// The error is [errors.ErrUnsupported] for an mbox.
	SetFlags(folder []string, key string, flags []string) (dropped []string, err error)
	// Sync makes all that was written durable, and visible to readers.
	Sync() error
	// Close syncs, and lets the next Writer in.
	Close() error
}

// Stored tells what became of an appended message.
type Stored struct {
	// Key is the one that [Open]'s source gives the message. It is empty for an mbox.
	Key string
	// Dropped holds the flags that the store cannot hold.
	Dropped []string
}

// destination is what both writers share: the locked directory, and the work left for Sync.
type destination struct {
	root string
	lock *flock.Flock
	// changedDirs have entries that are not durable yet.
	changedDirs map[string]bool
	// subscribed holds the lines to add to the list of subscriptions.
	subscribed [][]string
}

func openDestination(root string) (*destination, error) {
	d := &destination{root: filepath.Clean(root), changedDirs: make(map[string]bool)}
	if err := d.makeDir(d.root); err != nil {
		return nil, err
	}
	d.lock = flock.New(filepath.Join(d.root, ownFilePrefix+"lock"), flock.SetPermissions(fileMode))
	locked, err := d.lock.TryLock()
	if err == nil && !locked {
		err = ErrBusy
	}
	if err != nil {
		return nil, fmt.Errorf("cannot lock %s: %w", root, err)
	}
	return d, nil
}

func (d *destination) makeDir(dir string) error {
	if isDir(dir) {
		return nil
	}
	if parent := filepath.Dir(dir); parent != dir {
		if err := d.makeDir(parent); err != nil {
			return err
		}
		d.changedDirs[parent] = true
	}
	return os.Mkdir(dir, dirMode)
}

// touch makes an empty file unless one exists.
func (d *destination) touch(path string) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, fileMode)
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	if err != nil {
		return err
	}
	d.changedDirs[filepath.Dir(path)] = true
	return f.Close()
}

func (d *destination) syncDirs() error {
	for dir := range d.changedDirs {
		if err := syncDir(dir); err != nil {
			return err
		}
		delete(d.changedDirs, dir)
	}
	return nil
}

// saveSubscriptions adds to a list in Dovecot's form. The list's first version has separator between levels.
func (d *destination) saveSubscriptions(name, separator string) error {
	path := filepath.Join(d.root, name)
	if len(d.subscribed) == 0 && exists(path) {
		return nil
	}
	var lines []string
	if err := ignoreMissing(eachLine(path, func(line string) { lines = append(lines, line) })); err != nil {
		return err
	}
	if len(lines) == 0 {
		lines = []string{subscriptionsVersion, ""}
	}
	if lines[0] == subscriptionsVersion {
		separator = "\t"
	}
	for _, levels := range d.subscribed {
		if line := strings.Join(levels, separator); !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	if err := replaceFile(path, strings.Join(lines, "\n")+"\n"); err != nil {
		return err
	}
	d.subscribed = nil
	return nil
}

// replaceFile durably gives a small file new content, all or nothing.
func replaceFile(path, content string) error {
	temporary := filepath.Join(filepath.Dir(path), ownFilePrefix+"replacement")
	if err := os.WriteFile(temporary, []byte(content), fileMode); err != nil {
		return err
	}
	if err := syncPath(temporary, os.O_WRONLY); err != nil {
		return err
	}
	if err := os.Rename(temporary, path); err != nil {
		return err
	}
	return syncDir(filepath.Dir(path))
}

func syncDir(dir string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	// Some network file systems cannot sync a directory.
	if err := syncPath(dir, os.O_RDONLY); !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EINVAL) {
		return err
	}
	return nil
}

func syncPath(path string, flag int) error {
	f, err := os.OpenFile(path, flag, 0)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}

func checkFolder(folder []string) error {
	if len(folder) == 0 || slices.Contains(folder, "") {
		return fmt.Errorf("the folder %q has a level without a name", strings.Join(folder, "/"))
	}
	return nil
}

func orNow(t time.Time) time.Time {
	if t.IsZero() {
		t = time.Now()
	}
	return wholeSeconds(t)
}
