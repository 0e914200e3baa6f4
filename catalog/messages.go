package catalog

import (
	"context"
	"database/sql"
	"iter"
	"strings"
)

const (
	messageColumns = `messages.id, folders.source, folders.name, messages.folder, messages.uid_validity, uid, messages.key,
		location, state, reason, flags, received, messages.size, messages.sha256, kept, bare, companion_sha256,
		message_id, date, sender, subject`
	selectMessages = "SELECT " + messageColumns + " FROM messages JOIN folders ON folders.id = messages.folder"
	messagePage    = 1000
)

// flagsColumn scans flags that are separated by spaces.
type flagsColumn struct{ into *[]string }

func (c flagsColumn) Scan(value any) error {
	*c.into = nil
	if text, _ := value.(string); text != "" {
		*c.into = strings.Split(text, " ")
	}
	return nil
}

func (m *Message) targets() []any {
	return []any{&m.ID, &m.Source, &m.Folder, &m.FolderID, &m.UIDValidity, &m.UID, &m.Key,
		&m.Location, &m.State, &m.Reason, flagsColumn{&m.Flags}, unixColumn{&m.Received}, &m.Size, nullable(&m.Hash),
		&m.Kept, &m.Bare, nullable(&m.Companion), &m.MessageID, unixColumn{&m.Date}, &m.From, &m.Subject}
}

func (m *Message) values() []any {
	return []any{m.FolderID, m.UIDValidity, m.UID, m.Key, m.Location, string(m.State), m.Reason, strings.Join(m.Flags, " "),
		unixOrNull(m.Received), m.Size, orNull(m.Hash), m.Kept, m.Bare, orNull(m.Companion),
		m.MessageID, unixOrNull(m.Date), m.From, m.Subject}
}

func scanMessage(rows *sql.Rows) (Message, error) {
	var m Message
	err := rows.Scan(m.targets()...)
	return m, err
}

// MessageQuery selects messages. The zero value selects all.
type MessageQuery struct {
	FolderID int64
	States   []State
	// Kept selects only messages whose bytes are in the store.
	Kept bool
}

// Messages streams messages folder by folder: in UID order from IMAP, and in the order they were read from anywhere else.
// It reads a page at a time, so a run may write to the archive from inside the loop.
func (a *Archive) Messages(ctx context.Context, query MessageQuery) iter.Seq2[Message, error] {
	return func(yield func(Message, error) bool) {
		folders := []int64{query.FolderID}
		if query.FolderID == 0 {
			var err error
			if folders, err = collect(each(ctx, a.db, scanOne[int64], "SELECT id FROM folders ORDER BY source, name, id")); err != nil {
				yield(Message{}, err)
				return
			}
		}
		for _, query.FolderID = range folders {
			if !a.folderMessages(ctx, query, yield) {
				return
			}
		}
	}
}

func (a *Archive) folderMessages(ctx context.Context, query MessageQuery, yield func(Message, error) bool) bool {
	var c conditions
	c.add("folder = ?", query.FolderID)
	anyOf(&c, "state = ?", query.States)
	if query.Kept {
		c.add("kept")
	}
	ids, err := collect(each(ctx, a.db, scanOne[int64], "SELECT id FROM messages"+c.where()+" ORDER BY uid_validity, uid, id", c.args...))
	for ; err == nil && len(ids) > 0; ids = ids[min(messagePage, len(ids)):] {
		var page []Message
		page, err = collect(each(ctx, a.db, scanMessage, "SELECT "+messageColumns+` FROM (SELECT key AS place, value AS wanted FROM json_each(?))
			CROSS JOIN messages ON messages.id = wanted JOIN folders ON folders.id = messages.folder ORDER BY place`,
			jsonList(ids[:min(messagePage, len(ids))])))
		for _, message := range page {
			if !yield(message, nil) {
				return false
			}
		}
	}
	if err != nil {
		yield(Message{}, err)
	}
	return err == nil
}
