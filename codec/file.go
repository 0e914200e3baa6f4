// Package codec models a classic Macintosh file: its name, Finder information,
// dates and two forks. Each subpackage reads and writes one format.
//
// Decoders are tolerant. They return an error only when the input is not in
// their format at all, or when reading or writing fails. Damage is reported in
// [File.Problems] beside everything that could still be read, so callers check
// [File.Damaged] before they trust the forks.
package codec

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"
)

// ErrFormat means that the input is not in the decoder's format.
var ErrFormat = errors.New("not in this format")

// Format names a way of packing a Macintosh file.
type Format string

// The formats that the subpackages read.
const (
	AppleSingle Format = "applesingle"
	AppleDouble Format = "appledouble"
	BinHex      Format = "binhex"
	MacBinary   Format = "macbinary"
	FS          Format = "fs"
)

// CRC is the outcome of all of a file's checksums together.
type CRC string

// A file is CRCOK only if every checksum of its format was there and matched.
const (
	CRCNone CRC = "none"
	CRCOK   CRC = "ok"
	CRCBad  CRC = "bad"
)

// File is everything about a Macintosh file except the bytes of its forks.
type File struct {
	Format Format
	// Name and Comment are UTF-8 in NFC; RawName and RawComment are the bytes they came from.
	Name, Comment       string
	RawName, RawComment []byte
	// Directory holds the enclosing folders, outermost first, in formats that carry a tree.
	Directory []string
	Finder    FinderInfo

	Created, Modified, BackedUp, Accessed Date

	// Entries are the container's parts other than the forks, as they came.
	Entries []Entry
	// Attributes spell out whatever else the container says about the file.
	Attributes []Attribute

	CRC      CRC
	Problems []Problem
}

// Date is a point in time beside the value that it was read from.
type Date struct {
	// Time is in UTC, and zero when the date is unknown.
	Time time.Time
	// Raw is the stored number in decimal, or the stored text. It is empty when the format has no such date.
	Raw string
	// Local marks a wall-clock time without a zone, read as if it were UTC.
	Local bool
}

// Entry is one AppleSingle or AppleDouble entry, numbered as in RFC 1740.
type Entry struct {
	ID uint32
	// Content reads from the decoder's input, and lives only as long as that does.
	Content *io.SectionReader
}

// Attribute is a named fact about a file, such as "prodos.type" or "fs.owner". Names can repeat.
type Attribute struct {
	Name, Value string
}

// Problem is one sentence about something wrong or odd.
type Problem struct {
	Text string
	// Damage is false for an oddity that cost nothing.
	Damage bool
}

// Forks receives the forks from a decoder.
type Forks struct {
	Data, Resource io.Writer
}

// Fork hands one fork to an encoder. The zero value is an empty fork.
type Fork struct {
	Size    int64
	Content io.Reader
}

// Damaged reports whether any part of the file is missing or failed a check.
func (f *File) Damaged() bool {
	return slices.ContainsFunc(f.Problems, func(p Problem) bool { return p.Damage })
}

// AddDamage records, once, that something is missing or wrong.
func (f *File) AddDamage(text string) { f.add(Problem{Text: text, Damage: true}) }

// AddNote records, once, an oddity that cost nothing.
func (f *File) AddNote(text string) { f.add(Problem{Text: text}) }

func (f *File) add(p Problem) {
	if !slices.Contains(f.Problems, p) {
		f.Problems = append(f.Problems, p)
	}
}

// CopyTo writes the fork and fails unless Content ends after exactly Size bytes.
// It reads to the end, so that a reader which checks a hash there gets its say.
func (f Fork) CopyTo(w io.Writer) error {
	var copied int64
	if f.Content != nil {
		var err error
		if copied, err = io.Copy(w, io.LimitReader(f.Content, f.Size+1)); err != nil {
			return err
		}
	}
	if copied != f.Size {
		return fmt.Errorf("the fork does not have the %d bytes declared for it", f.Size)
	}
	return nil
}
