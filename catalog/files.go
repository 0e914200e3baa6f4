package catalog

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"iter"
	"time"

	"github.com/mac-archiver/mac-archiver/codec"
)

// ErrNoFile means that no file has the ID asked for.
var ErrNoFile = errors.New("no such file")

const (
	fromFiles = " FROM files JOIN messages ON messages.id = files.message JOIN folders ON folders.id = messages.folder"
	// CROSS JOIN keeps files as the outer loop, so that rows stream in order without a sort.
	selectFiles = `SELECT files.id, files.run, files.name, format, status, crc, data_size, data_sha256, rsrc_size, rsrc_sha256,
		created, modified, backed_up, accessed, local_dates, raw_created, raw_modified, raw_backed_up, raw_accessed,
		comment, version, part, part_name, directory, problems, attributes, raw_name, raw_comment, finder_info, ` + messageColumns +
		" FROM files CROSS JOIN messages ON messages.id = files.message CROSS JOIN folders ON folders.id = messages.folder"
)

// These two fix the JSON in the catalog, whatever becomes of codec's types.
type (
	storedProblem struct {
		Text   string `json:"text"`
		Damage bool   `json:"damage"`
	}
	storedAttribute struct {
		Name  string `json:"name"`
		Value string `json:"value"`
	}
)

func datesOf(mac *codec.File) [4]*codec.Date {
	return [4]*codec.Date{&mac.Created, &mac.Modified, &mac.BackedUp, &mac.Accessed}
}

func scanFile(rows *sql.Rows) (File, error) {
	var (
		f          File
		localDates int
		problems   []storedProblem
		attributes []storedAttribute
	)
	mac := &f.Mac
	err := rows.Scan(append([]any{&f.ID, &f.RunID, &mac.Name, nullable(&mac.Format), &f.Status, &mac.CRC,
		&f.Data.Size, nullable(&f.Data.Hash), &f.Rsrc.Size, nullable(&f.Rsrc.Hash),
		unixColumn{&mac.Created.Time}, unixColumn{&mac.Modified.Time}, unixColumn{&mac.BackedUp.Time}, unixColumn{&mac.Accessed.Time},
		&localDates, &mac.Created.Raw, &mac.Modified.Raw, &mac.BackedUp.Raw, &mac.Accessed.Raw,
		&mac.Comment, &f.Version, &f.Part, &f.PartName, list(&mac.Directory), list(&problems), list(&attributes),
		&mac.RawName, &mac.RawComment, (*[]byte)(&mac.Finder)}, f.Message.targets()...)...)
	for bit, date := range datesOf(mac) {
		date.Local = localDates>>bit&1 == 1
	}
	for _, p := range problems {
		mac.Problems = append(mac.Problems, codec.Problem{Text: p.Text, Damage: p.Damage})
	}
	for _, a := range attributes {
		mac.Attributes = append(mac.Attributes, codec.Attribute{Name: a.Name, Value: a.Value})
	}
	return f, err
}

func (f *File) values(pieceSet string) []any {
	var (
		localDates int
		problems   []storedProblem
		attributes []storedAttribute
	)
	mac := &f.Mac
	for bit, date := range datesOf(mac) {
		if date.Local {
			localDates |= 1 << bit
		}
	}
	for _, p := range mac.Problems {
		problems = append(problems, storedProblem{Text: p.Text, Damage: p.Damage})
	}
	for _, a := range mac.Attributes {
		attributes = append(attributes, storedAttribute{Name: a.Name, Value: a.Value})
	}
	flags, hasFlags := mac.Finder.Flags()
	return []any{f.Message.ID, mac.Name, orNull(mac.Format), string(f.Status), string(mac.CRC),
		orNull(mac.Finder.Type()), orNull(mac.Finder.Creator()), sql.NullInt64{Int64: int64(flags), Valid: hasFlags},
		f.Data.Size, orNull(f.Data.Hash), f.Rsrc.Size, orNull(f.Rsrc.Hash),
		unixOrNull(mac.Created.Time), unixOrNull(mac.Modified.Time), unixOrNull(mac.BackedUp.Time), unixOrNull(mac.Accessed.Time),
		localDates, mac.Created.Raw, mac.Modified.Raw, mac.BackedUp.Raw, mac.Accessed.Raw,
		mac.Comment, f.Version, f.Part, f.PartName, orNull(pieceSet), jsonList(mac.Directory), jsonList(problems), jsonList(attributes),
		mac.RawName, mac.RawComment, []byte(mac.Finder)}
}

