// Package convert rewrites a message so that its Mac files are attachments that today's mail clients open.
//
// The copy is spliced from the original's bytes. go-message would parse and write every part again,
// which changes the parts that must stay as they are, and fails on the faults that old mail has.
package convert

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"io"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
)

// OriginalField is the header field in which a copy names the SHA-256 of its original, in hex.
const OriginalField = "X-Mac-Archiver-Original-SHA256"

// Options adjust [Message]. The zero value is ready to use.
type Options struct {
	// Names is the encoding of Mac names that are not UTF-8.
	Names codec.NameEncoding
	// NewSpool gives room for large forks. By default that is in the system's temporary folder.
	NewSpool func() *catalog.Spool
}

// Result says what became of each Mac file, in the order of the message.
type Result struct {
	Converted []Attachment
	Left      []Left
}

// Changed reports whether a copy was written.
func (r Result) Changed() bool { return len(r.Converted) > 0 }

// Attachment is a Mac file's data fork as the copy carries it.
type Attachment struct {
	// Part is where the original holds the file, numbered as IMAP does.
	Part            string
	Name, MediaType string
	Size            int64
	// HadResourceFork says that the file has a fork which the attachment lacks.
	HadResourceFork bool
}

// Left is a Mac file that stays as it is. Name is empty where the reason also hides the file.
type Left struct {
	Part, Name string
	Reason     Reason
}

// Reason says in a few words why a file stays as it is.
type Reason string

// The reasons.
const (
	// Sealed mail is that of S/MIME, PGP/MIME or inline PGP. Any change could void its signature.
	Sealed Reason = "signed or encrypted"
	// Damaged includes files of which nothing could be decoded.
	Damaged Reason = "damaged"
	// NoDataFork is a file with only a resource fork, or with no content at all.
	NoDataFork Reason = "no data fork"
	// Split is a piece of something that spans messages.
	Split Reason = "split over several messages"
	// PastLimit is a message that was not searched to its end.
	PastLimit Reason = "past a limit"
	// ConvertedBefore is a message that has an [OriginalField] already.
	ConvertedBefore Reason = "converted before"
)

// Message writes a copy of original in which each sound Mac file is an ordinary attachment.
// If there is none, it writes nothing, and [Result.Changed] is false.
//
// The same bytes and Names always give the same copy, with the original's kind of line ends.
// Bad mail is never an error: only reading, spooling, writing and ctx can fail.
func Message(ctx context.Context, dst io.Writer, original *io.SectionReader, o Options) (Result, error) {
	if o.NewSpool == nil {
		o.NewSpool = func() *catalog.Spool { return catalog.NewSpool("") }
	}
	c := &conversion{Options: o, ctx: ctx, store: o.NewSpool(), edits: map[*mimetree.Entity]*edit{}}
	defer c.store.Close()
	c.source = c.watch(original)
	result, err := c.survey()
	if err == nil && result.Changed() {
		err = c.write(dst)
	}
	if err != nil {
		return Result{}, err
	}
	return result, nil
}

// conversion is the work on one message: a survey of its files, a plan of edits, and the writing.
type conversion struct {
	Options
	ctx    context.Context
	source *io.SectionReader
	root   *mimetree.Entity
	files  []*file
	edits  map[*mimetree.Entity]*edit
	// store holds all forks and shortened texts, so that memory does not grow with their number.
	store *catalog.Spool
}

func (c *conversion) write(dst io.Writer) error {
	if err := c.plan(); err != nil {
		return err
	}
	digest := sha256.New()
	if _, err := io.Copy(digest, fromStart(c.source)); err != nil {
		return err
	}
	return c.render(dst, hex.EncodeToString(digest.Sum(nil)))
}

// keep copies content to the store, and returns where it lies there.
func (c *conversion) keep(content io.Reader) (mimetree.Range, error) {
	start := c.store.Size()
	_, err := io.Copy(c.store, content)
	return mimetree.Range{Start: start, End: c.store.Size()}, err
}

func fromStart(r *io.SectionReader) *io.SectionReader { return io.NewSectionReader(r, 0, r.Size()) }

// watch lets a cancelled context end any long read, and makes an input that ends early an error.
func (c *conversion) watch(r *io.SectionReader) *io.SectionReader {
	return io.NewSectionReader(watched{c.ctx, r}, 0, r.Size())
}

type watched struct {
	ctx    context.Context
	source io.ReaderAt
}

func (w watched) ReadAt(p []byte, offset int64) (int, error) {
	if err := w.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := w.source.ReadAt(p, offset)
	if n < len(p) && err == io.EOF {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}
