package extract

import (
	"errors"
	"fmt"
	"io"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/resource"
	"github.com/mac-archiver/mac-archiver/extract/internal/scan"
)

// inlineEntry is the largest entry that stays in the catalog rather than the store.
const inlineEntry = 4096

// collectFinds runs a search, and stores the content of what it finds.
func (r *Run) collectFinds(search func(scan.Options) error) (finds []catalog.Find, err error) {
	// A fault in a decoder must cost neither the message nor the rest of the mailbox.
	defer func() {
		if cause := recover(); cause != nil {
			broken := catalog.File{Mac: codec.File{CRC: codec.CRCNone}, Status: catalog.Unreadable}
			broken.Mac.AddDamage(fmt.Sprintf("A decoder failed on this message, which is kept for a later --rescan: %v.", cause))
			finds, err = append(finds, catalog.Find{File: broken}), nil
		}
	}()
	err = search(scan.Options{Names: r.options.Names, NewSpool: r.writer.NewSpool, Found: func(found scan.Find) error {
		find, err := r.store(found)
		finds = append(finds, find)
		return err
	}})
	return finds, err
}

func (r *Run) store(found scan.Find) (find catalog.Find, err error) {
	find.Mac, find.Part, find.PartName = found.File, found.Part, found.PartName
	find.Mac.Entries = nil
	if find.Mac.CRC == "" {
		find.Mac.CRC = codec.CRCNone
	}
	switch {
	case found.Unreadable:
		find.Status = catalog.Unreadable
	case found.File.Damaged():
		find.Status = catalog.Damaged
	default:
		find.Status = catalog.OK
	}
	if find.Data, err = r.storeFork(found.Data); err != nil {
		return find, err
	}
	if find.Rsrc, err = r.storeFork(found.Resource); err != nil {
		return find, err
	}
	if find.Rsrc.Size > 0 {
		r.listResources(&find, found.Resource.Reader())
	}
	for _, entry := range found.File.Entries {
		stored, err := r.storeEntry(entry)
		if err != nil {
			return find, err
		}
		find.Entries = append(find.Entries, stored)
	}
	r.options.Log.Debug("found", "name", find.Mac.Name, "format", string(find.Mac.Format), "status", string(find.Status))
	return find, nil
}

func (r *Run) storeFork(fork *catalog.Spool) (catalog.Object, error) {
	if fork == nil || fork.Size() == 0 {
		return catalog.Object{}, nil
	}
	return r.writer.Put(fork)
}

func (r *Run) storeEntry(entry codec.Entry) (catalog.Entry, error) {
	content := io.NewSectionReader(entry.Content, 0, entry.Content.Size())
	if content.Size() <= inlineEntry {
		bytes, err := io.ReadAll(content)
		return catalog.Entry{Number: entry.ID, Size: int64(len(bytes)), Bytes: bytes}, err
	}
	spool := r.writer.NewSpool()
	var object catalog.Object
	_, err := io.Copy(spool, content)
	if err == nil {
		object, err = r.writer.Put(spool)
	}
	return catalog.Entry{Number: entry.ID, Size: object.Size, Hash: object.Hash}, errors.Join(err, spool.Close())
}

func (r *Run) listResources(find *catalog.Find, fork *io.SectionReader) {
	resources, err := resource.Parse(fork)
	if err != nil {
		// Apple IIgs forks have another layout, so this says nothing against the file.
		if find.Status == catalog.OK {
			find.Mac.AddNote("The resource fork is stored whole, but has no Macintosh resource map to list.")
		}
		return
	}
	find.Version = resources.Version(r.options.Names)
	for _, item := range resources.Resources {
		find.Resources = append(find.Resources, catalog.Resource{
			Type: item.Type, ID: item.ID, Name: r.options.Names.Decode(item.RawName), Size: item.Content.Size(),
		})
	}
}
