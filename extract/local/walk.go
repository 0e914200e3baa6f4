package local

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mac-archiver/mac-archiver/extract/local/internal/sorted"
)

// looseFolder names the folder of a file that was named by itself and is not mail.
const looseFolder = "Files"

// walker finds the stores under a path.
type walker struct {
	ctx  context.Context
	base string
	namer
	excluded []fs.FileInfo
	// searched holds the real paths of the root and of each linked folder outside it.
	searched []string
	stores   []*store
}

// place is a directory, with what it inherits from those above it.
type place struct {
	dir  string
	path []string
	// owner collects the directory's files where they belong to a folder further up.
	owner         *store
	subscriptions *subscriptions
}

func findStores(ctx context.Context, root string, o Options) ([]*store, error) {
	w := &walker{ctx: ctx, base: root, namer: namer{o.Names}}
	for _, path := range o.Exclude {
		if info, err := os.Stat(path); err == nil {
			w.excluded = append(w.excluded, info)
		}
	}
	resolved, err := filepath.EvalSymlinks(root)
	if err != nil {
		return nil, err
	}
	info, err := os.Stat(root)
	switch {
	case err != nil:
		return nil, err
	case w.isExcluded(info):
		return nil, fmt.Errorf("cannot read %s: this run writes to it; keep the archive in a folder of its own", root)
	case info.IsDir():
		w.searched = []string{resolved}
		w.visitDir(place{dir: root, path: w.rootPath(root)})
	default:
		w.visitNamedFile(root)
	}
	slices.SortStableFunc(w.stores, func(a, b *store) int {
		return cmp.Or(slices.Compare(a.path, b.path), strings.Compare(a.key, b.key))
	})
	return w.stores, ctx.Err()
}

func (w *walker) isExcluded(info fs.FileInfo) bool {
	return slices.ContainsFunc(w.excluded, func(excluded fs.FileInfo) bool { return os.SameFile(info, excluded) })
}

func (w *walker) newStore(location string, path []string, list *subscriptions) *store {
	return &store{key: keyOf(w.base, location), path: path, subscribed: list.has(path), base: w.base, files: sorted.New(compareNaturally)}
}

// visitNamedFile makes one folder of a file and the other half of its AppleDouble pair.
func (w *walker) visitNamedFile(path string) {
	w.base = filepath.Dir(path)
	s := w.newStore(path, []string{looseFolder}, nil)
	s.named = path
	paths := append(headersOf(path), path)
	if form, _ := sniffPath(path); isAppleDouble(form.head) {
		if data := dataFileOf(path); data != "" && !isDir(data) {
			paths = append(paths, data)
		}
	}
	for _, path := range paths {
		info, err := os.Stat(path)
		if err != nil {
			s.problem = err
			continue
		}
		form, _ := sniffPath(path) // Reading the file reports any error.
		switch {
		case isMailbox(path, info, form):
			s.path, s.hasMbox = []string{w.mboxName(path)}, true
			if info.Size() == 0 {
				continue
			}
		case form.kind == messageFile, form.kind == emlxFile, form.kind == mboxFile:
			s.path = []string{inbox}
		}
		s.addFile(filepath.Dir(path), filepath.Base(path))
		s.stamp.add(path + versionOf(info))
	}
	w.stores = append(w.stores, s)
}

func (w *walker) visitDir(p place) {
	layout := layoutOf(p.dir)
	list, err := w.readSubscriptions(p)
	p.subscriptions = list
	s := p.owner
	if s == nil || layout != plainDir {
		s = w.newStore(p.dir, w.folderPath(p, layout), list)
		defer func() {
			if layout != plainDir || !s.files.Empty() || s.problem != nil {
				w.stores = append(w.stores, s)
			}
		}()
	}
	if layout == maildirDir {
		s.maildir = p.dir
	}
	subdirs, listErr := w.visitFiles(p, s, false)
	s.problem = errors.Join(s.problem, cmp.Or(listErr, err))
	for _, name := range subdirs {
		child := place{dir: filepath.Join(p.dir, name), path: p.path, subscriptions: list}
		switch {
		case layout == maildirDir && name == "tmp": // Deliveries that have not finished.
			continue
		case layout == maildirDir && (name == "cur" || name == "new"):
			w.visitMessageDir(child, s)
			continue
		case name == netatalkDir, (layout == appleDir || p.owner != nil) && layoutOf(child.dir) == plainDir:
			child.owner = s
		default:
			child.path = slices.Concat(p.path, w.dirLevels(child.dir))
		}
		w.visitDir(child)
	}
}

