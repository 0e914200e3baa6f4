package applefile

import (
	"bytes"

	"github.com/mac-archiver/mac-archiver/codec/internal/wire"
)

// Where things are within a Finder information entry that macOS has extended.
const (
	xattrMagicAt     = 34
	xattrDataStartAt = 46
	xattrCountAt     = 68
	xattrRecordsAt   = 70
	xattrRecordSize  = 11
	// macOSFinderOffset is where macOS puts the entry. Its offsets count from the start of the file.
	macOSFinderOffset = 50
)

type xattr struct {
	name           []byte
	offset, length int64
}

// readExtendedAttributes adds an attribute "xattr.NAME" for each one inside the Finder information.
func (d *decoder) readExtendedAttributes(entry []byte, entryOffset int64) {
	if len(entry) < xattrRecordsAt || string(entry[xattrMagicAt:xattrMagicAt+4]) != "ATTR" {
		return
	}
	records, end, complete := xattrRecords(entry)
	// A program that moves the entry may or may not adjust the offsets in it.
	base := int64(macOSFinderOffset)
	if int64(big.Uint32(entry[xattrDataStartAt:])) == entryOffset+int64(end) {
		base = entryOffset
	}
	unclaimed := int64(len(entry))
	for _, x := range records {
		start := x.offset - base
		if x.length == 0 {
			start = 0
		}
		if start < 0 || start+x.length > int64(len(entry)) || x.length > unclaimed {
			complete = false
			continue
		}
		unclaimed -= x.length
		wire.Add(d.file, "xattr."+wire.TextOrHex(x.name), wire.TextOrHex(entry[start:start+x.length]))
	}
	if !complete {
		d.file.AddNote("Some extended attributes could not be spelled out; the entry that holds them is kept whole.")
	}
}

func xattrRecords(entry []byte) (records []xattr, end int, complete bool) {
	end = xattrRecordsAt
	for range min(big.Uint16(entry[xattrCountAt:]), maxEntries) {
		record := entry[min(end, len(entry)):]
		if len(record) < xattrRecordSize || len(record) < xattrRecordSize+int(record[10]) {
			break
		}
		name := record[xattrRecordSize:][:record[10]]
		records = append(records, xattr{bytes.TrimRight(name, "\x00"), int64(big.Uint32(record)), int64(big.Uint32(record[4:]))})
		end += (xattrRecordSize + len(name) + 3) &^ 3
	}
	return records, end, len(records) == int(big.Uint16(entry[xattrCountAt:]))
}
