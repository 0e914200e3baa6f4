package scan

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
	"github.com/mac-archiver/mac-archiver/extract/internal/transfer"
)

// A message may cost freeWork bytes plus workFactor times its size, in bytes decoded or searched again.
const (
	freeWork   = 512 << 20
	workFactor = 8
	maxFiles   = 10_000
)

var (
	errExpansion = &mimetree.LimitError{Limit: "expansion, which is 512 MiB plus 8 times the message's size"}
	errFiles     = &mimetree.LimitError{Limit: "10,000 files"}
)

// walker holds the state of one scan.
type walker struct {
	Options
	ctx context.Context
	// onPiece takes the pieces. Where it is nil, a piece is just a file that is cut short.
	onPiece func(Piece, pieceText) error
	// work is what is left of the bound on expansion. Rehearsals share it.
	work  *int64
	parts int
	files int
	// results counts finds and pieces, to tell whether a labelled part gave anything.
	results int
	// shown holds the files seen in a multipart/alternative, with the part that had each.
	shown map[shownFile]*mimetree.Entity
}

func newWalker(ctx context.Context, o Options, size int64) *walker {
	work := freeWork + workFactor*size
	return &walker{Options: o, ctx: ctx, work: &work}
}

// with returns a walker that starts counting afresh and reports to found, but draws on the same work.
func (w *walker) with(found func(Find) error) *walker {
	other := &walker{Options: w.Options, ctx: w.ctx, work: w.work}
	other.Found = found
	return other
}

func (w *walker) position(from origin) mimetree.Position {
	return mimetree.Position{Part: from.part, Depth: from.depth, Parts: &w.parts}
}

func (w *walker) countPart() error {
	if w.parts++; w.parts > mimetree.MaxParts {
		return mimetree.ErrParts
	}
	return nil
}

func (w *walker) spend(bytes int64) error {
	if *w.work -= bytes; *w.work < 0 {
		return errExpansion
	}
	return w.ctx.Err()
}

// meter charges what is written to a spool.
type meter struct {
	w     *walker
	spool *catalog.Spool
}

func (m meter) Write(p []byte) (int, error) {
	if err := m.w.spend(int64(len(p))); err != nil {
		return 0, err
	}
	return m.spool.Write(p)
}

// watched lets a cancelled context end any long read.
type watched struct {
	ctx context.Context
	io.ReaderAt
}

func (r watched) ReadAt(p []byte, offset int64) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	return r.ReaderAt.ReadAt(p, offset)
}

func (w *walker) watch(source *io.SectionReader) *io.SectionReader {
	return io.NewSectionReader(watched{w.ctx, source}, 0, source.Size())
}

// spoolBody decodes an item into a new spool, which the caller closes.
func (w *walker) spoolBody(it *item) (*catalog.Spool, transfer.Report, error) {
	spool := w.NewSpool()
	spool.Grow(it.body.Size())
	report, err := transfer.Decode(meter{w, spool}, it.body, it.encoding)
	if err != nil {
		_ = spool.Close() // The first error is the one to report.
		return nil, report, err
	}
	if it.buried = it.buried || report.LeftOut; it.beneath == transfer.Identity {
		return spool, report, nil
	}
	defer spool.Close()
	inner, innerReport, err := w.spoolBody(&item{body: w.watch(spool.Reader()), encoding: it.beneath})
	innerReport.Problems = append(report.Problems, innerReport.Problems...)
	return inner, innerReport, err
}

// withBody calls use with an item's decoded bytes, and with what is known against them.
func (w *walker) withBody(it *item, use func(body *io.SectionReader, problems []codec.Problem) error) error {
	if it.encoding.Verbatim() {
		return use(it.body, it.problems)
	}
	spool, report, err := w.spoolBody(it)
	if err != nil {
		return err
	}
	defer spool.Close()
	return use(w.watch(spool.Reader()), it.with(report.Problems...))
}

// newFind returns a find with empty forks, and the writers that fill them. The caller calls release.
func (w *walker) newFind() (*Find, codec.Forks) {
	find := &Find{Data: w.NewSpool(), Resource: w.NewSpool()}
	return find, codec.Forks{Data: meter{w, find.Data}, Resource: meter{w, find.Resource}}
}

func (f *Find) release() {
	// A spool that cannot be removed is swept by the next run.
	_ = f.Data.Close()
	_ = f.Resource.Close()
}

// reportLimit turns a limit into a find, and passes any other error on.
func (w *walker) reportLimit(err error) error {
	if !isLimit(err) {
		return err
	}
	find := Find{Unreadable: true, File: codec.File{CRC: codec.CRCNone}}
	var limit *mimetree.LimitError
	if errors.As(err, &limit) {
		err = limit
	}
	find.File.AddDamage(fmt.Sprintf("The message is %v. The rest of it was not searched.", err))
	return w.Found(find)
}
