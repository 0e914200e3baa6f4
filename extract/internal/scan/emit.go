package scan

import (
	"fmt"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
)

// emit completes a find with what its item knows, hands it over, and then looks inside its data fork.
func (w *walker) emit(find *Find, it *item, problems []codec.Problem) error {
	w.results++
	w.describe(find, it)
	addProblems(&find.File, problems)
	if repeated, err := w.isRepeatedAlternative(find, it); repeated || err != nil {
		return err
	}
	if w.files++; w.files > maxFiles {
		return errFiles
	}
	given := *find
	given.Data, given.Resource = unlessEmpty(find.Data), unlessEmpty(find.Resource)
	if err := w.Found(given); err != nil || given.Data == nil || it.data != nil && it.data.companion {
		return err
	}
	return w.searchFork(find, it)
}

func unlessEmpty(fork *catalog.Spool) *catalog.Spool {
	if fork == nil || fork.Size() == 0 {
		return nil
	}
	return fork
}

func (w *walker) describe(find *Find, it *item) {
	find.Part, find.PartName, find.Container = it.part, it.name, it.container
	find.File.DecodeText(w.nameEncoding(find.File.RawName, it))
	if find.File.Name == "" && it.data != nil {
		find.File.Name = it.data.name
	}
	if find.File.Name == "" {
		if find.File.Name = it.name; find.File.Format == codec.AppleDouble && !it.headerLost {
			find.File.Name = dataName(it.name)
		}
	}
	for _, half := range []*item{it, it.data} {
		if half == nil {
			continue
		}
		find.Buried, find.Sealed = find.Buried || half.buried, find.Sealed || half.sealed
		if half.place.Entity != nil {
			find.Places = append(find.Places, half.place)
		}
	}
	if it.container != nil && len(it.container.Children) != len(find.Places) {
		find.Container = nil
	}
}

// addProblems adds what happened to a file in transport. Where checksums cover both forks, they have the last word.
func addProblems(file *codec.File, problems []codec.Problem) {
	proven := file.CRC == codec.CRCOK && file.Format == codec.BinHex
	for _, p := range problems {
		if p.Damage && !proven {
			file.AddDamage(p.Text)
		} else {
			file.AddNote(p.Text)
		}
	}
}

// searchFork finds the Mac files within a data fork. Stack.hqx, sent as AppleDouble, and the Stack in it are two files.
func (w *walker) searchFork(outer *Find, it *item) error {
	fork := &item{origin: it.origin, body: w.watch(outer.Data.Reader())}
	fork.buried, fork.inFork, fork.depth, fork.problems = true, true, it.depth+1, nil
	if it.data != nil && it.data.place.Entity != nil {
		fork.place, fork.part = it.data.place, it.data.part
	}
	fork.note(fmt.Sprintf("The file was found in the data fork of %q.", outer.File.Name))
	if outer.File.Damaged() {
		fork.problems = fork.with(codec.Problem{Text: "The file that holds this one is damaged.", Damage: true})
	}
	if err := fork.classify(); err != nil || fork.kind == opaque {
		return err
	}
	if fork.depth > mimetree.MaxDepth {
		return mimetree.ErrDepth
	}
	return w.process([]*item{fork})
}

// shownFile identifies a file within a multipart/alternative. Without hashes it stands for any file of that name.
type shownFile struct {
	alternative    *mimetree.Entity
	name           string
	data, resource catalog.Hash
}

// isRepeatedAlternative reports whether another version of the same letter has given this file already.
func (w *walker) isRepeatedAlternative(find *Find, it *item) (bool, error) {
	if it.version == nil || find.Unreadable {
		return false, nil
	}
	byName := shownFile{alternative: it.version.Parent, name: find.File.Name}
	key := byName
	if !find.File.Damaged() {
		var err error
		if key.data, key.resource, err = find.hashes(); err != nil {
			return false, err
		}
	}
	if earlier, shown := w.shown[key]; shown && earlier != it.version {
		return true, nil
	}
	if w.shown == nil {
		w.shown = map[shownFile]*mimetree.Entity{}
	}
	w.shown[key], w.shown[byName] = it.version, it.version
	return false, nil
}

func (f *Find) hashes() (data, resource catalog.Hash, err error) {
	if fork := unlessEmpty(f.Data); fork != nil {
		data, err = fork.Hash()
	}
	if fork := unlessEmpty(f.Resource); fork != nil && err == nil {
		resource, err = fork.Hash()
	}
	return data, resource, err
}
