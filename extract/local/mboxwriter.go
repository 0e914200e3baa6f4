package local

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/extract/local/internal/foldername"
	"github.com/mac-archiver/mac-archiver/extract/local/internal/mbox"
)

const (
	mboxExtension = ".mbox"
	// journalFile lists the files being appended to, each with its length at the last Sync.
	journalFile   = ownFilePrefix + "appending"
	journalFormat = "%d %q\n"
	maxOpenMboxes = 64
)

type mboxWriter struct {
	*destination
	// open holds the files appended to since the last Sync, by their path below root.
	open    map[string]*os.File
	journal string
	buffer  *bufio.Writer
	// broken is set once half a message could not be taken back. The journal then stays for the next writer.
	broken error
}

// NewMboxWriter returns a writer of mboxrd files in the folder root, which it creates if need be.
// The folder A/B becomes the file A/B.mbox. Each message gains a From_ line and three header fields for its
// flags, and its "From " lines are escaped; [Open] undoes all of that.
func NewMboxWriter(root string) (Writer, error) {
	d, err := openDestination(root)
	if err != nil {
		return nil, err
	}
	w := &mboxWriter{destination: d, open: make(map[string]*os.File), buffer: bufio.NewWriterSize(nil, 256<<10)}
	if err := w.recover(); err != nil {
		return nil, errors.Join(fmt.Errorf("cannot repair %s after an interrupted run: %w", root, err), d.lock.Close())
	}
	return w, nil
}

// mboxLevels returns the names of the directories and the file that hold a folder.
// It escapes whatever would hide one, or make it pass for a part of some other store.
func mboxLevels(folder []string) []string {
	levels := make([]string, len(folder))
	for i, level := range folder {
		isPart := i < len(folder)-1 && slices.Contains(maildirParts, strings.ToLower(level))
		hasOwnExtension := hasExtension(level, slices.Concat(dirExtensions, mboxExtensions, indexExtensions)...)
		looksEncoded := foldername.Decode(level) != level
		levels[i] = foldername.Escape(level, func(at int) bool {
			return at == 0 && (isPart || level[0] == '.') || level[at] == '.' && hasOwnExtension || level[at] == '&' && looksEncoded
		})
	}
	levels[len(levels)-1] += mboxExtension
	return levels
}

func (w *mboxWriter) CreateFolder(folder []string, subscribed bool) error {
	if err := checkFolder(folder); err != nil {
		return err
	}
	levels := mboxLevels(folder)
	path := filepath.Join(w.root, filepath.Join(levels...))
	if err := w.makeDir(filepath.Dir(path)); err != nil {
		return err
	}
	if err := w.touch(path); err != nil {
		return err
	}
	if subscribed {
		w.subscribed = append(w.subscribed, levels)
	}
	return nil
}

func (w *mboxWriter) Append(folder []string, message *io.SectionReader, flags []string, received time.Time) (Stored, error) {
	if err := cmp.Or(w.broken, checkFolder(folder)); err != nil {
		return Stored{}, err
	}
	out, err := w.file(filepath.Join(mboxLevels(folder)...))
	if err != nil {
		return Stored{}, err
	}
	length, err := out.Seek(0, io.SeekEnd)
	if err != nil {
		return Stored{}, err
	}
	w.buffer.Reset(out)
	dropped, err := mbox.Write(w.buffer, message, flags, orNow(received))
	if err == nil {
		err = w.buffer.Flush()
	}
	if err != nil {
		w.broken = out.Truncate(length)
		return Stored{}, errors.Join(err, w.broken)
	}
	return Stored{Dropped: dropped}, nil
}

// file opens an mbox for appending, once the journal says how long it was.
func (w *mboxWriter) file(name string) (*os.File, error) {
	if out, open := w.open[name]; open {
		return out, nil
	}
	if len(w.open) >= maxOpenMboxes {
		if err := w.Sync(); err != nil {
			return nil, err
		}
	}
	path := filepath.Join(w.root, name)
	length, padding, err := inspectMbox(path)
	if err != nil {
		return nil, fmt.Errorf("cannot append to %s: %w", path, withoutPath(err))
	}
	journal := w.journal + fmt.Sprintf(journalFormat, length, name)
	if err := replaceFile(filepath.Join(w.root, journalFile), journal); err != nil {
		return nil, err
	}
	w.journal = journal
	out, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return nil, err
	}
	if _, err := out.WriteString(padding); err != nil {
		return nil, errors.Join(err, out.Close())
	}
	w.open[name] = out
	return out, nil
}

// inspectMbox returns a file's length, and the line ends that it needs before another message.
func inspectMbox(path string) (length int64, padding string, err error) {
	f, err := openFile(path)
	if err != nil {
		return 0, "", err
	}
	defer f.close()
	if length = f.content.Size(); length == 0 {
		return 0, "", nil
	}
	form, err := sniff(path, f.content)
	if err == nil && (form.kind != mboxFile || len(form.layers) > 0) {
		err = errors.New("it is not a plain mbox")
	}
	if err != nil {
		return 0, "", err
	}
	tail, err := io.ReadAll(fromOffset(f.content, max(length-3, 0)))
	switch end := string(tail); {
	case !strings.HasSuffix(end, "\n"):
		padding = "\n\n"
	case !strings.HasSuffix(end, "\n\n") && end != "\n\r\n":
		padding = "\n"
	}
	return length, padding, err
}

func (w *mboxWriter) SetFlags([]string, string, []string) ([]string, error) {
	return nil, fmt.Errorf("the flags of a message in an mbox cannot be changed: %w", errors.ErrUnsupported)
}

func (w *mboxWriter) Sync() error {
	for name, out := range w.open {
		w.broken = errors.Join(w.broken, out.Sync(), out.Close())
		delete(w.open, name)
	}
	if w.broken != nil {
		return w.broken
	}
	if w.journal != "" {
		if err := w.dropJournal(); err != nil {
			return err
		}
	}
	if err := w.syncDirs(); err != nil {
		return err
	}
	return w.saveSubscriptions(mboxSubscriptions, "/")
}

func (w *mboxWriter) Close() error { return errors.Join(w.Sync(), w.lock.Close()) }

func (w *mboxWriter) dropJournal() error {
	if err := os.Remove(filepath.Join(w.root, journalFile)); err != nil {
		return ignoreMissing(err)
	}
	w.journal = ""
	return syncDir(w.root)
}

// recover takes back what a killed writer appended after its last Sync.
func (w *mboxWriter) recover() error {
	var problems error
	err := eachLine(filepath.Join(w.root, journalFile), func(line string) {
		var length int64
		var name string
		if _, err := fmt.Sscanf(line+"\n", journalFormat, &length, &name); err == nil && length >= 0 && filepath.IsLocal(name) {
			problems = errors.Join(problems, ignoreMissing(rollBack(filepath.Join(w.root, name), length)))
		}
	})
	if err := errors.Join(ignoreMissing(err), problems); err != nil {
		return err
	}
	return w.dropJournal()
}

// rollBack cuts a file to its former length, unless another program has written to it since.
func rollBack(path string, length int64) error {
	f, err := openFile(path)
	if err != nil {
		return err
	}
	defer f.close()
	if f.content.Size() <= length {
		return nil
	}
	if own, err := mbox.AllOwn(fromOffset(f.content, length)); err != nil || !own {
		return err
	}
	if err := os.Truncate(path, length); err != nil {
		return err
	}
	return syncPath(path, os.O_WRONLY)
}
