package macbinary

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/internal/wire"
)

// Encode writes f as MacBinary III, which readers of version II accept. [Omits] names what that leaves out.
// A name of more than 63 bytes is [codec.ErrUnfit], and a file without one is called "Untitled".
func Encode(w io.Writer, f *codec.File, data, rsrc codec.Fork) error {
	name, err := wire.ShortName(f, "MacBinary")
	if err != nil {
		return err
	}
	if err := wire.CheckForks("MacBinary", data, rsrc); err != nil {
		return err
	}
	comment := wire.Comment(f)
	if len(comment) > math.MaxUint16 {
		return fmt.Errorf("a comment of %d bytes %w: MacBinary holds 65,535", len(comment), codec.ErrUnfit)
	}
	h := newHeader(f, name)
	big.PutUint32(h[dataLengthAt:], uint32(data.Size))
	big.PutUint32(h[resourceLengthAt:], uint32(rsrc.Size))
	big.PutUint16(h[commentLengthAt:], uint16(len(comment)))
	big.PutUint16(h[crcAt:], wire.CRC16(0, h[:crcAt]))
	if _, err := w.Write(h); err != nil {
		return err
	}
	for _, part := range []codec.Fork{data, rsrc, {Size: int64(len(comment)), Content: bytes.NewReader(comment)}} {
		if err := part.CopyTo(w); err != nil {
			return err
		}
		if _, err := w.Write(make([]byte, padded(part.Size)-part.Size)); err != nil {
			return err
		}
	}
	return nil
}

func newHeader(f *codec.File, name []byte) header {
	var finder [32]byte
	copy(finder[:], f.Finder)
	h := make(header, blockSize)
	h[nameLengthAt] = byte(copy(h[nameAt:], name))
	copy(h[finderAt:protectedAt], finder[:])
	h[zeroAt], h[lowFlagsAt] = 0, finder[9]
	if slices.ContainsFunc(f.Attributes, func(a codec.Attribute) bool { return a.Name == protectedAttribute }) {
		h[protectedAt] = 1
	}
	big.PutUint32(h[createdAt:], storedDate(f.Created))
	big.PutUint32(h[modifiedAt:], storedDate(f.Modified))
	copy(h[signatureAt:], signature)
	copy(h[scriptAt:], finder[24:26])
	h[writerVersionAt], h[readerVersionAt] = versionIII, versionII
	return h
}

// storedDate returns zero for a date that is unknown or outside 1904 to 2040.
func storedDate(date codec.Date) uint32 {
	seconds := date.Time.Unix() - wire.MacEpoch
	if seconds < 0 || seconds > math.MaxUint32 {
		return 0
	}
	return uint32(seconds)
}

// Omits names what [Encode] leaves out of f, such as "backup date" or "entry 11".
func Omits(f *codec.File) []string {
	var omitted []string
	for i, date := range wire.Dates(f) {
		if hasField := i < 2; !date.Time.IsZero() && (!hasField || storedDate(date.Date) == 0) {
			omitted = append(omitted, date.Name)
		}
	}
	var finder [32]byte
	copy(finder[:], f.Finder)
	if !wire.AllZero(finder[16:24]) || !wire.AllZero(finder[26:]) {
		omitted = append(omitted, "extended Finder information")
	}
	return append(omitted, wire.OtherEntries(f)...)
}
