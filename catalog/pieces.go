package catalog

import (
	"database/sql"
	"slices"
)

// Piece is a message's numbered share of something that spans messages.
type Piece struct {
	// Set is the same for all pieces of a folder that belong together.
	Set string
	// Number counts from 1. Total is zero where the piece does not tell it.
	Number, Total int
}

// HeldPiece is a piece with the kept message that holds it.
type HeldPiece struct {
	Piece
	Message Message
	id      int64
}

func (l *ledger) setPieces(messageID int64, pieces []Piece, recordedBefore bool) error {
	if recordedBefore {
		var sets []string
		for _, piece := range pieces {
			sets = append(sets, piece.Set)
		}
		orphans, err := collect(each(uncancelled, l, scanOne[int64],
			"SELECT id FROM files WHERE message = ? AND piece_set NOT IN (SELECT value FROM json_each(?)) AND piece_set IS NOT NULL",
			messageID, jsonList(sets)))
		if err == nil {
			err = l.retireFiles(orphans)
		}
		if err == nil {
			err = l.retire(piecesTable, "message = ?", messageID)
		}
		if err != nil {
			return err
		}
	}
	for _, piece := range pieces {
		if _, err := l.insert(piecesTable, messageID, piece.Set, piece.Number, piece.Total, false); err != nil {
			return err
		}
	}
	return nil
}

// NextUnjoined returns all pieces, in their folder's order, of one set that has gained a piece since it was last joined.
// It returns none when no such set comes after the one given, or after the start for nil.
func (w *Writer) NextUnjoined(after []HeldPiece) (set []HeldPiece, err error) {
	var last HeldPiece
	if len(after) > 0 {
		last = after[0]
	}
	err = w.write(func(l *ledger) error {
		set, err = collect(each(uncancelled, l, func(rows *sql.Rows) (HeldPiece, error) {
			var p HeldPiece
			err := rows.Scan(append([]any{&p.id, &p.Set, &p.Number, &p.Total}, p.Message.targets()...)...)
			return p, err
		}, `WITH next AS (SELECT piece_set AS next_set, folder AS next_folder
				FROM pieces INDEXED BY pieces_by_set JOIN messages ON messages.id = message
				WHERE piece_set >= ?1 AND (piece_set, folder) > (?1, ?2) AND NOT joined AND pieces.id < ?3 ORDER BY 1, 2 LIMIT 1)
			SELECT pieces.id, piece_set, number, total, `+messageColumns+`
			FROM next CROSS JOIN pieces ON piece_set = next_set
			CROSS JOIN messages ON messages.id = message AND folder = next_folder JOIN folders ON folders.id = folder
			ORDER BY messages.uid_validity, uid, messages.id`, last.Set, last.Message.FolderID, partSpan))
		return err
	})
	return set, err
}

// RecordJoined saves what a set from NextUnjoined holds, in place of what it held before.
// The files are listed under the message with the lowest piece.
func (w *Writer) RecordJoined(set []HeldPiece, finds []Find) error {
	lowest := slices.MinFunc(set, func(a, b HeldPiece) int { return a.Number - b.Number })
	return w.write(func(l *ledger) error {
		standing, err := collect(each(uncancelled, l, scanFile, selectFiles+" WHERE piece_set = ? AND folder = ?",
			lowest.Set, lowest.Message.FolderID))
		if err != nil {
			return err
		}
		for _, piece := range set {
			if err := l.update(piecesTable, piece.id, "joined", true); err != nil {
				return err
			}
		}
		return l.setFiles(lowest.Message, lowest.Set, standing, finds, &w.counts)
	})
}
