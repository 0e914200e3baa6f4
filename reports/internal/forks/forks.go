// Package forks opens the stored content of a file, and checks every hash before any byte is used.
package forks

import (
	"bytes"
	"context"
	"fmt"
	"io"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
)

// Opener holds the objects that it has opened until Close.
type Opener struct {
	Archive *catalog.Archive
	opened  []io.Closer
}

// Open returns an object's content, or [catalog.ErrDamagedObject].
func (o *Opener) Open(object catalog.Object) (*io.SectionReader, error) {
	content, err := o.OpenHash(object.Hash)
	if err == nil && content.Size() != object.Size {
		err = fmt.Errorf("%w: %s has %d bytes, and its row says %d", catalog.ErrDamagedObject, object.Hash, content.Size(), object.Size)
	}
	return content, err
}

// OpenHash is Open for an object whose size is not on record.
func (o *Opener) OpenHash(hash catalog.Hash) (*io.SectionReader, error) {
	if hash == "" {
		return inMemory(nil), nil
	}
	file, err := o.Archive.OpenObjectFile(hash)
	if err != nil {
		return nil, err
	}
	o.opened = append(o.opened, file)
	return file.SectionReader, nil
}

// WithEntries returns a file's metadata with its raw entries.
func (o *Opener) WithEntries(ctx context.Context, f *catalog.File) (*codec.File, error) {
	mac := f.Mac
	if mac.Format != codec.AppleSingle && mac.Format != codec.AppleDouble {
		return &mac, nil
	}
	details, err := o.Archive.Details(ctx, f.ID)
	if err != nil {
		return nil, err
	}
	for _, entry := range details.Entries {
		content := inMemory(entry.Bytes)
		if entry.Hash != "" {
			if content, err = o.Open(catalog.Object{Hash: entry.Hash, Size: entry.Size}); err != nil {
				return nil, err
			}
		}
		mac.Entries = append(mac.Entries, codec.Entry{ID: entry.Number, Content: content})
	}
	return &mac, nil
}

// Close releases what was opened. The Opener can be used again.
func (o *Opener) Close() {
	for _, file := range o.opened {
		_ = file.Close() // It was only read.
	}
	o.opened = o.opened[:0]
}

func inMemory(content []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content)))
}

// Fork returns content from its start, as encoders take it.
func Fork(content *io.SectionReader) codec.Fork {
	return codec.Fork{Size: content.Size(), Content: io.NewSectionReader(content, 0, content.Size())}
}

// Head returns as much of the start of a data fork as [codec.Identify] looks at.
func Head(content *io.SectionReader) ([]byte, error) {
	return io.ReadAll(io.NewSectionReader(content, 0, 512))
}
