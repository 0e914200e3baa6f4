package extract

import (
	"bytes"
	"context"
	"errors"
	"io"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract/internal/scan"
)

var errFound = errors.New("found")

// MayHoldMacFile reports whether a run would find a Mac file, or a piece of one, in a small message.
// It errs towards true.
func MayHoldMacFile(ctx context.Context, message []byte) bool {
	result, err := scan.Message(ctx, io.NewSectionReader(bytes.NewReader(message), 0, int64(len(message))), scan.Options{
		NewSpool: func() *catalog.Spool { return catalog.NewSpool("") },
		Found:    func(scan.Find) error { return errFound },
	})
	return err != nil || len(result.Pieces) > 0
}

// LooksLikeMacName reports whether a file name is one that Mac files travel under, such as "Stack.hqx" or "._Letter".
func LooksLikeMacName(name string) bool { return scan.IsMacName(name) }

// LooksLikePiece reports whether a subject, decoded or not, is that of a numbered post such as "Stack.hqx (2/3)".
func LooksLikePiece(subject string) bool { return scan.IsPieceSubject(subject) }
