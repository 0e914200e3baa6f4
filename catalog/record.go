package catalog

import (
	"database/sql"
	"errors"
	"slices"
	"strings"
)

// Reading is what a run learned of one message.
type Reading struct {
	// Message needs its FolderID; its ID, Source and Folder are ignored.
	Message Message
	Finds   []Find
	Pieces  []Piece
}

// Find is a file to record. Its objects have been Put; its IDs and Message are ignored.
type Find struct {
	File
	Details
}

// Record saves a message with all of its files at once. Recording it again doubles nothing: unchanged files keep
// their rows and are not counted, and a message that was read is never set back to a lesser state.
func (w *Writer) Record(reading Reading) error {
	if (Folder{ID: reading.Message.FolderID}).Merged() {
		return errors.New("a folder that came from a merged archive cannot be written to")
	}
	return w.write(func(l *ledger) error {
		message := reading.Message
		earlier, err := l.earlierRecord(&message)
		if err != nil {
			return err
		}
		message.Kept = message.Kept || earlier.Kept && message.State == Read
		w.counts.countMessage(&message)
		if earlier.State == Read && message.State != Read {
			return nil
		}
		message.ID = earlier.ID
		if earlier.ID == 0 {
			message.ID, err = l.insert(messagesTable, message.values()...)
		} else if !slices.Equal(earlier.values(), message.values()) {
			err = l.replace(messagesTable, message.ID, message.values()...)
		}
		if err != nil || message.State != Read {
			return err
		}
		var standing []File
		if earlier.State == Read {
			standing, err = collect(each(uncancelled, l, scanFile, selectFiles+" WHERE message = ? AND piece_set IS NULL", message.ID))
			if err != nil {
				return err
			}
		}
		if err := l.setFiles(message, "", standing, reading.Finds, &w.counts); err != nil {
			return err
		}
		return l.setPieces(message.ID, reading.Pieces, earlier.State == Read)
	})
}

func (c *Counts) countMessage(m *Message) {
	switch m.State {
	case Read:
		c.Read++
	case Cleared:
		c.Cleared++
	case Filtered:
		c.Filtered++
	case Failed:
		c.Failed++
	}
	if m.Kept {
		c.Kept++
	}
}

// messageAt asks for the id alone first: most messages are new, and a miss with all columns costs ten times as much.
func (l *ledger) messageAt(folderID int64, ref Ref) (Message, error) {
	id, err := first(each(uncancelled, l, scanOne[int64],
		"SELECT id FROM messages WHERE folder = ? AND uid_validity = ? AND uid = ? AND key = ?", folderID, ref.UIDValidity, ref.UID, ref.Key))
	if err != nil || id == 0 {
		return Message{}, err
	}
	return l.messageWithID(id)
}

func (l *ledger) messageWithID(id int64) (Message, error) {
	return first(each(uncancelled, l, scanMessage, selectMessages+" WHERE messages.id = ?", id))
}

// earlierRecord finds the row that message continues. Its ID is 0 if there is none.
func (l *ledger) earlierRecord(message *Message) (Message, error) {
	earlier, err := l.messageAt(message.FolderID, message.Ref)
	switch {
	case err != nil || message.State != Read:
		return earlier, err
	case earlier.Kept && (earlier.Hash != message.Hash || earlier.Companion != message.Companion):
		// The archive never gives up bytes because the source changed them, so both versions stay.
		message.Key = strings.TrimSpace(message.Key + " " + string(message.Hash) + string(message.Companion))
		message.Reason = "The source gave other bytes for this message than it did before. Both versions are recorded."
		return l.messageAt(message.FolderID, message.Ref)
	case earlier.State == Read || message.UIDValidity == 0:
		return earlier, nil
	}
	id, err := first(each(uncancelled, l, scanOne[int64], `SELECT coalesce(min(id), 0) FROM (
		SELECT id FROM messages WHERE sha256 = ?1 AND folder = ?2 AND uid_validity < ?3 UNION ALL
		SELECT id FROM messages WHERE sha256 = ?1 AND folder = ?2 AND uid_validity > ?3)`,
		string(message.Hash), message.FolderID, message.UIDValidity))
	if err != nil || id == 0 {
		return earlier, err
	}
	renumbered, err := l.messageWithID(id)
	if err != nil {
		return earlier, err
	}
	return renumbered, l.retire(messagesTable, "id = ?", earlier.ID)
}

// SetFlags updates the flags of a recorded message.
func (w *Writer) SetFlags(folderID int64, ref Ref, flags []string) error {
	return w.write(func(l *ledger) error {
		message, err := l.messageAt(folderID, ref)
		if err != nil || message.ID == 0 || slices.Equal(message.Flags, flags) {
			return err
		}
		return l.update(messagesTable, message.ID, "flags", strings.Join(flags, " "))
	})
}

// Known is the little that a run needs to know of each message that the archive has.
type Known struct {
	Ref
	State          State
	Kept, HasFiles bool
	Flags          []string
}

// EachKnown calls visit, which must not use the writer, for every recorded message of a folder.
func (w *Writer) EachKnown(folderID int64, visit func(Known)) error {
	return w.write(func(l *ledger) error {
		for known, err := range each(uncancelled, l, func(rows *sql.Rows) (Known, error) {
			var k Known
			err := rows.Scan(&k.UIDValidity, &k.UID, &k.Key, &k.State, &k.Kept, &k.HasFiles, flagsColumn{&k.Flags})
			return k, err
		}, `SELECT uid_validity, uid, key, state, kept, kept AND EXISTS (SELECT 1 FROM files WHERE message = messages.id), flags
			FROM messages WHERE folder = ?`, folderID) {
			if err != nil {
				return err
			}
			visit(known)
		}
		return nil
	})
}

// RetireFailures moves to the history a local folder's failed messages, once a run has read all of it without one.
// A file's key follows its content, so the file that has become readable does not take over the row of its failure.
func (w *Writer) RetireFailures(folderID int64) error {
	return w.write(func(l *ledger) error {
		return l.retire(messagesTable, "folder = ? AND state = ? AND key <> ''", folderID, string(Failed))
	})
}

// RetireOldUIDs moves to the history a folder's messages that are not kept and bear another UIDVALIDITY.
// Once the folder has been read under the new one, they would only count twice.
func (w *Writer) RetireOldUIDs(folderID int64, uidValidity uint32) error {
	return w.write(func(l *ledger) error {
		return l.retire(messagesTable, "folder = ? AND uid_validity <> ? AND NOT kept", folderID, uidValidity)
	})
}
