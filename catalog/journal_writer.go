package catalog

import (
	"database/sql"
	"iter"
	"slices"
	"strings"
	"time"
)

var (
	routesTable = table{name: "routes",
		columns: "source folder_key folder destination destination_folder unsettled_from checkpoint arrived left_out problem"}
	copiesTable = table{name: "copies", parent: "route",
		columns: "uid_validity uid key sha256 flags received outcome reason converted " +
			"copy_uid_validity copy_uid copy_key copy_sha256 copy_fingerprint"}
)

// Route is one source folder on its way to one folder of a destination.
type Route struct {
	ID                             int64
	Source, FolderKey, Folder      string
	Destination, DestinationFolder string
	// UnsettledFrom, unless it is 0, is the UID from which the destination may hold copies that the journal lacks.
	UnsettledFrom uint32
	// Checkpoint lets a later run skip the route, and report Arrived and LeftOut as they were.
	Checkpoint       string
	Arrived, LeftOut int64
	Problem          string
}

// Outcome says what became of a message on its route.
type Outcome string

// The outcomes of a [Copy].
const (
	Copied Outcome = "copied"
	// Present messages were at the destination before.
	Present Outcome = "present"
	// Repaired messages arrived with a change to their bytes, flags or date.
	Repaired Outcome = "repaired"
	// Elsewhere marks a message of a folder that shows all mail, which another folder's route has brought over.
	Elsewhere Outcome = "elsewhere"
	// NotMail marks a file that lies among the messages of a local store.
	NotMail   Outcome = "not-mail"
	NotCopied Outcome = "not-copied"
)

// Copy is the journal's entry for one message of a route.
type Copy struct {
	ID, RouteID int64
	// Ref, Hash, Flags and Received describe the message at the source.
	Ref       Ref
	Hash      Hash
	Flags     []string
	Received  time.Time
	Outcome   Outcome
	Reason    string
	Converted bool
	// At is the copy's place at the destination, and zero while that is unknown.
	At Ref
	// SentHash and Fingerprint describe the copy as it was sent or found.
	SentHash    Hash
	Fingerprint string
}

func (r Route) values() []any {
	return []any{r.Source, r.FolderKey, r.Folder, r.Destination, r.DestinationFolder,
		r.UnsettledFrom, r.Checkpoint, r.Arrived, r.LeftOut, r.Problem}
}

func scanRoute(rows *sql.Rows) (r Route, err error) {
	err = rows.Scan(&r.ID, &r.Source, &r.FolderKey, &r.Folder, &r.Destination, &r.DestinationFolder,
		&r.UnsettledFrom, &r.Checkpoint, &r.Arrived, &r.LeftOut, &r.Problem)
	return r, err
}

func (c Copy) values() []any {
	return []any{c.RouteID, c.Ref.UIDValidity, c.Ref.UID, c.Ref.Key, orNull(c.Hash), strings.Join(c.Flags, " "), unixOrNull(c.Received),
		string(c.Outcome), c.Reason, c.Converted, c.At.UIDValidity, c.At.UID, c.At.Key, orNull(c.SentHash), c.Fingerprint}
}

func scanCopy(rows *sql.Rows) (c Copy, err error) {
	err = rows.Scan(&c.ID, &c.RouteID, &c.Ref.UIDValidity, &c.Ref.UID, &c.Ref.Key, nullable(&c.Hash), flagsColumn{&c.Flags},
		unixColumn{&c.Received}, &c.Outcome, &c.Reason, &c.Converted, &c.At.UIDValidity, &c.At.UID, &c.At.Key,
		nullable(&c.SentHash), &c.Fingerprint)
	return c, err
}

func selectAll(t table) string {
	return "SELECT " + strings.Join(strings.Fields("id "+t.parent+" "+t.columns), ", ") + " FROM " + t.name
}

var selectRoutes, selectCopies = selectAll(routesTable), selectAll(copiesTable)

