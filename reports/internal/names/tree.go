package names

import (
	"crypto/sha256"
	"fmt"
	"path"
	"slices"
	"strconv"
)

// A path stays below the 1,024 bytes of macOS, and a name leaves room for the "._" of its sidecar.
const (
	maxFileName   = 240
	maxFolderName = 120
	maxFolderPath = 600

	takenByFile = "file"
)

// Store remembers the paths that are taken, which may be more than memory holds.
type Store interface {
	Put(key, value string) (stored bool, err error)
	Get(key string) (string, error)
}

// Tree hands out paths of which no two are the same on any disk. The first to ask for a name gets it.
// No name starts with "._", so each file's sidecar is free too.
type Tree struct {
	Store Store
	// Banned holds characters to replace besides those that some disk refuses.
	Banned string
	// NewFolder is called once for each folder, before anything in it is handed out.
	NewFolder func(path string) error

	lastLevels []Level
	lastFolder string
}

// Level is one folder in a path. Folders with the same Name but another Identity stay apart.
type Level struct{ Name, Identity string }

// Reserve keeps a path from being handed out.
func (t *Tree) Reserve(path string) error {
	_, err := t.Store.Put(key(path), takenByFile)
	return err
}

// ReserveFolder keeps a name at the top for the folder that level describes.
func (t *Tree) ReserveFolder(level Level) error {
	_, err := t.Store.Put(key(level.Name), level.owner())
	return err
}

func key(path string) string { return "/" + fold(path) }

func (l Level) owner() string { return strconv.Quote(l.Name) + l.Identity }

// File returns a free path for a file. If its name is taken, id tells it apart.
func (t *Tree) File(levels []Level, name Name, id int64) (string, error) {
	folder, err := t.folder(levels)
	if err != nil {
		return "", err
	}
	for attempt := 0; ; attempt++ {
		candidate := path.Join(folder, name.safe(distinction(strconv.FormatInt(id, 10), attempt), maxFileName, t.Banned))
		if free, err := t.Store.Put(key(candidate), takenByFile); free || err != nil {
			return candidate, err
		}
	}
}

func distinction(label string, attempt int) string {
	switch attempt {
	case 0:
		return ""
	case 1:
		return label
	}
	return label + "-" + strconv.Itoa(attempt)
}

func (t *Tree) folder(levels []Level) (string, error) {
	if slices.Equal(levels, t.lastLevels) {
		return t.lastFolder, nil
	}
	folder := ""
	for _, level := range levels {
		if len(folder) > maxFolderPath-maxFolderName {
			break
		}
		var err error
		if folder, err = t.subfolder(folder, level); err != nil {
			return "", err
		}
	}
	t.lastLevels, t.lastFolder = slices.Clone(levels), folder
	return folder, nil
}

func (t *Tree) subfolder(parent string, level Level) (string, error) {
	owner := level.owner()
	label := fmt.Sprintf("%.3x", sha256.Sum256([]byte(owner)))
	for attempt := 0; ; attempt++ {
		candidate := path.Join(parent, Name{Text: level.Name}.safe(distinction(label, attempt), maxFolderName, t.Banned))
		if _, err := t.Store.Put(key(candidate), owner); err != nil {
			return "", err
		}
		holder, err := t.Store.Get(key(candidate))
		if err != nil {
			return "", err
		}
		if holder != owner {
			continue
		}
		isNew, err := t.Store.Put("made "+candidate, "")
		if isNew {
			err = t.NewFolder(candidate)
		}
		return candidate, err
	}
}