// visitMessageDir stamps a Maildir's cur or new, and takes in what else has strayed there.
func (w *walker) visitMessageDir(p place, s *store) {
	subdirs, err := w.visitFiles(p, s, true)
	s.problem = errors.Join(s.problem, err)
	for _, name := range subdirs {
		w.visitDir(place{dir: filepath.Join(p.dir, name), path: p.path, owner: s, subscriptions: p.subscriptions})
	}
}

// visitFiles gives a directory's files to s or to stores of their own, and returns the subdirectories to search.
func (w *walker) visitFiles(p place, s *store, holdsMessages bool) (subdirs []string, err error) {
	err = eachEntry(p.dir, func(entry fs.DirEntry) error {
		name := entry.Name()
		path := filepath.Join(p.dir, name)
		info, err := os.Stat(path)
		switch {
		case err == nil && w.isExcluded(info):
		case err == nil && info.IsDir():
			if name != ".imap" && !isBookkeeping(path, s.maildir == p.dir) {
				subdirs = append(subdirs, name)
			}
		case holdsMessages && isMaildirMessage(name):
			s.stampFile(path, info)
		case isBookkeeping(path, s.maildir == p.dir):
			if name == keywordsFile {
				s.stampFile(path, info)
			}
		default:
			w.visitFile(p, s, name, info)
		}
		return w.ctx.Err()
	})
	if err != nil {
		err = fmt.Errorf("cannot list %s: %w", relative(w.base, p.dir, w.encoding), withoutPath(err))
	}
	slices.Sort(subdirs)
	return slices.DeleteFunc(subdirs, func(name string) bool { return !w.shouldEnter(filepath.Join(p.dir, name), s) }), err
}

// visitFile files one file. Its info is nil if it cannot be had.
func (w *walker) visitFile(p place, s *store, name string, info fs.FileInfo) {
	path := filepath.Join(p.dir, name)
	form, _ := sniffPath(path) // Reading the file reports any error.
	if info != nil && isMailbox(path, info, form) {
		if !isAppleExport(path) {
			s = w.newStore(path, slices.Concat(p.path, []string{w.mboxName(path)}), p.subscriptions)
			w.stores = append(w.stores, s)
		}
		if s.hasMbox = true; info.Size() == 0 {
			return
		}
	}
	s.addFile(p.dir, name)
	s.stampFile(path, info)
	if isAppleDouble(form.head) {
		data, _ := os.Stat(dataFileOf(path))
		s.stampFile(path+"/data", data)
	}
}

func (s *store) stampFile(path string, info fs.FileInfo) {
	if info != nil && !info.IsDir() {
		path += versionOf(info)
	}
	s.stamp.add(path)
}

// shouldEnter follows a link unless its target is searched under another name, which also ends every loop.
func (w *walker) shouldEnter(dir string, s *store) bool {
	target, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return true // Listing it reports the error.
	}
	if info, err := os.Lstat(dir); err == nil && info.IsDir() {
		return !slices.Contains(w.searched, target)
	}
	if slices.ContainsFunc(w.searched, func(searched string) bool { return holds(searched, target) }) {
		return false
	}
	if holds(target, w.searched[0]) {
		s.problem = errors.Join(s.problem,
			fmt.Errorf("the link %s was not followed, since it leads to a folder above the source", relative(w.base, dir, w.encoding)))
		return false
	}
	w.searched = append(w.searched, target)
	return true
}

func holds(dir, path string) bool {
	below, err := filepath.Rel(dir, path)
	return err == nil && filepath.IsLocal(below)
}
