package extract

import (
	"context"
	"io"
	"path/filepath"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract/internal/scan"
)

// read searches one message and records it with its files.
func (r *Run) read(ctx context.Context, folderID int64, message Message) error {
	var result scan.Result
	finds, err := r.collectFinds(func(options scan.Options) (err error) {
		if !message.Bare {
			result, err = scan.Message(ctx, message.Body.Reader(), options)
			return err
		}
		var companion *io.SectionReader
		if message.Companion != nil {
			companion = message.Companion.Reader()
		}
		return scan.Bare(ctx, filepath.Base(message.Location), message.Body.Reader(), companion, options)
	})
	if err != nil {
		return err
	}
	for i := range finds {
		if file := &finds[i].Mac; message.Doubt != "" && file.CRC != codec.CRCOK {
			file.AddNote("No CRC vouches for this file, and its message is in doubt: " + message.Doubt)
		}
	}
	reading := catalog.Reading{Message: message.row(folderID), Finds: finds}
	for _, piece := range result.Pieces {
		reading.Pieces = append(reading.Pieces, catalog.Piece{Set: piece.Set, Number: piece.Number, Total: piece.Total})
	}
	row := &reading.Message
	row.State, row.Reason, row.Size, row.Bare, row.Header = catalog.Read, message.Doubt, message.Body.Size(), message.Bare, result.Header
	row.Kept = r.options.KeepAll || message.Keep || len(finds) > 0 || len(result.Pieces) > 0
	if row.Hash, err = r.hashOrKeep(message.Body, row.Kept); err != nil {
		return err
	}
	if message.Companion != nil {
		if row.Companion, err = r.hashOrKeep(message.Companion, row.Kept); err != nil {
			return err
		}
	}
	r.bytes.Add(row.Size)
	return r.writer.Record(reading)
}

func (r *Run) hashOrKeep(content *catalog.Spool, keep bool) (catalog.Hash, error) {
	if !keep {
		return content.Hash()
	}
	object, err := r.writer.Put(content)
	return object.Hash, err
}
