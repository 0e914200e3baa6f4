package wire

import (
	"fmt"
	"strconv"
	"time"

	"github.com/mac-archiver/mac-archiver/codec"
)

// MacEpoch is 1904-01-01 in Unix time.
const MacEpoch = -2_082_844_800

// MacDate reads unsigned seconds from 1904 in local time. Zero is unknown.
func MacDate(seconds uint32) codec.Date {
	date := codec.Date{Raw: strconv.FormatUint(uint64(seconds), 10)}
	if seconds != 0 {
		date.Time, date.Local = time.Unix(MacEpoch+int64(seconds), 0).UTC(), true
	}
	return date
}

// NamedDate is a date and what messages call it.
type NamedDate struct {
	Name string
	codec.Date
}

// Dates lists f's dates in the order created, modified, backed up, accessed.
func Dates(f *codec.File) []NamedDate {
	return []NamedDate{
		{"creation date", f.Created}, {"modification date", f.Modified},
		{"backup date", f.BackedUp}, {"access date", f.Accessed},
	}
}

// NoteImplausibleDates notes the dates before 1980 or in the future, which a dead clock battery
// or an encoder with the wrong epoch leaves.
func NoteImplausibleDates(f *codec.File) {
	tomorrow := time.Now().AddDate(0, 0, 1)
	for _, date := range Dates(f) {
		if !date.Time.IsZero() && (date.Time.Year() < 1980 || date.Time.After(tomorrow)) {
			f.AddNote(fmt.Sprintf("The %s, %s, is implausible; it is kept as stored.", date.Name, date.Time.Format(time.DateOnly)))
		}
	}
}
