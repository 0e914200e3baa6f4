// Package wire holds what the format packages share: the CRC, Mac dates, text and the bound on expansion.
package wire

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strconv"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/mac-archiver/mac-archiver/codec"
)

// What messages call the two forks.
const (
	DataFork     = "data fork"
	ResourceFork = "resource fork"
)

const (
	freeExpansion  = 256 << 20
	expansionRatio = 16
)

// CheckExpansion returns [codec.ErrLimit] once text has decoded to implausibly many bytes.
func CheckExpansion(read, written int64) error {
	if written <= freeExpansion+expansionRatio*read {
		return nil
	}
	return fmt.Errorf("%w on expansion: the text decodes to more than %d MiB plus %d times its size",
		codec.ErrLimit, freeExpansion>>20, expansionRatio)
}

// Sink returns w, or a writer that discards if the caller gave none.
func Sink(w io.Writer) io.Writer {
	if w == nil {
		return io.Discard
	}
	return w
}

// ReadAt returns up to size bytes from offset: fewer, and no error, where r ends first.
func ReadAt(r *io.SectionReader, offset, size int64) ([]byte, error) {
	content := make([]byte, max(0, min(size, r.Size()-offset)))
	if len(content) == 0 {
		return nil, nil
	}
	n, err := r.ReadAt(content, offset)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return content[:n], err
}

// Section returns as much of a declared range as r holds.
func Section(r *io.SectionReader, offset, size int64) *io.SectionReader {
	offset = min(offset, r.Size())
	return io.NewSectionReader(r, offset, min(size, r.Size()-offset))
}

// CopyFork copies a declared range of r to w, and records damage if some of it is missing.
func CopyFork(f *codec.File, what string, w io.Writer, r *io.SectionReader, offset, size int64) error {
	copied, err := io.Copy(Sink(w), Section(r, offset, size))
	if err == nil && copied < size {
		CutShort(f, what, size, copied)
	}
	return err
}

// CutShort records that a part of the file has fewer bytes than were declared.
func CutShort(f *codec.File, what string, expected, found int64) {
	f.AddDamage(fmt.Sprintf("The %s is cut short: expected %d bytes, found %d.", what, expected, found))
}

// BadCRC records a CRC-16 that does not match.
func BadCRC(f *codec.File, what string, stored, computed uint16) {
	f.CRC = codec.CRCBad
	f.AddDamage(fmt.Sprintf("The %s fails its CRC: expected 0x%04X, found 0x%04X.", what, stored, computed))
}

// Add appends an attribute.
func Add(f *codec.File, name, value string) {
	f.Attributes = append(f.Attributes, codec.Attribute{Name: name, Value: value})
}

// AddFinderFields spells out the Finder's fields beyond type, creator and flags, where they are not zero.
func AddFinderFields(f *codec.File) {
	var info [32]byte
	copy(info[:], f.Finder)
	word := func(at int) int { return int(int16(binary.BigEndian.Uint16(info[at:]))) }
	for _, field := range []struct {
		name  string
		value int
	}{
		{"vertical", word(10)}, {"horizontal", word(12)}, {"folder", word(14)},
		{"icon-id", word(16)}, {"script", int(info[24])}, {"extended-flags", int(info[25])},
		{"comment-id", word(26)}, {"put-away", int(int32(binary.BigEndian.Uint32(info[28:])))},
	} {
		if field.value != 0 {
			Add(f, "finder."+field.name, strconv.Itoa(field.value))
		}
	}
}

// TextOrHex returns value as it is if it is readable UTF-8, and otherwise as "0x" and hex digits.
func TextOrHex(value []byte) string {
	isBinary := func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }
	if utf8.Valid(value) && !bytes.ContainsFunc(value, isBinary) {
		return string(value)
	}
	return "0x" + hex.EncodeToString(value)
}

// Name returns the bytes to write for f's name.
func Name(f *codec.File) []byte { return stored(f, f.RawName, f.Name) }

// Comment returns the bytes to write for f's comment.
func Comment(f *codec.File) []byte { return stored(f, f.RawComment, f.Comment) }

// stored prefers the bytes that a Mac wrote, then Mac Roman where that reads back the same, then UTF-8.
func stored(f *codec.File, raw []byte, text string) []byte {
	if len(raw) > 0 && f.Format != codec.FS {
		return raw
	}
	roman, err := charmap.Macintosh.NewEncoder().Bytes([]byte(text))
	if err == nil && codec.NameEncoding("").Decode(roman) == text {
		return roman
	}
	return []byte(text)
}

// ShortName returns f's name for the formats that need one of 1 to 63 bytes.
func ShortName(f *codec.File, format string) ([]byte, error) {
	name := Name(f)
	if len(name) > 63 {
		return nil, fmt.Errorf("a name of %d bytes %w: %s holds 63", len(name), codec.ErrUnfit, format)
	}
	if len(name) == 0 {
		name = []byte("Untitled")
	}
	return name, nil
}

// CheckForks fails if a fork's size cannot be stored in 32 bits.
func CheckForks(format string, forks ...codec.Fork) error {
	for _, fork := range forks {
		if fork.Size != int64(uint32(fork.Size)) {
			return fmt.Errorf("a fork of %d bytes %w: %s holds less than 4 GiB", fork.Size, codec.ErrUnfit, format)
		}
	}
	return nil
}

// OtherEntries names the entries of f that only AppleSingle and AppleDouble can hold.
func OtherEntries(f *codec.File) []string {
	var names []string
	for _, entry := range f.Entries {
		switch {
		case entry.ID == 9 && entry.Content.Size() > 32:
			names = append(names, "extended attributes")
		case entry.ID != 3 && entry.ID != 4 && entry.ID != 8 && entry.ID != 9:
			names = append(names, fmt.Sprintf("entry %d", entry.ID))
		}
	}
	return names
}

// AllZero reports whether b holds nothing but zeros.
func AllZero(b []byte) bool { return len(bytes.TrimLeft(b, "\x00")) == 0 }
