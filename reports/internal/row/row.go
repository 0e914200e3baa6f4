// Package row gives the catalog's records the form that they have in JSON and CSV, and the words that they have for people.
package row

import (
	"strconv"
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
)

// File is one line of a listing. A nil field is null in JSON and empty in CSV.
type File struct {
	ID          int64          `json:"id"`
	Name        string         `json:"name"`
	Kind        *string        `json:"kind"`
	Format      *string        `json:"format"`
	Status      catalog.Status `json:"status"`
	CRC         codec.CRC      `json:"crc"`
	Problems    []string       `json:"problems"`
	Type        *string        `json:"type"`
	Creator     *string        `json:"creator"`
	FinderFlags *uint16        `json:"finder_flags"`
	Comment     *string        `json:"comment"`
	Version     *string        `json:"version"`
	Created     *string        `json:"created"`
	Modified    *string        `json:"modified"`
	BackedUp    *string        `json:"backed_up"`
	Accessed    *string        `json:"accessed"`
	// LocalDates names the dates that were stored without a zone, and are read as UTC.
	LocalDates    []string `json:"local_dates"`
	DataSize      int64    `json:"data_size"`
	DataSHA256    *string  `json:"data_sha256"`
	RsrcSize      int64    `json:"rsrc_size"`
	RsrcSHA256    *string  `json:"rsrc_sha256"`
	Directory     []string `json:"directory"`
	Source        string   `json:"source"`
	Folder        string   `json:"folder"`
	UID           *uint32  `json:"uid"`
	Location      *string  `json:"location"`
	Part          string   `json:"part"`
	MessageID     string   `json:"message_id"`
	MessageDate   *string  `json:"message_date"`
	From          string   `json:"from"`
	Subject       string   `json:"subject"`
	MessageSHA256 *string  `json:"message_sha256"`
	Run           int64    `json:"run"`
}

// Titles names the cells of [File.Cells].
var Titles = []string{"id", "name", "kind", "format", "status", "crc", "problems", "type", "creator", "finder_flags", "comment", "version",
	"created", "modified", "backed_up", "accessed", "local_dates", "data_size", "data_sha256", "rsrc_size", "rsrc_sha256", "directory",
	"source", "folder", "uid", "location", "part", "message_id", "message_date", "from", "subject", "message_sha256", "run"}

// Of returns a file's line.
func Of(f *catalog.File) File {
	mac, m := &f.Mac, &f.Message
	line := File{
		ID: f.ID, Name: Name(f), Kind: Text(Kind(f)), Format: Text(mac.Format), Status: f.Status, CRC: mac.CRC, Problems: Problems(f),
		Type: Text(mac.Finder.Type()), Creator: Text(mac.Finder.Creator()), Comment: Text(mac.Comment), Version: Text(f.Version),
		Created: Time(mac.Created.Time), Modified: Time(mac.Modified.Time), BackedUp: Time(mac.BackedUp.Time), Accessed: Time(mac.Accessed.Time),
		LocalDates: []string{}, DataSize: f.Data.Size, DataSHA256: Text(f.Data.Hash), RsrcSize: f.Rsrc.Size, RsrcSHA256: Text(f.Rsrc.Hash),
		Directory: List(mac.Directory), Source: m.Source, Folder: m.Folder, UID: uid(m.Ref), Location: Text(m.Location), Part: f.Part,
		MessageID: m.MessageID, MessageDate: Time(m.Date), From: m.From, Subject: m.Subject, MessageSHA256: Text(m.Hash), Run: f.RunID,
	}
	if flags, known := mac.Finder.Flags(); known {
		line.FinderFlags = &flags
	}
	for _, date := range Dates(mac) {
		if date.Local && !date.Time.IsZero() {
			line.LocalDates = append(line.LocalDates, date.Field)
		}
	}
	return line
}

// Cells returns the line for a spreadsheet.
func (f *File) Cells() []string {
	return []string{number(&f.ID), f.Name, Cell(f.Kind), Cell(f.Format), string(f.Status), string(f.CRC), strings.Join(f.Problems, " "),
		Cell(f.Type), Cell(f.Creator), number(f.FinderFlags), Cell(f.Comment), Cell(f.Version),
		Cell(f.Created), Cell(f.Modified), Cell(f.BackedUp), Cell(f.Accessed), strings.Join(f.LocalDates, " "),
		number(&f.DataSize), Cell(f.DataSHA256), number(&f.RsrcSize), Cell(f.RsrcSHA256), strings.Join(f.Directory, "/"),
		f.Source, f.Folder, number(f.UID), Cell(f.Location), f.Part, f.MessageID, Cell(f.MessageDate), f.From, f.Subject,
		Cell(f.MessageSHA256), number(&f.Run)}
}

// Date is one of a file's dates, with its name in JSON and its name for people.
type Date struct {
	Field, Label string
	codec.Date
}

// Dates returns a file's four dates.
func Dates(mac *codec.File) [4]Date {
	return [4]Date{{"created", "Created", mac.Created}, {"modified", "Modified", mac.Modified},
		{"backed_up", "Backed up", mac.BackedUp}, {"accessed", "Accessed", mac.Accessed}}
}

// Text returns nil for the empty text.
func Text[T ~string](text T) *string {
	if text == "" {
		return nil
	}
	return new(string(text))
}

// Time returns nil for an unknown time.
func Time(t time.Time) *string {
	if t.IsZero() {
		return nil
	}
	return new(t.UTC().Format(time.RFC3339))
}

// List returns a list that is never null in JSON.
func List[T any](items []T) []T {
	if items == nil {
		return []T{}
	}
	return items
}

// Cell undoes [Text].
func Cell(text *string) string {
	if text == nil {
		return ""
	}
	return *text
}

func uid(ref catalog.Ref) *uint32 {
	if ref.UID == 0 {
		return nil
	}
	return &ref.UID
}

func number[T uint16 | uint32 | int64](n *T) string {
	if n == nil {
		return ""
	}
	return strconv.FormatInt(int64(*n), 10)
}
