package applefile

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/internal/wire"
)

// applicationID marks the entry IDs that RFC 1740 leaves to applications.
const applicationID = 0x80000000

// part is an entry on its way out.
type part struct {
	id uint32
	codec.Fork
}

// EncodeSingle writes f as AppleSingle version 2. Every one of f.Entries is written as it is;
// name, comment, dates and Finder information come from f's fields where it has no such entry.
// A spare copy of a fork that is itself empty would be read as that fork, so 0x80000000 is added to its ID.
func EncodeSingle(w io.Writer, f *codec.File, data, rsrc codec.Fork) error {
	parts := partsOf(f, []part{{idResource, rsrc}, {idData, data}})
	if rsrc.Size == 0 {
		if err := rsrc.CopyTo(io.Discard); err != nil {
			return err
		}
		parts = slices.DeleteFunc(parts, func(p part) bool { return p.id == idResource })
	}
	return write(w, singleMagic, "", parts)
}

// EncodeDouble writes f as an AppleDouble header with the same entries as [EncodeSingle], less the data fork.
func EncodeDouble(w io.Writer, f *codec.File, rsrc codec.Fork) error {
	return write(w, doubleMagic, "", partsOf(f, []part{{idResource, rsrc}}))
}

// EncodeSidecar writes the "._" file that macOS accepts: an AppleDouble header of exactly
// 32 bytes of Finder information and the resource fork. It has no room for anything else.
func EncodeSidecar(w io.Writer, f *codec.File, rsrc codec.Fork) error {
	return write(w, doubleMagic, "Mac OS X        ", []part{bytesPart(idFinder, fullFinder(f)), {idResource, rsrc}})
}

// SidecarSize returns the number of bytes that [EncodeSidecar] writes.
func SidecarSize(rsrcSize int64) int64 { return headerSize + 2*descriptorSize + finderSize + rsrcSize }

// Omits names what [EncodeSingle] and [EncodeDouble] leave out of f: the dates outside 1931 to 2068.
func Omits(f *codec.File) []string {
	var omitted []string
	for _, date := range wire.Dates(f) {
		if _, fits := storedDate(date.Date); !fits {
			omitted = append(omitted, date.Name)
		}
	}
	return omitted
}

// partsOf orders the entries: small ones first, then the forks, then any spare copies of a fork.
func partsOf(f *codec.File, forks []part) []part {
	var parts, spareForks []part
	for _, entry := range f.Entries {
		size := entry.Content.Size()
		p := part{entry.ID, codec.Fork{Size: size, Content: io.NewSectionReader(entry.Content, 0, size)}}
		if entry.ID == idData || entry.ID == idResource {
			if slices.ContainsFunc(forks, func(fork part) bool { return fork.id == p.id && fork.Size == 0 }) {
				p.id |= applicationID
			}
			spareForks = append(spareForks, p)
		} else {
			parts = append(parts, p)
		}
	}
	fields := []part{bytesPart(idName, wire.Name(f)), bytesPart(idComment, wire.Comment(f)), bytesPart(idDates, datesEntry(f))}
	if len(f.Finder) > 0 {
		fields = append(fields, bytesPart(idFinder, fullFinder(f)))
	}
	fields = slices.DeleteFunc(fields, func(field part) bool {
		return field.Size == 0 || slices.ContainsFunc(parts, func(p part) bool { return p.id == field.id && p.Size > 0 })
	})
	return slices.Concat(fields, parts, forks, spareForks)
}

func bytesPart(id uint32, content []byte) part {
	return part{id, codec.Fork{Size: int64(len(content)), Content: bytes.NewReader(content)}}
}

func fullFinder(f *codec.File) []byte {
	info := make([]byte, finderSize)
	copy(info, f.Finder)
	return info
}

// datesEntry returns entry 8, or nil if no date is known.
func datesEntry(f *codec.File) []byte {
	var entry []byte
	known := false
	for _, date := range wire.Dates(f) {
		seconds, _ := storedDate(date.Date)
		known = known || seconds != unknownDate
		entry = big.AppendUint32(entry, uint32(seconds))
	}
	if !known {
		return nil
	}
	return entry
}

func write(w io.Writer, magic uint32, filler string, parts []part) error {
	if len(parts) > math.MaxUint16 {
		return fmt.Errorf("a list of %d entries %w: AppleSingle and AppleDouble hold 65,535", len(parts), codec.ErrUnfit)
	}
	header := make([]byte, headerSize)
	big.PutUint32(header, magic)
	big.PutUint32(header[4:], version2)
	copy(header[8:], filler)
	big.PutUint16(header[24:], uint16(len(parts)))
	offset := int64(headerSize + len(parts)*descriptorSize)
	for _, p := range parts {
		if offset > math.MaxUint32 || p.Size < 0 || p.Size > math.MaxUint32 {
			return fmt.Errorf("the %s %w: AppleSingle and AppleDouble hold less than 4 GiB", entryName(p.id), codec.ErrUnfit)
		}
		header = big.AppendUint32(big.AppendUint32(big.AppendUint32(header, p.id), uint32(offset)), uint32(p.Size))
		offset += p.Size
	}
	if _, err := w.Write(header); err != nil {
		return err
	}
	for _, p := range parts {
		if err := p.CopyTo(w); err != nil {
			return fmt.Errorf("writing the %s: %w", entryName(p.id), err)
		}
	}
	return nil
}
