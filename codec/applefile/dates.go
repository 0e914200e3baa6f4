package applefile

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/internal/wire"
)

const (
	epoch2000   = 946_684_800
	unknownDate = math.MinInt32
	// shiftedUnsetDate is the Mac's "never", zero, after an encoder moved it to the epoch of 2000.
	shiftedUnsetDate = 0x4B6D0C00
)

// readDates reads entry 8: signed seconds from 2000, so that the 1990s are negative.
func (d *decoder) readDates(b []byte) {
	d.holds(idDates, b, 16)
	f := d.file
	for i, date := range []*codec.Date{&f.Created, &f.Modified, &f.BackedUp, &f.Accessed}[:min(4, len(b)/4)] {
		seconds := int32(big.Uint32(b[4*i:]))
		if seconds != unknownDate && seconds != shiftedUnsetDate {
			*date = codec.Date{Time: time.Unix(epoch2000+int64(seconds), 0).UTC(), Raw: strconv.Itoa(int(seconds))}
		} else if date.Time.IsZero() {
			date.Raw = strconv.Itoa(int(seconds))
		}
	}
}

// storedDate returns a date as entry 8 holds it, and false if it is known but out of range.
func storedDate(date codec.Date) (int32, bool) {
	seconds := date.Time.Unix() - epoch2000
	if seconds <= unknownDate || seconds > math.MaxInt32 || seconds == shiftedUnsetDate {
		return unknownDate, date.Time.IsZero()
	}
	return int32(seconds), true
}

// readFileInfo reads entry 7 of version 1, whose layout depends on the home file system.
func (d *decoder) readFileInfo(b []byte) {
	f := d.file
	switch d.home {
	case "Macintosh":
		if d.holds(idFileInfo, b, 16) {
			fillDates(b, wire.MacDate, &f.Created, &f.Modified, &f.BackedUp)
			d.addBits("macintosh.attributes", big.Uint32(b[12:]), macintoshBits)
		}
	case "ProDOS":
		if d.holds(idFileInfo, b, 16) {
			fillDates(b, d.proDOSDate, &f.Created, &f.Modified)
			d.addProDOS(b[8:])
		}
	case "Unix":
		if d.holds(idFileInfo, b, 12) {
			fillDates(b, unixDate, &f.Created, &f.Accessed, &f.Modified)
		}
	case "MS-DOS":
		if d.holds(idFileInfo, b, 6) {
			fillDates(b, d.msDOSDate, &f.Modified)
			d.addBits("msdos.attributes", uint32(big.Uint16(b[4:])), msDOSBits)
		}
	default:
		f.AddNote("Entry 7 is kept but not interpreted, because the header names no known home file system.")
	}
}

// fillDates reads consecutive dates, except those that entry 8 has given already.
func fillDates(b []byte, read func(uint32) codec.Date, dates ...*codec.Date) {
	for i, date := range dates {
		if date.Time.IsZero() {
			*date = read(big.Uint32(b[4*i:]))
		}
	}
}

func unixDate(raw uint32) codec.Date {
	date := codec.Date{Raw: strconv.FormatUint(uint64(raw), 10)}
	if raw != 0 {
		date.Time = time.Unix(int64(raw), 0).UTC()
	}
	return date
}

// proDOSDate reads yyyyyyym mmmddddd 000hhhhh 00mmmmmm. Years below 40 are from 2000.
func (d *decoder) proDOSDate(raw uint32) codec.Date {
	year := 1900 + int(raw>>25)
	if year < 1940 {
		year += 100
	}
	return d.packedDate(raw, year, int(raw>>8&31), int(raw&63), 0)
}

// msDOSDate reads yyyyyyym mmmddddd hhhhhmmm mmmsssss, from 1980 and in steps of two seconds.
func (d *decoder) msDOSDate(raw uint32) codec.Date {
	return d.packedDate(raw, 1980+int(raw>>25), int(raw>>11&31), int(raw>>5&63), int(raw&31)*2)
}

func (d *decoder) packedDate(raw uint32, year, hour, minute, second int) codec.Date {
	date := codec.Date{Raw: strconv.FormatUint(uint64(raw), 10)}
	if raw == 0 {
		return date
	}
	text := fmt.Sprintf("%04d-%02d-%02d %02d:%02d:%02d", year, raw>>21&15, raw>>16&31, hour, minute, second)
	if when, err := time.Parse(time.DateTime, text); err == nil {
		date.Time, date.Local = when, true
	} else {
		d.file.AddNote(fmt.Sprintf("The %s date %s does not exist; only its raw value is kept.", d.home, text))
	}
	return date
}
