package catalog

import (
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"
)

const (
	objectsName  = "objects"
	incomingName = "incoming"
	// Past this many files, one sync of the whole file system is cheaper than one for each.
	fewFiles = 64
)

// store writes objects. They wait in incoming/ until flush has made their bytes durable, and only then get their names.
type store struct {
	dir string
	// repair rehashes an object that is already there before relying on it.
	repair bool

	mu sync.Mutex
	// staged maps an object to its temporary file, or to "" if it is in place and only its folder may need a sync.
	staged map[Hash]string
}

func objectPath(dir string, hash Hash) string {
	return filepath.Join(dir, objectsName, string(hash[:2]), string(hash))
}

// prepareFolders makes the archive's folders, each durable in its parent.
func prepareFolders(dirs ...string) error {
	for _, dir := range dirs {
		if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
			if err != nil {
				return err
			}
			continue
		}
		parent := filepath.Dir(filepath.Clean(dir))
		if err := prepareFolders(parent); err != nil {
			return err
		}
		if err := os.Mkdir(dir, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
			return err
		}
		if err := syncFolder(parent); err != nil {
			return err
		}
	}
	return nil
}

// sweepIncoming removes the temporary files of this package, and nothing else that may be in the folder.
func sweepIncoming(dir string) error {
	incoming := filepath.Join(dir, incomingName)
	entries, err := os.ReadDir(incoming)
	for _, entry := range entries {
		if kind, _, _ := strings.Cut(entry.Name(), "-"); kind == "spool" || kind == "object" || kind == "catalog" {
			err = errors.Join(err, os.Remove(filepath.Join(incoming, entry.Name())))
		}
	}
	return err
}

// holds reports whether the object needs no writing.
func (s *store) holds(object Object) bool {
	s.mu.Lock()
	_, waiting := s.staged[object.Hash]
	s.mu.Unlock()
	if waiting {
		return true
	}
	info, err := os.Stat(objectPath(s.dir, object.Hash))
	if err != nil || info.Size() != object.Size || s.repair && checkObject(s.dir, object.Hash) != nil {
		return false
	}
	// A killed run may have renamed it without syncing the folder.
	s.await(object.Hash, "")
	return true
}

func (s *store) stage(object Object, content *Spool) error {
	path, err := s.temporaryCopy(content)
	if err == nil && !s.await(object.Hash, path) {
		err = os.Remove(path)
	}
	return err
}

// await queues an object for the next flush, unless another goroutine has just done so.
func (s *store) await(hash Hash, path string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, waiting := s.staged[hash]
	if !waiting {
		s.staged[hash] = path
	}
	return !waiting
}

func (s *store) temporaryCopy(content *Spool) (string, error) {
	incoming := filepath.Join(s.dir, incomingName)
	if content.spill != nil {
		spooled := content.spill.file.Name()
		linked := filepath.Join(incoming, "object-"+filepath.Base(spooled))
		if os.Link(spooled, linked) == nil {
			return linked, nil
		}
	}
	file, err := os.CreateTemp(incoming, "object-")
	if err != nil {
		return "", err
	}
	if content.spill == nil {
		_, err = file.Write(content.buffer)
	} else {
		_, err = io.Copy(file, content.Reader())
	}
	return file.Name(), errors.Join(err, file.Close())
}

// flush makes every staged object durable under its name. One flush runs at a time.
func (s *store) flush() error {
	s.mu.Lock()
	group := maps.Clone(s.staged)
	s.mu.Unlock()
	if len(group) == 0 {
		return nil
	}
	files := slices.DeleteFunc(slices.Collect(maps.Values(group)), func(path string) bool { return path == "" })
	if err := s.syncAll(files, syncFile); err != nil {
		return err
	}
	folders := map[string]bool{filepath.Join(s.dir, objectsName): true}
	for hash, temporary := range group {
		final := objectPath(s.dir, hash)
		if folder := filepath.Dir(final); !folders[folder] {
			folders[folder] = true
			if err := os.Mkdir(folder, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
				return err
			}
		}
		if temporary != "" {
			if err := os.Rename(temporary, final); err != nil {
				return err
			}
		}
	}
	if err := s.syncAll(slices.Collect(maps.Keys(folders)), syncFolder); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for hash := range group {
		delete(s.staged, hash)
	}
	return nil
}

func (s *store) syncAll(paths []string, syncOne func(string) error) error {
	if len(paths) > fewFiles {
		if err := syncFileSystem(s.dir); !errors.Is(err, errors.ErrUnsupported) {
			return err
		}
	}
	// Syncs that wait together share the disk's flushes.
	var group errgroup.Group
	group.SetLimit(16)
	for _, path := range paths {
		group.Go(func() error { return syncOne(path) })
	}
	return group.Wait()
}
