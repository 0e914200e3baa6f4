package binhex

import (
	"bytes"
	"encoding/binary"
	"strconv"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/internal/wire"
)

// After the name and its length come a version byte, type, creator and flags, two lengths and the CRC.
const (
	finderSize    = 10
	crcSize       = 2
	afterNameSize = 1 + finderSize + 8 + crcSize
	maxHeaderSize = 1 + 255 + afterNameSize
)

var big = binary.BigEndian

// header is as much of a file's header as the text held.
type header struct {
	bytes [maxHeaderSize]byte
	found int
}

func readHeader(s *stream) (h header) {
	h.found = len(s.appendNext(h.bytes[:0], 1))
	h.found = len(s.appendNext(h.bytes[:h.found], h.size()-1))
	return h
}

func (h *header) nameEnd() int   { return 1 + int(h.bytes[0]) }
func (h *header) size() int      { return h.nameEnd() + afterNameSize }
func (h *header) complete() bool { return h.found == h.size() }

func (h *header) crcs() (stored, computed uint16) {
	at := h.size() - crcSize
	return big.Uint16(h.bytes[at:]), wire.CRC16(0, h.bytes[:at])
}

// sound reports whether the header passes its CRC. Zeros, which a row of "!" decodes to, do not count.
func (h *header) sound() bool {
	stored, computed := h.crcs()
	return h.complete() && stored == computed && !wire.AllZero(h.bytes[:h.found])
}

func (h *header) lengths() (data, resource int64) {
	lengths := h.bytes[h.nameEnd()+1+finderSize:]
	return int64(big.Uint32(lengths)), int64(big.Uint32(lengths[4:]))
}

func (h *header) file() *codec.File {
	f := &codec.File{Format: codec.BinHex, CRC: codec.CRCOK}
	f.RawName = bytes.Clone(h.bytes[1:max(1, min(h.nameEnd(), h.found))])
	if at := h.nameEnd() + 1; h.found >= at+finderSize {
		f.Finder = bytes.Clone(h.bytes[at : at+finderSize])
	}
	if version := h.bytes[h.nameEnd()]; version != 0 {
		wire.Add(f, "binhex.version", strconv.Itoa(int(version)))
	}
	if stored, computed := h.crcs(); !h.complete() {
		f.CRC = codec.CRCBad
		wire.CutShort(f, "header", int64(h.size()), int64(h.found))
	} else if stored != computed {
		wire.BadCRC(f, "header", stored, computed)
	}
	f.DecodeText("")
	return f
}
