package catalog

import (
	"context"
	"database/sql"
	"iter"
)

// Objects streams every object that a run has stored, in the order of their hashes.
func (a *Archive) Objects(ctx context.Context) iter.Seq2[Object, error] {
	return each(ctx, a.db, func(rows *sql.Rows) (Object, error) {
		var o Object
		err := rows.Scan(&o.Hash, &o.Size)
		return o, err
	}, "SELECT sha256, size FROM objects GROUP BY sha256 ORDER BY sha256")
}

// OtherPieces returns the messages, besides its own, that a file spanning several was joined from.
func (a *Archive) OtherPieces(ctx context.Context, fileID int64) ([]Message, error) {
	return collect(each(ctx, a.db, scanMessage, selectMessages+` WHERE messages.id IN (
		SELECT other.id FROM files
		CROSS JOIN messages AS own ON own.id = files.message
		CROSS JOIN pieces ON pieces.piece_set = files.piece_set
		CROSS JOIN messages AS other ON other.id = pieces.message
		WHERE files.id = ? AND other.folder = own.folder AND other.id <> own.id) ORDER BY messages.id`, fileID))
}

// Exceptions streams, folder by folder, the messages that failed, were filtered, or were read with a doubt.
// With unkept, it adds every other message whose bytes are not in the store.
func (a *Archive) Exceptions(ctx context.Context, unkept bool) iter.Seq2[Message, error] {
	return each(ctx, a.db, scanMessage, selectMessages+`
		WHERE state IN ('failed', 'filtered') OR state = 'read' AND reason <> '' OR ? AND NOT kept
		ORDER BY messages.folder, messages.uid_validity, uid, messages.key`, unkept)
}
