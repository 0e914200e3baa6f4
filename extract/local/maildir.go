package local

import (
	"cmp"
	"errors"
	"hash/maphash"
	"io/fs"
	"iter"
	"math"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/extract/local/internal/sorted"
)

const noUID = math.MaxUint32

// maildirEntry is one message's file.
type maildirEntry struct {
	name string
	// repeat counts the earlier files that have the same unique part.
	repeat int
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

// packed puts an entry's place in order before its name, for a [sorted.List].
func (e maildirEntry) packed(order string) string {
	return order + "/" + e.name + "/" + strconv.FormatBool(e.isNew) + "/" + strconv.Itoa(e.repeat)
}

func unpackEntry(packed string) maildirEntry {
	fields := strings.Split(packed, "/")
	repeat, _ := strconv.Atoi(fields[3])
	return maildirEntry{name: fields[1], isNew: fields[2] == "true", repeat: repeat}
}

// listMaildir returns the messages by the unique part of their names.
// It reads new before cur, so that a message which moves meanwhile is not missed.
func listMaildir(dir string) (iter.Seq[maildirEntry], error) {
	list := sorted.New(func(a, b string) int {
		return cmp.Or(strings.Compare(uniqueOfPacked(a), uniqueOfPacked(b)), strings.Compare(a, b))
	})
	var problems error
	for _, part := range []string{"new", "cur"} {
		err := eachEntry(filepath.Join(dir, part), func(found fs.DirEntry) error {
			if entry := (maildirEntry{name: found.Name(), isNew: part == "new"}); !found.IsDir() && isMaildirMessage(entry.name) {
				list.Add(entry.packed(strconv.Itoa(len(entry.unique()))))
			}
			return nil
		})
		problems = errors.Join(problems, ignoreMissing(err))
	}
	return func(yield func(maildirEntry) bool) {
		var last maildirEntry
		for packed := range list.All() {
			entry := unpackEntry(packed)
			isRepeat := last.name != "" && last.unique() == entry.unique()
			if isRepeat && !exists(last.path(dir)) {
				entry.repeat, last = last.repeat, maildirEntry{} // It was listed both before and after a rename.
			} else if isRepeat {
				entry.repeat = last.repeat + 1
			}
			if last.name != "" && !yield(last) {
				return
			}
			last = entry
		}
		if last.name != "" {
			yield(last)
		}
	}, problems
}

// uniqueOfPacked reads an entry that was packed with the length of its unique part.
func uniqueOfPacked(packed string) string {
	number, rest, _ := strings.Cut(packed, "/")
	length, _ := strconv.Atoi(number)
	return rest[:length]
}

// listedUID has a hash in place of a name, to save memory. A collision could only change the order.
type listedUID struct {
	name uint64
	uid  uint32
}

// inServerOrder sorts messages as a server would: by the UIDs it has given out, then by the time in the name.
func inServerOrder(dir string, entries iter.Seq[maildirEntry]) (*sorted.List, error) {
	var uids []listedUID
	seed := maphash.MakeSeed()
	byName := func(a, b listedUID) int { return cmp.Compare(a.name, b.name) }
	var problems error
	for _, list := range []string{"dovecot-uidlist", "courierimapuiddb"} {
		err := eachLine(filepath.Join(dir, list), func(line string) {
			number, name, _ := strings.Cut(line, " ")
			if _, afterExtensions, found := strings.Cut(" "+name, " :"); found {
				name = afterExtensions
			}
			uids = append(uids, listedUID{maphash.String(seed, maildirEntry{name: name}.unique()), parseUID(number)})
		})
		problems = errors.Join(problems, ignoreMissing(err))
	}
	slices.SortStableFunc(uids, byName)
	ordered := sorted.New(compareNaturally)
	for entry := range entries {
		_, number, _ := strings.Cut(entry.name, ",U=") // Written by mbsync and OfflineIMAP.
		uid := parseUID(leadingDigits(number))
		if at, listed := slices.BinarySearchFunc(uids, listedUID{name: maphash.String(seed, entry.unique())}, byName); listed {
			uid = uids[at].uid
		}
		ordered.Add(entry.packed(strconv.FormatUint(uint64(uid), 10)))
	}
	return ordered, problems
}

// maildirIndex is sorted by the unique part of the names.
type maildirIndex []maildirEntry

func (index maildirIndex) find(unique string) (int, bool) {
	return slices.BinarySearchFunc(index, unique, func(e maildirEntry, unique string) int { return strings.Compare(e.unique(), unique) })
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
		entries, err := listMaildir(l.dir)
		if err != nil {
			return maildirEntry{}, err
		}
		l.latest = slices.Collect(entries)
		i, found = l.latest.find(unique)
	}
	if !found {
		return maildirEntry{}, fs.ErrNotExist
	}
	return l.latest[i], nil
}

func (r *reader) readMaildir(dir string) error {
	entries, listErr := listMaildir(dir)
	ordered, orderErr := inServerOrder(dir, entries)
	names, err := readKeywords(dir)
	if err != nil {
		return err // Going on would give messages the wrong keywords.
	}
	locator := maildirLocator{dir: dir}
	for packed := range ordered.All() {
		entry := unpackEntry(packed)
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
			listing.Key += " " + strconv.Itoa(entry.repeat+1)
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
