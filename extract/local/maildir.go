package local

import (
	"cmp"
	"errors"
	"io/fs"
	"math"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
)

const noUID = math.MaxUint32

// maildirEntry is one message's file. A folder's entries are all in memory at once, so it is small.
type maildirEntry struct {
	name string
	uid  uint32
	// repeat counts the earlier files that have the same unique part.
	repeat uint16
	isNew  bool
}

func (e maildirEntry) unique() string {
	unique, _ := cutInfo(e.name)
	return unique
}

func (e maildirEntry) path(dir string) string {
	if e.isNew {
		return filepath.Join(dir, "new", e.name)
	}
	return filepath.Join(dir, "cur", e.name)
}

// maildirIndex is sorted by the unique part of the names.
type maildirIndex []maildirEntry

// listMaildir reads new before cur, so that a message which moves meanwhile is not missed.
func listMaildir(dir string) (maildirIndex, error) {
	var index maildirIndex
	var problems error
	for _, part := range []string{"new", "cur"} {
		err := eachEntry(filepath.Join(dir, part), func(entry fs.DirEntry) error {
			if !entry.IsDir() && isMaildirMessage(entry.Name()) {
				index = append(index, maildirEntry{name: entry.Name(), uid: noUID, isNew: part == "new"})
			}
			return nil
		})
		problems = errors.Join(problems, ignoreMissing(err))
	}
	slices.SortFunc(index, func(a, b maildirEntry) int {
		return cmp.Or(strings.Compare(a.unique(), b.unique()), strings.Compare(a.name, b.name))
	})
	kept := index[:0]
	for _, entry := range index {
		if last := len(kept) - 1; last >= 0 && kept[last].unique() == entry.unique() {
			if !exists(kept[last].path(dir)) {
				kept = kept[:last] // It was listed both before and after a rename.
			} else {
				entry.repeat = kept[last].repeat + 1
			}
		}
		kept = append(kept, entry)
	}
	return kept, problems
}

func (index maildirIndex) find(unique string) (int, bool) {
	return slices.BinarySearchFunc(index, unique, func(e maildirEntry, unique string) int { return strings.Compare(e.unique(), unique) })
}

// inOrder sorts the index as a server would: by the UIDs it has given out, then by the time in the name.
func (index maildirIndex) inOrder(dir string) ([]maildirEntry, error) {
	for i, entry := range index {
		if _, number, found := strings.Cut(entry.name, ",U="); found { // Written by mbsync and OfflineIMAP.
			index[i].uid = parseUID(leadingDigits(number))
		}
	}
	var problems error
	for _, list := range []string{"courierimapuiddb", "dovecot-uidlist"} {
		err := eachLine(filepath.Join(dir, list), func(line string) {
			number, name, _ := strings.Cut(line, " ")
			if _, afterExtensions, found := strings.Cut(" "+name, " :"); found {
				name = afterExtensions
			}
			if i, found := index.find(maildirEntry{name: name}.unique()); found {
				index[i].uid = parseUID(number)
			}
		})
		problems = errors.Join(problems, ignoreMissing(err))
	}
	slices.SortFunc(index, func(a, b maildirEntry) int {
		if a.uid != b.uid {
			return cmp.Compare(a.uid, b.uid)
		}
		return compareNaturally(a.name, b.name)
	})
	return index, problems
}

func parseUID(text string) uint32 {
	uid, err := strconv.ParseUint(text, 10, 32)
	if err != nil {
		return noUID
	}
	return uint32(uid)
}

// maildirLocator finds messages that a mail program has renamed since they were listed.
type maildirLocator struct {
	dir    string
	latest maildirIndex
}

// locate returns a message's present entry, and lists the folder again only when the last listing is stale too.
func (l *maildirLocator) locate(unique string) (maildirEntry, error) {
	i, found := l.latest.find(unique)
	if l.latest == nil || found && !exists(l.latest[i].path(l.dir)) {
		var err error
		if l.latest, err = listMaildir(l.dir); err != nil {
			return maildirEntry{}, err
		}
		i, found = l.latest.find(unique)
	}
	if !found {
		return maildirEntry{}, fs.ErrNotExist
	}
	return l.latest[i], nil
}

func (r *reader) readMaildir(dir string) error {
	index, listErr := listMaildir(dir)
	entries, orderErr := index.inOrder(dir)
	names, err := readKeywords(dir)
	if err != nil {
		return err // Going on would give messages the wrong keywords.
	}
	locator := maildirLocator{dir: dir}
	for _, entry := range entries {
		info, err := os.Stat(entry.path(dir))
		if errors.Is(err, fs.ErrNotExist) {
			if moved, notFound := locator.locate(entry.unique()); notFound == nil {
				entry = moved
				info, err = os.Stat(entry.path(dir))
			}
		}
		unique, letters := cutInfo(entry.name)
		listing := extract.Listing{Ref: catalog.Ref{Key: url.PathEscape(unique)}, Location: r.relative(entry.path(dir))}
		if err != nil {
			r.fail(listing, err)
			continue
		}
		listing.Key = maildirKey(unique, info)
		if entry.repeat > 0 {
			listing.Key += " " + strconv.Itoa(int(entry.repeat)+1)
		}
		listing.Flags, listing.Received, listing.Size = names.flags(letters), wholeSeconds(info.ModTime()), info.Size()
		r.offer(listing, func(message *extract.Message, _ extract.Need) error {
			return r.loadMaildirMessage(message, entry.path(dir))
		})
		if r.stopped(nil) {
			break
		}
	}
	return errors.Join(listErr, orderErr)
}

// loadMaildirMessage takes the file as a server would: whatever it holds, but decompressed.
func (r *reader) loadMaildirMessage(message *extract.Message, path string) error {
	f, err := openFile(path)
	if err != nil {
		return err
	}
	defer f.close()
	layers, head, err := peel(f.content)
	if err != nil {
		return err
	}
	if _, advice := findUnreadable(head); advice != "" {
		return errors.New("it is " + advice)
	}
	message.Doubt = layers.doubt()
	return cmp.Or(r.unwrap(message.Body, f.content, layers), f.checkUnchanged())
}
