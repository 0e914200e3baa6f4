// Package scan finds the Mac files in a message, by content rather than by label.
//
// A walk has three steps. It lists the leaves of the MIME tree and the blocks pasted into their text as items,
// reading only the first bytes of each. It pairs AppleDouble halves. Then it decodes the items one at a time,
// in the order of the message. Text that had to be decoded first gets the same three steps of its own.
package scan

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
)

// Options are what every scan needs.
type Options struct {
	// Names decodes Mac names, and raw 8-bit header text, that are not UTF-8.
	Names    codec.NameEncoding
	NewSpool func() *catalog.Spool
	// Found is called for each find, in the order of the message. Its error ends the scan.
	Found func(Find) error
}

// Message scans one message. Bad mail is never an error: only reading, spooling, ctx and Found can fail.
func Message(ctx context.Context, body *io.SectionReader, o Options) (Result, error) {
	var result Result
	w := newWalker(ctx, o, body.Size())
	w.onPiece = func(piece Piece, _ pieceText) error {
		if !slices.Contains(result.Pieces, piece) {
			result.Pieces = append(result.Pieces, piece)
		}
		return nil
	}
	root, err := w.message(w.watch(body), origin{})
	result.Header = decodeHeader(root, o.Names)
	return result, w.reportLimit(err)
}

// Bare scans a file that is not mail. Companion is the data file beside an AppleDouble header, or nil.
func Bare(ctx context.Context, name string, body, companion *io.SectionReader, o Options) error {
	size := body.Size()
	if companion != nil {
		size += companion.Size()
	}
	w := newWalker(ctx, o, size)
	file := &item{body: w.watch(body), name: o.Names.Decode([]byte(name)), label: labelOfName(name), origin: origin{buried: true}}
	if err := w.sniff(file); err != nil {
		return err
	}
	if companion != nil && file.kind == appleDouble {
		data := &item{body: w.watch(companion), binary: true, companion: true, origin: file.origin}
		if err := data.classify(); err != nil {
			return err
		}
		pair(file, data)
	}
	return w.reportLimit(w.process([]*item{file}))
}

// message walks a whole message. Past a limit it still walks what came before.
func (w *walker) message(source *io.SectionReader, from origin) (*mimetree.Entity, error) {
	root, parseErr := mimetree.Parse(source, w.position(from))
	if parseErr != nil && !isLimit(parseErr) {
		return root, parseErr
	}
	items, err := w.collect(root, source, from)
	if err == nil {
		err = w.process(items)
	}
	if err == nil {
		err = parseErr
	}
	return root, err
}

// process splits, pairs and decodes items that are all readable at the same time.
func (w *walker) process(items []*item) error {
	all, splitErr := w.splitAll(items, nil)
	if splitErr != nil && !isLimit(splitErr) {
		return splitErr
	}
	if err := w.pairSeparated(all); err != nil {
		return err
	}
	if err := w.decodeAll(items); err != nil {
		return err
	}
	return splitErr
}

func isLimit(err error) bool {
	var limit *mimetree.LimitError
	return errors.As(err, &limit) || errors.Is(err, codec.ErrLimit)
}
