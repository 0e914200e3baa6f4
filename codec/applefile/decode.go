// Package applefile reads and writes AppleSingle files and AppleDouble headers (RFC 1740).
//
// Both are a magic number, a version, 16 bytes of filler and a count, then for each entry its ID,
// offset and length. An AppleDouble header leaves the data fork to a file of its own.
//
// Real files depart from the RFC in these ways, all of which are read:
//
//   - Version 1 names the home file system in the filler and keeps its dates in entry 7.
//     Version 2 files have a name there too ("Mac OS X", "Netatalk").
//   - Some headers are little-endian. The entries themselves never are.
//   - Entries come in any order and with gaps, and the count can exceed the descriptors written.
//   - Finder information has 10 bytes from Apple Mail, and macOS appends extended attributes to it.
//   - An unknown date is 0x80000000, or 0x4B6D0C00 where an encoder shifted an unset Mac date.
package applefile

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/internal/wire"
)

const (
	singleMagic = 0x00051600
	doubleMagic = 0x00051607
	version1    = 0x00010000
	version2    = 0x00020000

	headerSize     = 26
	descriptorSize = 12

	maxEntries  = 1000
	maxProblems = 16
	freeOverlap = 1 << 20
)

type descriptor struct {
	id             uint32
	offset, length int64
}

type decoder struct {
	r     *io.SectionReader
	file  *codec.File
	order binary.ByteOrder
	// home is the file system named in the filler.
	home string
	// undescribed counts the entries that the header promises beyond its descriptors.
	undescribed int
}

// Detect reports whether head, a file's first four bytes or more, starts an AppleSingle file or an AppleDouble header.
func Detect(head []byte) (codec.Format, bool) {
	format, order := readMagic(head)
	return format, order != nil
}

func readMagic(head []byte) (codec.Format, binary.ByteOrder) {
	if len(head) < 4 {
		return "", nil
	}
	for _, order := range []binary.ByteOrder{binary.BigEndian, binary.LittleEndian} {
		switch order.Uint32(head) {
		case singleMagic:
			return codec.AppleSingle, order
		case doubleMagic:
			return codec.AppleDouble, order
		}
	}
	return "", nil
}

// Decode reads an AppleSingle file or an AppleDouble header. It never writes to forks.Data for a header:
// should one hold data all the same, that stays in [codec.File.Entries], as does a second copy of a fork.
func Decode(r *io.SectionReader, forks codec.Forks) (*codec.File, error) {
	header, err := wire.ReadAt(r, 0, headerSize)
	if err != nil {
		return nil, err
	}
	format, order := readMagic(header)
	if order == nil {
		return nil, fmt.Errorf("no AppleSingle or AppleDouble magic number: %w", codec.ErrFormat)
	}
	d := decoder{r: r, order: order, file: &codec.File{Format: format, CRC: codec.CRCNone}}
	if len(header) < headerSize {
		wire.CutShort(d.file, "header", headerSize, int64(len(header)))
		return d.file, nil
	}
	d.describeHeader(header)
	table, err := d.readTable(int(order.Uint16(header[24:])))
	if err != nil {
		return nil, err
	}
	if err := d.checkLayout(table); err != nil {
		return nil, err
	}
	if err := d.readEntries(table, forks); err != nil {
		return nil, err
	}
	d.shortenProblems()
	wire.AddFinderFields(d.file)
	wire.NoteImplausibleDates(d.file)
	d.file.DecodeText("")
	return d.file, nil
}

// shortenProblems keeps a table of noise from giving a sentence for each of its entries.
func (d *decoder) shortenProblems() {
	const shown = 4
	if all := d.file.Problems; len(all) > maxProblems {
		rest := codec.Problem{Text: fmt.Sprintf("The entries have %d more faults.", len(all)-shown), Damage: d.file.Damaged()}
		d.file.Problems = append(d.file.Problems[:shown], rest)
	}
}

func (d *decoder) describeHeader(header []byte) {
	switch version := d.order.Uint32(header[4:]); version {
	case version1, version2:
		wire.Add(d.file, "applefile.version", strconv.Itoa(int(version>>16)))
	default:
		wire.Add(d.file, "applefile.version", fmt.Sprintf("0x%08X", version))
		d.file.AddNote(fmt.Sprintf("The version number 0x%08X is unknown; the file was read as version 2.", version))
	}
	if d.home = strings.TrimRight(string(header[8:24]), " \x00"); d.home != "" {
		wire.Add(d.file, "applefile.home", wire.TextOrHex([]byte(d.home)))
	}
	if d.order == binary.LittleEndian {
		d.file.AddNote("The header is little-endian.")
	}
}

