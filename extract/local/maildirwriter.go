package local

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/mac-archiver/mac-archiver/extract/local/internal/foldername"
)

const (
	// ownHost stands where a Maildir name has the host's, and marks our files in tmp.
	ownHost = "mac-archiver"
	// maxUndelivered bounds the messages that wait in tmp for a Sync.
	maxUndelivered = 1024
	parallelSyncs  = 16
)

type maildirWriter struct {
	*destination
	folders     map[string]*maildirFolder
	undelivered []delivery
	// clock is the time in the latest name. A server numbers new messages in the order of these times.
	clock time.Time
}

type maildirFolder struct {
	maildirLocator
	keywords keywords
}

type delivery struct{ from, to string }

// NewMaildirWriter returns a writer of the Maildir++ store at root, which it creates if need be.
// Messages keep their exact bytes. A folder holds up to 26 different keywords.
func NewMaildirWriter(root string) (Writer, error) {
	d, err := openDestination(root)
	if err != nil {
		return nil, err
	}
	w := &maildirWriter{destination: d, folders: make(map[string]*maildirFolder)}
	if err := w.CreateFolder([]string{inbox}, false); err != nil {
		return nil, errors.Join(err, d.lock.Close())
	}
	return w, nil
}

// maildirLevels returns the levels of a folder as Maildir++ spells them.
func maildirLevels(folder []string) []string {
	levels := make([]string, len(folder))
	for i, level := range folder {
		levels[i] = foldername.ToUTF7(foldername.Escape(level, func(at int) bool {
			return level[at] == '.' || level[at] == '~' && at == 0 && i == 0
		}))
	}
	if strings.EqualFold(levels[0], inbox) {
		levels[0] = inbox
	}
	return levels
}

func (w *maildirWriter) folder(folder []string) (*maildirFolder, error) {
	if err := checkFolder(folder); err != nil {
		return nil, err
	}
	dir := w.root
	if name := strings.Join(maildirLevels(folder), "."); name != inbox {
		dir = filepath.Join(w.root, "."+name)
	}
	if f, open := w.folders[dir]; open {
		return f, nil
	}
	names, err := readKeywords(dir)
	if err != nil {
		return nil, err
	}
	if err := sweep(filepath.Join(dir, "tmp")); err != nil {
		return nil, err
	}
	w.folders[dir] = &maildirFolder{maildirLocator: maildirLocator{dir: dir}, keywords: names}
	return w.folders[dir], nil
}

// sweep removes the files that a killed writer left.
func sweep(tmp string) error {
	return ignoreMissing(eachEntry(tmp, func(entry fs.DirEntry) error {
		if !strings.Contains(entry.Name(), "."+ownHost+",S=") {
			return nil
		}
		return os.Remove(filepath.Join(tmp, entry.Name()))
	}))
}

func (w *maildirWriter) CreateFolder(folder []string, subscribed bool) error {
	f, err := w.folder(folder)
	if err != nil {
		return err
	}
	for _, part := range maildirParts {
		if err := w.makeDir(filepath.Join(f.dir, part)); err != nil {
			return err
		}
	}
	if subscribed {
		w.subscribed = append(w.subscribed, maildirLevels(folder))
	}
	if f.dir == w.root {
		return nil
	}
	return w.touch(filepath.Join(f.dir, folderMarker))
}

func (w *maildirWriter) Append(folder []string, message *io.SectionReader, flags []string, received time.Time) (Stored, error) {
	f, err := w.folder(folder)
	if err != nil {
		return Stored{}, err
	}
	letters, dropped, err := f.letters(flags)
	if err == nil && len(w.undelivered) >= maxUndelivered {
		err = w.Sync()
	}
	if err != nil {
		return Stored{}, err
	}
	unique := w.newName(message.Size())
	path := filepath.Join(f.dir, "tmp", unique)
	info, err := writeMessageFile(path, message, orNow(received))
	if err != nil {
		return Stored{}, err
	}
	w.undelivered = append(w.undelivered, delivery{path, filepath.Join(f.dir, "cur", unique+infoMark+letters)})
	f.latest = nil
	return Stored{Key: maildirKey(unique, info), Dropped: dropped}, nil
}

func (w *maildirWriter) newName(size int64) string {
	w.clock = w.clock.Add(time.Microsecond)
	if now := time.Now().Truncate(time.Microsecond); now.After(w.clock) {
		w.clock = now
	}
	return fmt.Sprintf("%d.M%06dP%d.%s,S=%d", w.clock.Unix(), w.clock.Nanosecond()/1000, os.Getpid(), ownHost, size)
}

func writeMessageFile(path string, message *io.SectionReader, received time.Time) (info fs.FileInfo, err error) {
	out, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, fileMode)
	if err != nil {
		return nil, err
	}
	_, err = io.CopyN(out, fromOffset(message, 0), message.Size())
	if err = errors.Join(err, out.Close()); err == nil {
		err = os.Chtimes(path, received, received)
	}
	if err != nil {
		return nil, errors.Join(err, os.Remove(path))
	}
	return os.Stat(path)
}

// letters spells flags for a file name. A new keyword is durable before any name uses its letter.
func (f *maildirFolder) letters(flags []string) (spelled string, dropped []string, err error) {
	var letters []byte
	names := f.keywords
	for _, flag := range flags {
		if letter, ok := names.assign(flag); ok {
			letters = append(letters, letter)
		} else {
			dropped = append(dropped, flag)
		}
	}
	if names != f.keywords {
		if err := replaceFile(filepath.Join(f.dir, keywordsFile), names.String()); err != nil {
			return "", nil, err
		}
		f.keywords = names
	}
	slices.Sort(letters)
	return string(slices.Compact(letters)), dropped, nil
}

func (w *maildirWriter) SetFlags(folder []string, key string, flags []string) ([]string, error) {
	f, err := w.folder(folder)
	if err == nil {
		err = w.deliver()
	}
	if err != nil {
		return nil, err
	}
	entry, err := f.locate(uniqueOfKey(key))
	if err != nil {
		return nil, fmt.Errorf("cannot find the message in %s: %w", f.dir, err)
	}
	letters, dropped, err := f.letters(flags)
	if err != nil {
		return nil, err
	}
	renamed := maildirEntry{name: entry.unique() + infoMark + letters}
	if err := os.Rename(entry.path(f.dir), renamed.path(f.dir)); err != nil {
		return nil, err
	}
	w.changedDirs[filepath.Dir(entry.path(f.dir))] = true
	w.changedDirs[filepath.Dir(renamed.path(f.dir))] = true
	return dropped, nil
}

// deliver syncs the waiting files side by side, which lets the file system commit them together, then moves them in order.
func (w *maildirWriter) deliver() error {
	var syncs errgroup.Group
	syncs.SetLimit(parallelSyncs)
	for _, d := range w.undelivered {
		syncs.Go(func() error { return syncPath(d.from, os.O_WRONLY) })
	}
	if err := syncs.Wait(); err != nil {
		return err
	}
	for ; len(w.undelivered) > 0; w.undelivered = w.undelivered[1:] {
		d := w.undelivered[0]
		if err := os.Rename(d.from, d.to); err != nil {
			return err
		}
		w.changedDirs[filepath.Dir(d.to)] = true
	}
	return nil
}

func (w *maildirWriter) Sync() error {
	if err := w.deliver(); err != nil {
		return err
	}
	if err := w.syncDirs(); err != nil {
		return err
	}
	return w.saveSubscriptions(maildirSubscriptions, ".")
}

func (w *maildirWriter) Close() error { return errors.Join(w.Sync(), w.lock.Close()) }
