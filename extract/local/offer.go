package local

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/extract/local/internal/mbox"
)

// reader offers one folder's messages to the sink.
type reader struct {
	ctx    context.Context
	sink   extract.Sink
	folder extract.FolderSink
	// base is the folder that locations are relative to.
	base  string
	names codec.NameEncoding
	// fatal is the error that ends the whole read. Any other error is one file's or folder's own.
	fatal  error
	buffer []byte
	// occurrences counts equal messages in mbox files, so that each has a key of its own.
	occurrences map[mbox.Digest]uint32
}

// readFolder opens a folder at the sink, and finishes it with the problem that read returns.
func readFolder(ctx context.Context, sink extract.Sink, folder extract.Folder, read func(*reader) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	folderSink, err := sink.Open(folder, 0)
	if err != nil {
		return err
	}
	r := &reader{ctx: ctx, sink: sink, folder: folderSink}
	problem := read(r)
	if r.stopped(problem) {
		return r.fatal
	}
	return folderSink.Finish(problem)
}

// stopped reports whether the read must end, given the latest error.
func (r *reader) stopped(err error) bool {
	if r.fatal == nil && errors.Is(err, catalog.ErrStorage) {
		r.fatal = err
	}
	if r.fatal == nil {
		r.fatal = r.ctx.Err()
	}
	return r.fatal != nil
}

// errCleared is how a loader says that screening found no need for the bytes.
var errCleared = errors.New("cannot hold a Mac file")

// A loader fills in a message's bytes.
type loader func(message *extract.Message, need extract.Need) error

// offer takes one message through the steps of [extract.FolderSink].
func (r *reader) offer(listing extract.Listing, load loader) {
	if r.stopped(nil) {
		return
	}
	need := r.folder.Need(listing.Ref)
	if need == extract.NeedNothing {
		return
	}
	if need == extract.NeedFlags {
		r.fatal = r.folder.Refresh(listing)
		return
	}
	var admitted bool
	if admitted, r.fatal = r.folder.Admit(listing); !admitted || r.fatal != nil {
		return
	}
	message := extract.Message{Listing: listing, Body: r.sink.NewSpool()}
	err := load(&message, need)
	if err == nil {
		r.fatal = r.folder.Deliver(message)
		return
	}
	message.Close()
	switch {
	case r.stopped(err):
	case errors.Is(err, errCleared):
		r.fatal = r.folder.Clear(listing)
	default:
		r.fatal = r.folder.Fail(listing, withoutPath(err))
	}
}

// fail offers a file that cannot be read.
func (r *reader) fail(listing extract.Listing, reason error) {
	if !r.stopped(reason) && r.folder.Need(listing.Ref) >= extract.NeedScreening {
		r.fatal = r.folder.Fail(listing, withoutPath(reason))
	}
}

// relative returns a path as keys and locations hold it.
func (r *reader) relative(path string) string { return relative(r.base, path, r.names) }

func relative(base, path string, names codec.NameEncoding) string {
	if short, err := filepath.Rel(base, path); err == nil {
		path = short
	}
	levels := strings.Split(filepath.ToSlash(path), "/")
	for i, level := range levels {
		if !utf8.ValidString(level) {
			levels[i] = names.Decode([]byte(level))
		}
	}
	return strings.Join(levels, "/")
}

// copy is io.Copy that can be interrupted.
func (r *reader) copy(out io.Writer, in io.Reader) (int64, error) {
	if r.buffer == nil {
		r.buffer = make([]byte, 256<<10)
	}
	return io.CopyBuffer(interruptible{r.ctx, out}, in, r.buffer)
}

// identify adds the content's size and checksums to a listing's key. Unlike a file's time, they outlast a copy.
// They only tell versions of one path apart, for which two CRCs do, at a fraction of the cost of SHA-256.
// It reports a file that cannot be read, and then returns false.
func (r *reader) identify(listing *extract.Listing, content *io.SectionReader) bool {
	first, second := crc32.NewIEEE(), crc32.New(crc32.MakeTable(crc32.Castagnoli))
	if _, err := r.copy(io.MultiWriter(first, second), fromOffset(content, 0)); err != nil {
		r.fail(*listing, err)
		return false
	}
	listing.Key += fmt.Sprintf(" %d %08x%08x", content.Size(), first.Sum32(), second.Sum32())
	return true
}

// fill copies all of content to a spool.
func (r *reader) fill(spool *catalog.Spool, content *io.SectionReader) error {
	spool.Grow(content.Size())
	copied, err := r.copy(spool, fromOffset(content, 0))
	if err == nil && copied != content.Size() {
		return errChanged
	}
	return err
}

type interruptible struct {
	ctx context.Context
	out io.Writer
}

func (w interruptible) Write(p []byte) (int, error) {
	if err := w.ctx.Err(); err != nil {
		return 0, err
	}
	return w.out.Write(p)
}

func fromOffset(content *io.SectionReader, offset int64) *io.SectionReader {
	return io.NewSectionReader(content, offset, content.Size()-offset)
}

// withoutPath shortens an error whose file is named beside it.
func withoutPath(err error) error {
	if pathError, ok := err.(*fs.PathError); ok { //nolint:errorlint // A wrapped one belongs to another file.
		return pathError.Err
	}
	return err
}
