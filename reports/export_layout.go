package reports

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/reports/internal/names"
	"github.com/mac-archiver/mac-archiver/reports/internal/sink"
)

// The names that an export has at its top for itself.
const (
	catalogName   = "catalog.db"
	objectsFolder = "objects"
)

var messagesFolder = names.Level{Name: "original-messages", Identity: "export"}

// layout decides where in an export each file goes.
type layout struct {
	tree    names.Tree
	taken   *catalog.Scratch
	folders map[int64][]names.Level
}

func newLayout(ctx context.Context, archive *catalog.Archive, banned string, newFolder func(string) error) (*layout, error) {
	folders, err := archive.Folders(ctx)
	if err != nil {
		return nil, err
	}
	taken, err := catalog.NewScratch()
	if err != nil {
		return nil, err
	}
	l := &layout{tree: names.Tree{Store: taken, Banned: banned, NewFolder: newFolder}, taken: taken, folders: map[int64][]names.Level{}}
	severalSources := slices.ContainsFunc(folders, func(f catalog.FolderStatus) bool { return f.Source != folders[0].Source })
	for _, folder := range folders {
		l.folders[folder.ID] = levelsOf(folder.Folder, severalSources)
	}
	err = l.tree.ReserveFolder(messagesFolder)
	// SQLite would take the last three for its own, once the export is opened as an archive.
	for _, name := range []string{manifestJSON, manifestCSV, sink.Incomplete, objectsFolder,
		catalogName, catalogName + "-wal", catalogName + "-shm", catalogName + "-journal"} {
		err = errors.Join(err, l.tree.Reserve(name))
	}
	return l, err
}

func levelsOf(folder catalog.Folder, withSource bool) []names.Level {
	if !withSource {
		return plainLevels(folder.Path)
	}
	return append([]names.Level{{Name: sourceName(folder.Source), Identity: folder.Source}}, plainLevels(folder.Path)...)
}

func plainLevels(folders []string) []names.Level {
	levels := make([]names.Level, len(folders))
	for i, name := range folders {
		levels[i].Name = name
	}
	return levels
}

// sourceName is the last part of an address or path, such as ann@mail.example.org.
func sourceName(source string) string {
	source = strings.TrimRight(filepath.ToSlash(source), "/")
	return cmp.Or(source[strings.LastIndex(source, "/")+1:], "source")
}

func (l *layout) filePath(f *catalog.File, name names.Name) (string, error) {
	return l.tree.File(slices.Concat(l.folders[f.Message.FolderID], plainLevels(f.Mac.Directory)), name, f.ID)
}

func (l *layout) messagePath(m *catalog.Message, name names.Name) (string, error) {
	return l.tree.File(append([]names.Level{messagesFolder}, l.folders[m.FolderID]...), name, m.ID)
}

func (l *layout) close() { _ = l.taken.Close() } // Nothing in it is needed any more.
