// Package macbinary reads MacBinary I, II and III, and writes MacBinary III.
//
// A file is a header of 128 bytes, then an optional secondary header, the data fork, the resource fork
// and a comment, each padded to a multiple of 128. The last padding is often missing, or not zero.
// Dates are local time. Versions II and III have a CRC, which covers the header alone.
// Version I has neither a CRC nor a magic number, so it is told by a header that makes sense
// and by lengths that fit the file.
package macbinary

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/internal/wire"
)

// Offsets in the header.
const (
	nameLengthAt      = 1
	nameAt            = 2
	finderAt          = 65 // FInfo, with a zero in place of the low byte of the flags
	zeroAt            = 74
	protectedAt       = 81
	dataLengthAt      = 83
	resourceLengthAt  = 87
	createdAt         = 91
	modifiedAt        = 95
	commentLengthAt   = 99
	lowFlagsAt        = 101
	signatureAt       = 102
	scriptAt          = 106 // then the extended Finder flags
	secondaryLengthAt = 120
	writerVersionAt   = 122
	readerVersionAt   = 123
	crcAt             = 124
	blockSize         = 128
)

const (
	signature  = "mBIN"
	versionII  = 129
	versionIII = 130
	// maxPadding allows for the 1 KiB blocks of XMODEM and YMODEM.
	maxPadding = 1024

	protectedAttribute = "macbinary.protected"
)

var big = binary.BigEndian

type header []byte

// Detect reports whether head, a file's first 128 bytes or more, starts a MacBinary file of the given size.
// With a size of -1, for unknown, it is less sure of version I.
func Detect(head []byte, size int64) bool { return header(head).version(size) != "" }

// version returns "I", "II" or "III", or "" for anything else.
func (h header) version(size int64) string {
	if len(h) < blockSize || h[0] != 0 || h[zeroAt] != 0 || h[nameLengthAt] < 1 || h[nameLengthAt] > 63 {
		return ""
	}
	stored, computed := h.crcs()
	switch {
	case string(h[signatureAt:scriptAt]) == signature:
		return "III"
	case stored == computed && (h.claimsII() || h.makesSense()):
		return "II"
	case h.claimsII() && h.makesSense():
		return "II" // with a bad CRC
	case wire.AllZero(h[commentLengthAt:crcAt+2]) && h.makesSense() && h.fits(size):
		return "I"
	}
	return ""
}

func (h header) crcs() (stored, computed uint16) {
	return big.Uint16(h[crcAt:]), wire.CRC16(0, h[:crcAt])
}

func (h header) claimsII() bool {
	return h[writerVersionAt] == versionII || h[writerVersionAt] == versionIII
}

func (h header) name() []byte { return h[nameAt:][:h[nameLengthAt]] }

func (h header) lengths() (data, resource int64) {
	return int64(big.Uint32(h[dataLengthAt:])), int64(big.Uint32(h[resourceLengthAt:]))
}

// makesSense tells a header from other binary data that starts with a zero.
func (h header) makesSense() bool {
	isControl := func(b byte) bool { return b < ' ' && b != '\r' }
	data, resource := h.lengths()
	codes := h[finderAt : finderAt+8]
	hasCodes := !slices.ContainsFunc(codes[:4], isControl) || !slices.ContainsFunc(codes[4:], isControl)
	return h[protectedAt+1] == 0 && !slices.ContainsFunc(h.name(), isControl) && data < 1<<31 && resource < 1<<31 &&
		(hasCodes || wire.AllZero(codes) && data+resource > 0)
}

func (h header) fits(size int64) bool {
	data, resource := h.lengths()
	least := blockSize + data
	if resource > 0 {
		least = blockSize + padded(data) + resource
	}
	return size < 0 || size >= least && size <= padded(least)+maxPadding
}

func padded(size int64) int64 { return (size + blockSize - 1) &^ (blockSize - 1) }

// Decode reads a MacBinary file. Unlike [Detect], it also takes a version I file that is cut short.
func Decode(r *io.SectionReader, forks codec.Forks) (*codec.File, error) {
	head, err := wire.ReadAt(r, 0, blockSize)
	if err != nil {
		return nil, err
	}
	h := header(head)
	version := h.version(-1)
	if version == "" {
		return nil, fmt.Errorf("no MacBinary header: %w", codec.ErrFormat)
	}
	f := h.file(version)
	if err := h.readBody(f, r, forks); err != nil {
		return nil, err
	}
	f.DecodeText("")
	return f, nil
}

func (h header) file(version string) *codec.File {
	f := &codec.File{
		Format: codec.MacBinary, CRC: codec.CRCNone, RawName: h.name(),
		Finder:  codec.FinderInfo(bytes.Clone(h[finderAt:protectedAt])),
		Created: wire.MacDate(big.Uint32(h[createdAt:])), Modified: wire.MacDate(big.Uint32(h[modifiedAt:])),
	}
	f.Finder[9] = h[lowFlagsAt]
	if version == "III" {
		f.Finder = append(f.Finder, make([]byte, 16)...)
		copy(f.Finder[24:26], h[scriptAt:])
	}
	if version != "I" {
		f.CRC = codec.CRCOK
		if stored, computed := h.crcs(); stored != computed {
			wire.BadCRC(f, "header", stored, computed)
		}
	}
	wire.Add(f, "macbinary.version", version)
	if h[protectedAt]&1 != 0 {
		wire.Add(f, protectedAttribute, "true")
	}
	wire.AddFinderFields(f)
	wire.NoteImplausibleDates(f)
	return f
}

func (h header) readBody(f *codec.File, r *io.SectionReader, forks codec.Forks) error {
	var secondary, comment bytes.Buffer
	data, resource := h.lengths()
	offset := int64(blockSize)
	for _, part := range []struct {
		name string
		size int64
		w    io.Writer
	}{
		{"secondary header", int64(big.Uint16(h[secondaryLengthAt:])), &secondary},
		{wire.DataFork, data, forks.Data},
		{wire.ResourceFork, resource, forks.Resource},
		{"comment", int64(big.Uint16(h[commentLengthAt:])), &comment},
	} {
		if err := wire.CopyFork(f, part.name, part.w, r, offset, part.size); err != nil {
			return err
		}
		offset += padded(part.size)
	}
	if secondary.Len() > 0 {
		wire.Add(f, "macbinary.secondary-header", wire.TextOrHex(secondary.Bytes()))
	}
	if spare := r.Size() - offset; spare >= blockSize {
		f.AddNote(fmt.Sprintf("The last %d bytes belong to neither fork.", spare))
	}
	f.RawComment = comment.Bytes()
	return nil
}
