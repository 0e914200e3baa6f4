// Package lzju90 reads and writes LZJU90 (RFC 1505, section 5), the compression that FS objects use.
//
// A block is a line "* LZJU90" with an optional name, lines of six-bit characters, and a line "* SIZE CRC".
// The bits are a series of literal bytes and copies of 3 to 256 bytes from up to 32,255 bytes back.
// The CRC is not the usual CRC-32, and the RFC's program computes it in two ways: with the signed shifts
// of a 32-bit long, as in the RFC's own example, or unsigned where a long has 64 bits. Either is accepted.
package lzju90

import (
	"bufio"
	"fmt"
	"io"
	"math/bits"
	"sync"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/internal/wire"
)

const (
	alphabet  = "+-0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	firstLine = "* LZJU90"

	minCopy   = 3
	maxCopy   = 256
	maxOffset = 32255
	// A length has 0 to 7 bits after its prefix, and an offset 9 to 14.
	maxLengthWidth = 7
	minOffsetWidth = 9
	maxOffsetWidth = 14
	maxTokenBits   = 33

	blockSize = 128 << 10
)

// Result describes one decoded block of LZJU90.
type Result struct {
	// Name is what follows "* LZJU90" on the first line.
	Name string
	// Size is the number of bytes written.
	Size int64
	// CRC is [codec.CRCBad] also when the line that holds it is missing.
	CRC codec.CRC
	// Variant is the form of the CRC that matched: "signed", "unsigned", or "" for neither.
	Variant string
	// Damage has a clause for each fault, such as "fails its CRC: expected …", to follow a name for the data.
	Damage []string
}

type decoder struct {
	in  input
	w   io.Writer
	sum checksum
	// window[:written] is history, and window[written:end] is still to be written.
	window       [maxOffset + blockSize + maxCopy]byte
	written, end int
	result       Result
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

// Decode skips to the next "* LZJU90" line, writes what it can decode to w, and stops after the CRC.
// Without such a line it returns [codec.ErrFormat]. Other errors are [codec.ErrLimit] and those of r and w.
func Decode(w io.Writer, r *bufio.Reader) (Result, error) {
	name, err := readFirstLine(r)
	if err != nil {
		return Result{}, err
	}
	d := decoders.Get().(*decoder)
	defer func() {
		d.in.r, d.w = nil, nil
		decoders.Put(d)
	}()
	d.in.reset(r)
	d.w, d.sum, d.written, d.end = w, newChecksum(), 0, 0
	d.result = Result{Name: name, CRC: codec.CRCBad}
	if err := d.expand(); err != nil {
		return d.result, err
	}
	if err := d.flush(); err != nil {
		return d.result, err
	}
	d.check()
	return d.result, d.in.err
}

func (d *decoder) damage(format string, values ...any) {
	d.result.Damage = append(d.result.Damage, fmt.Sprintf(format, values...))
}

// expand decodes up to the end marker, or the first thing that cannot be right.
func (d *decoder) expand() error {
	var pending uint64 // its top count bits are the next of the stream
	count := 0
	for {
		if count < maxTokenBits {
			pending, count = d.in.refill(pending, count)
		}
		length, used := readCode(pending, 0, maxLengthWidth)
		operand, more := int(pending<<1>>56), 8
		if length > 0 {
			operand, more = readCode(pending<<used, minOffsetWidth, maxOffsetWidth)
		}
		pending, count = pending<<(used+more), count-used-more
		switch {
		case count < 0:
			d.damage("is cut short after %d bytes", d.size())
			return nil
		case length == 0:
			d.window[d.end] = byte(operand)
			d.end++
		case operand == 0:
			return nil
		case operand > d.end:
			d.damage("cannot be decoded past byte %d, where it copies from before its own start", d.size())
			return nil
		default:
			// A copy may overlap its own output, so it grows in steps.
			for from, to := d.end-operand, d.end+length+minCopy-1; d.end < to; {
				d.end += copy(d.window[d.end:to], d.window[from:d.end])
			}
		}
		if d.end >= maxOffset+blockSize {
			if err := d.flush(); err != nil {
				return err
			}
		}
	}
}

// readCode reads a number from the top of stream: ones that each widen it by a bit, a zero unless it is
// at its widest, and the bits themselves.
func readCode(stream uint64, narrowest, widest int) (value, used int) {
	ones := min(bits.LeadingZeros64(^stream), widest-narrowest)
	width, prefix := narrowest+ones, min(ones+1, widest-narrowest)
	return 1<<width - 1<<narrowest + int(stream<<prefix>>(64-width)), prefix + width
}

func (d *decoder) size() int64 { return d.result.Size + int64(d.end-d.written) }

func (d *decoder) flush() error {
	if err := wire.CheckExpansion(d.in.read, d.size()); err != nil {
		return err
	}
	fresh := d.window[d.written:d.end]
	d.sum.add(fresh)
	d.result.Size = d.size()
	if _, err := d.w.Write(fresh); err != nil {
		return err
	}
	d.end = copy(d.window[:], d.window[max(0, d.end-maxOffset):d.end])
	d.written = d.end
	return nil
}

func (d *decoder) check() {
	size, crc, found := d.in.readLastLine()
	if !found {
		d.damage("lacks its last line, with the size and the CRC")
		return
	}
	if size != d.result.Size {
		d.damage("has the wrong size: expected %d bytes, found %d", size, d.result.Size)
	}
	if d.result.Variant = d.sum.variant(crc); d.result.Variant == "" {
		d.damage("fails its CRC: expected 0x%08X, found 0x%08X", crc, uint32(d.sum.signed))
	} else {
		d.result.CRC = codec.CRCOK
	}
}
