package extract

import (
	"context"
	"errors"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract/internal/scan"
)

// JoinPieces decodes the files that span messages and have gained a piece, in this run or in one that was cut short.
func (r *Run) JoinPieces(ctx context.Context) error {
	set, err := r.writer.NextUnjoined(nil)
	if err == nil && len(set) > 0 {
		// The pieces are read back from the store.
		err = r.writer.Commit()
	}
	for err == nil && len(set) > 0 {
		if err = r.join(ctx, set); errors.Is(err, catalog.ErrDamagedObject) {
			r.broken.Add(1)
			r.options.Log.Warn("pieces not joined; --rescan fetches them again", "folder", set[0].Message.Folder, "reason", err.Error())
		} else if err != nil {
			return err
		}
		set, err = r.writer.NextUnjoined(set)
	}
	return err
}

func (r *Run) join(ctx context.Context, set []catalog.HeldPiece) error {
	fragments := make([]scan.Fragment, len(set))
	for i, piece := range set {
		body, err := r.writer.Archive().OpenObjectFile(piece.Message.Hash)
		if err != nil {
			return err
		}
		defer body.Close()
		fragments[i] = scan.Fragment{Piece: scan.Piece{Set: piece.Set, Number: piece.Number, Total: piece.Total}, Body: body.SectionReader}
	}
	finds, err := r.collectFinds(func(options scan.Options) error { return scan.Join(ctx, fragments, options) })
	if err != nil {
		return err
	}
	return r.writer.RecordJoined(set, finds)
}