// Date is the one date that stands for a file: when it was modified, else created, else sent, else received.
// It is zero if none of them is known.
func (f *File) Date() time.Time {
	for _, date := range []time.Time{f.Mac.Modified.Time, f.Mac.Created.Time, f.Message.Date} {
		if !date.IsZero() {
			return date
		}
	}
	return f.Message.Received
}

// Query selects files. Every field that is set must match, and within a field any one value does.
type Query struct {
	// Words must all occur, as the start of a word, in the name, comment, subject or sender. Case and accents are ignored.
	Words []string
	// Sources match any part of the source's address.
	Sources []string
	// Folders match a folder and those inside it, ignoring the case of ASCII letters.
	Folders  []string
	Formats  []codec.Format
	Statuses []Status
	// Types and Creators are exact codes; trailing spaces may be left out.
	Types, Creators []string
	// Since and Before bound [File.Date]; Since is included and Before is not.
	Since, Before time.Time
	// RunID selects the files that one run added.
	RunID int64
}

func (q Query) conditions() conditions {
	var c conditions
	addWords(&c, q.Words)
	anyOf(&c, "instr(folders.source, ?)", q.Sources)
	anyOf(&c, "instr(lower(folders.name) || '/', rtrim(lower(?), '/') || '/') = 1", q.Folders)
	anyOf(&c, "format = ?", q.Formats)
	anyOf(&c, "status = ?", q.Statuses)
	anyOf(&c, "type = substr(? || '    ', 1, max(4, length(?)))", q.Types)
	anyOf(&c, "creator = substr(? || '    ', 1, max(4, length(?)))", q.Creators)
	const fileDate = "coalesce(modified, created, date, received)"
	if !q.Since.IsZero() {
		c.add(fileDate+" >= ?", q.Since.Unix())
	}
	if !q.Before.IsZero() {
		c.add(fileDate+" < ?", q.Before.Unix())
	}
	if q.RunID != 0 {
		c.add("files.run = ?", q.RunID)
	}
	return c
}

// Files streams the selected files in the order of their IDs.
func (a *Archive) Files(ctx context.Context, query Query) iter.Seq2[File, error] {
	c := query.conditions()
	return each(ctx, a.db, scanFile, selectFiles+c.where()+" ORDER BY files.id", c.args...)
}

// CountFiles returns how many files Files would give.
func (a *Archive) CountFiles(ctx context.Context, query Query) (int64, error) {
	c := query.conditions()
	return first(each(ctx, a.db, scanOne[int64], "SELECT count(*)"+fromFiles+c.where(), c.args...))
}

// File returns the file with this ID, or ErrNoFile.
func (a *Archive) File(ctx context.Context, id int64) (File, error) {
	file, err := first(each(ctx, a.db, scanFile, selectFiles+" WHERE files.id = ?", id))
	if err == nil && file.ID == 0 {
		err = fmt.Errorf("%w: no file has the ID %d", ErrNoFile, id)
	}
	return file, err
}

// Details returns a file's entries and resources, in the order that its container had them.
func (a *Archive) Details(ctx context.Context, fileID int64) (Details, error) {
	return details(ctx, a.db, fileID)
}

func details(ctx context.Context, db querier, fileID int64) (Details, error) {
	entries, entriesErr := collect(each(ctx, db, func(rows *sql.Rows) (Entry, error) {
		var e Entry
		err := rows.Scan(&e.Number, &e.Size, nullable(&e.Hash), &e.Bytes)
		return e, err
	}, "SELECT number, size, sha256, bytes FROM entries WHERE file = ? ORDER BY id", fileID))
	resources, resourcesErr := collect(each(ctx, db, func(rows *sql.Rows) (Resource, error) {
		var r Resource
		err := rows.Scan(&r.Type, &r.ID, &r.Name, &r.Size)
		return r, err
	}, "SELECT type, number, name, size FROM resources WHERE file = ? ORDER BY id", fileID))
	return Details{Entries: entries, Resources: resources}, errors.Join(entriesErr, resourcesErr)
}