// Routes returns this archive's own routes from a source to a destination.
func (w *Writer) Routes(source, destination string) (routes []Route, err error) {
	err = w.write(func(l *ledger) error {
		routes, err = collect(each(uncancelled, l, scanRoute,
			selectRoutes+" WHERE source = ? AND destination = ? AND id < ? ORDER BY id", source, destination, partSpan))
		return err
	})
	return routes, err
}

// SaveRoute updates a route, or adds it and sets its ID.
func (w *Writer) SaveRoute(route *Route) error {
	return w.write(func(l *ledger) error {
		saved, err := first(each(uncancelled, l, scanRoute, selectRoutes+" WHERE id = ?", route.ID))
		switch {
		case err != nil:
		case saved.ID == 0:
			route.ID, err = l.insert(routesTable, route.values()...)
		case saved != *route:
			err = l.replace(routesTable, route.ID, route.values()...)
		}
		return err
	})
}

// CopyQuery selects entries of the journal by those of its fields that are set.
type CopyQuery struct {
	ID, RouteID int64
	Hash        Hash
	// Earlier leaves out what this run has saved.
	Earlier bool
}

// Copies streams entries, committed or not, oldest first. The writer may be used inside the loop.
func (w *Writer) Copies(query CopyQuery) iter.Seq2[Copy, error] {
	return func(yield func(Copy, error) bool) {
		// Most callers stop at the first entry, so the pages start small.
		for after, size := int64(0), 8; ; size = min(8*size, messagePage) {
			page, err := w.copiesAfter(query, after, size)
			if err != nil {
				yield(Copy{}, err)
				return
			}
			if slices.ContainsFunc(page, func(c Copy) bool { return !yield(c, nil) }) || len(page) < size {
				return
			}
			after = page[size-1].ID
		}
	}
}

func (w *Writer) copiesAfter(query CopyQuery, after int64, size int) (page []Copy, err error) {
	var c conditions
	c.add("id > ? AND id < ?", after, partSpan)
	if query.ID != 0 {
		c.add("id = ?", query.ID)
	}
	route := "route = ?"
	if query.Hash != "" {
		c.add("sha256 = ?", string(query.Hash))
		route = "+" + route // The sign keeps SQLite from choosing the route's index over the hash's.
	}
	if query.RouteID != 0 {
		c.add(route, query.RouteID)
	}
	if query.Earlier {
		c.add("run <> ?", w.RunID())
	}
	err = w.write(func(l *ledger) error {
		page, err = collect(each(uncancelled, l, scanCopy, selectCopies+c.where()+" ORDER BY id LIMIT ?", append(c.args, size)...))
		return err
	})
	return page, err
}

// SaveCopy updates an entry, or adds it and sets its ID.
func (w *Writer) SaveCopy(entry *Copy) error {
	return w.write(func(l *ledger) (err error) {
		if entry.ID != 0 {
			return l.replace(copiesTable, entry.ID, entry.values()...)
		}
		entry.ID, err = l.insert(copiesTable, entry.values()...)
		return err
	})
}

// RetireCopy moves an entry to the history.
func (w *Writer) RetireCopy(id int64) error {
	return w.write(func(l *ledger) error { return l.retire(copiesTable, "id = ?", id) })
}

// KeepOriginal stores the bytes of a message that is about to be sent in another form, and marks its row as kept.
func (w *Writer) KeepOriginal(route Route, ref Ref, content *Spool) error {
	object, err := w.Put(content)
	if err != nil {
		return err
	}
	return w.write(func(l *ledger) error {
		folder, err := l.folder(route.Source, route.FolderKey)
		if err != nil {
			return err
		}
		message, err := l.messageAt(folder.ID, ref)
		if err != nil || message.Kept || message.Hash != object.Hash {
			return err
		}
		w.counts.Kept++
		return l.update(messagesTable, message.ID, "kept", true)
	})
}
