package binhex

import (
	"bufio"
	"encoding/base64"
	"fmt"
	"io"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/internal/wire"
)

const (
	banner     = "(This file must be converted with BinHex 4.0)"
	longestRun = 255
)

// sixBits is base64 with another alphabet.
var sixBits = base64.NewEncoding(alphabet).WithPadding(base64.NoPadding)

// Encode writes f as BinHex 4.0, with a banner and lines of 64 characters that end in LF. [Omits] names what
// that leaves out. A name of more than 63 bytes is [codec.ErrUnfit], and a file without one is called "Untitled".
func Encode(w io.Writer, f *codec.File, data, rsrc codec.Fork) error {
	name, err := wire.ShortName(f, "BinHex")
	if err != nil {
		return err
	}
	if err := wire.CheckForks("BinHex", data, rsrc); err != nil {
		return err
	}
	var finder [finderSize]byte
	copy(finder[:], f.Finder)
	header := append(append([]byte{byte(len(name))}, name...), 0)
	header = big.AppendUint32(big.AppendUint32(append(header, finder[:]...), uint32(data.Size)), uint32(rsrc.Size))

	// The buffer keeps its first error, which Flush returns.
	out := bufio.NewWriter(w)
	_, _ = out.WriteString(banner + "\n\n:")
	wrapped := &lineWriter{out: out, column: 1}
	chars := base64.NewEncoder(sixBits, wrapped)
	runs := &runWriter{out: chars}
	_, _ = runs.Write(header)
	runs.endSection()
	for i, fork := range []codec.Fork{data, rsrc} {
		if err := fork.CopyTo(runs); err != nil {
			return fmt.Errorf("writing the %s: %w", []string{wire.DataFork, wire.ResourceFork}[i], err)
		}
		runs.endSection()
	}
	_ = chars.Close()
	_, _ = out.WriteString(":\n")
	return out.Flush()
}

// Omits names what [Encode] leaves out of f, such as "creation date" or "comment".
func Omits(f *codec.File) []string {
	var omitted []string
	for _, date := range wire.Dates(f) {
		if !date.Time.IsZero() {
			omitted = append(omitted, date.Name)
		}
	}
	if f.Comment != "" {
		omitted = append(omitted, "comment")
	}
	if len(f.Finder) > finderSize && !wire.AllZero(f.Finder[finderSize:]) {
		omitted = append(omitted, "icon position and extended Finder information")
	}
	return append(omitted, wire.OtherEntries(f)...)
}

// runWriter run-length codes the sections of a file and keeps their CRC.
type runWriter struct {
	out    io.Writer
	coded  []byte
	crc    uint16
	last   byte
	length int
}

func (w *runWriter) Write(p []byte) (int, error) {
	w.crc = wire.CRC16(w.crc, p)
	for _, b := range p {
		if b != w.last || w.length == longestRun {
			w.endRun()
		}
		w.last = b
		w.length++
	}
	return len(p), w.flush()
}

// endRun spells out a run of the marker itself, since decoders disagree on how that is repeated.
func (w *runWriter) endRun() {
	if w.length > 3 && w.last != runMarker {
		w.coded, w.length = append(w.coded, w.last, runMarker, byte(w.length)), 0
	}
	for ; w.length > 0; w.length-- {
		if w.coded = append(w.coded, w.last); w.last == runMarker {
			w.coded = append(w.coded, 0)
		}
	}
}

func (w *runWriter) flush() error {
	_, err := w.out.Write(w.coded)
	w.coded = w.coded[:0]
	return err
}

// endSection appends the CRC. A failure to write stays with the buffer below.
func (w *runWriter) endSection() {
	_, _ = w.Write(big.AppendUint16(nil, w.crc))
	w.endRun()
	_ = w.flush()
	w.crc = 0
}

// lineWriter breaks lines, but never right before the closing colon.
type lineWriter struct {
	out    *bufio.Writer
	column int
}

func (w *lineWriter) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		if w.column == usualWidth {
			_ = w.out.WriteByte('\n')
			w.column = 0
		}
		n, err := w.out.Write(rest[:min(len(rest), usualWidth-w.column)])
		if err != nil {
			return 0, err
		}
		rest, w.column = rest[n:], w.column+n
	}
	return len(p), nil
}
