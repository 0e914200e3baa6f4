package reports

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/reports/internal/names"
	"github.com/mac-archiver/mac-archiver/reports/internal/sink"
)

// addMessages adds the messages that a file came from, each once however many files it holds.
func (e *exporter) addMessages(ctx context.Context, f *catalog.File, line *manifestLine) error {
	pieces, err := e.archive.OtherPieces(ctx, f.ID)
	if err != nil {
		return err
	}
	for _, m := range append([]catalog.Message{f.Message}, pieces...) {
		name := originalName(&m)
		if err := e.addOriginal(&m, m.Hash, name, line); err != nil {
			return err
		}
		if err := e.addOriginal(&m, m.Companion, names.Name{Text: name.Text, Mark: "data"}, line); err != nil {
			return err
		}
	}
	return nil
}

// originalName is a message's UID and subject, or a bare file's own name.
func originalName(m *catalog.Message) names.Name {
	if m.Bare {
		return names.Name{Text: path.Base(filepath.ToSlash(m.Location))}
	}
	const longestSubject = 60
	text := fmt.Sprintf("%d %s", cmp.Or(int64(m.UID), m.ID), names.Cut(m.Subject, longestSubject))
	return names.Name{Text: strings.TrimRight(text, ". "), Extension: ".eml"}
}

func (e *exporter) addOriginal(m *catalog.Message, hash catalog.Hash, name names.Name, line *manifestLine) error {
	if hash == "" {
		return nil
	}
	key := fmt.Sprint("original ", m.ID, hash)
	target, err := e.layout.taken.Get(key)
	if err == nil && target == "" {
		target, err = e.writeOriginal(m, hash, name)
		if err == nil {
			_, err = e.layout.taken.Put(key, target)
		}
	}
	if err == nil {
		line.Messages = append(line.Messages, target)
	}
	return err
}

func (e *exporter) writeOriginal(m *catalog.Message, hash catalog.Hash, name names.Name) (string, error) {
	defer e.objects.Close()
	content, err := e.objects.OpenHash(hash)
	if err != nil {
		return "", err
	}
	target, err := e.layout.messagePath(m, name)
	if err != nil {
		return "", err
	}
	if hash == m.Hash {
		e.counts.Messages++
	}
	return target, e.out.AddFile(holding(sink.File{Path: target, Modified: e.dated(cmp.Or(m.Date, m.Received))}, content))
}

// addArchive adds the catalog and every object, laid out as in the archive.
func (e *exporter) addArchive(ctx context.Context) error {
	if err := e.addCatalog(); err != nil {
		return err
	}
	if err := e.out.AddFolder(objectsFolder, e.founded); err != nil {
		return err
	}
	folder := ""
	for object, err := range e.archive.Objects(ctx) {
		if err != nil {
			return err
		}
		content, err := e.archive.OpenObject(object.Hash)
		if err != nil {
			return err
		}
		if own := path.Join(objectsFolder, fmt.Sprintf("%.2s", object.Hash)); own != folder {
			folder, err = own, e.out.AddFolder(own, e.founded)
		}
		if err == nil {
			err = e.addStream(path.Join(folder, string(object.Hash)), object.Size, content)
		}
		if err := errors.Join(err, content.Close()); err != nil {
			return err
		}
	}
	return nil
}

func (e *exporter) addCatalog() error {
	if log, err := os.Stat(e.archive.CatalogPath() + "-wal"); err == nil && log.Size() > 0 {
		return errors.New("its catalog is not whole while a run is writing to it")
	}
	file, err := os.Open(e.archive.CatalogPath())
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	return e.addStream(catalogName, info.Size(), file)
}

func (e *exporter) addStream(target string, size int64, content io.Reader) error {
	return e.out.AddFile(sink.File{Path: target, Modified: e.founded, Size: size, Write: codec.Fork{Size: size, Content: content}.CopyTo})
}