// readTable reads descriptors until the count is reached or the first entry's bytes begin.
func (d *decoder) readTable(count int) ([]descriptor, error) {
	raw, err := wire.ReadAt(d.r, headerSize, int64(count)*descriptorSize)
	if err != nil {
		return nil, err
	}
	var table []descriptor
	firstEntry := int64(1) << 32
	for i := range count {
		end := int64(headerSize + (i+1)*descriptorSize)
		if end > firstEntry {
			d.file.AddNote(fmt.Sprintf("The header counts %d entries but describes %d.", count, i))
			d.undescribed = count - i
			break
		}
		if len(raw) < descriptorSize {
			d.file.AddDamage(fmt.Sprintf("The list of entries is cut short: expected %d, found %d.", count, i))
			break
		}
		e := descriptor{d.order.Uint32(raw), int64(d.order.Uint32(raw[4:])), int64(d.order.Uint32(raw[8:]))}
		raw = raw[descriptorSize:]
		if e.id == 0 && e.length == 0 {
			continue // an unused slot
		}
		if e.offset >= end && (e.length > 0 || e.offset == d.r.Size()) {
			firstEntry = min(firstEntry, e.offset)
		}
		if table = append(table, e); len(table) > maxEntries {
			return nil, fmt.Errorf("%w on entries: the file has more than %d", codec.ErrLimit, maxEntries)
		}
	}
	return table, nil
}

// checkLayout finds entries that share bytes, and bytes after the last entry.
func (d *decoder) checkLayout(table []descriptor) error {
	previous, end := "header", int64(headerSize+len(table)*descriptorSize)
	var total int64
	for _, e := range slices.SortedStableFunc(slices.Values(table), func(a, b descriptor) int { return cmp.Compare(a.offset, b.offset) }) {
		present := min(e.length, d.r.Size()-e.offset)
		if present <= 0 {
			continue
		}
		total += present
		if e.offset < end {
			d.file.AddDamage(fmt.Sprintf("The %s overlaps the %s.", entryName(e.id), previous))
		}
		if e.offset+present > end {
			previous, end = entryName(e.id), e.offset+present
		}
	}
	if total > freeOverlap+2*d.r.Size() {
		return fmt.Errorf("%w on expansion: overlapping entries add up to more than 1 MiB plus twice the file's size", codec.ErrLimit)
	}
	if spare := d.r.Size() - end; spare > 0 && !d.file.Damaged() {
		if text := fmt.Sprintf("The last %d bytes belong to no entry", spare); d.undescribed > 0 {
			d.file.AddDamage(text + ", and may be those that the header counts but does not describe.")
		} else {
			d.file.AddNote(text + ".")
		}
	}
	return nil
}

func (d *decoder) readEntries(table []descriptor, forks codec.Forks) error {
	seen := map[uint32]bool{}
	for _, e := range table {
		isFork, repeated := e.id == idData || e.id == idResource, seen[e.id]
		seen[e.id] = repeated || e.length > 0 && e.offset < d.r.Size()
		var err error
		switch {
		case isFork && e.length == 0:
		case repeated:
			d.file.AddNote(fmt.Sprintf("There is more than one %s; the first is used and the others are kept as entries.", entryName(e.id)))
			d.keep(e)
		case e.id == idData && d.file.Format == codec.AppleDouble:
			d.file.AddNote("The AppleDouble header holds a data fork of its own, which is kept as entry 1.")
			d.keep(e)
		case e.id == idData:
			err = wire.CopyFork(d.file, wire.DataFork, forks.Data, d.r, e.offset, e.length)
		case e.id == idResource:
			err = wire.CopyFork(d.file, wire.ResourceFork, forks.Resource, d.r, e.offset, e.length)
		default:
			err = d.interpret(e, d.keep(e))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *decoder) keep(e descriptor) *io.SectionReader {
	content := wire.Section(d.r, e.offset, e.length)
	if content.Size() < e.length {
		wire.CutShort(d.file, entryName(e.id), e.length, content.Size())
	}
	d.file.Entries = append(d.file.Entries, codec.Entry{ID: e.id, Content: content})
	return content
}
