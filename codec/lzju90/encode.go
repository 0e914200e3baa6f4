package lzju90

import (
	"bufio"
	"errors"
	"fmt"
	"io"
)

const (
	lineWidth = 78
	hashBits  = 14
)

// Encode compresses r, with the signed CRC of the RFC's example and lines of 78 characters that end in LF.
func Encode(w io.Writer, r io.Reader) error {
	e := encoder{out: bufio.NewWriter(w)}
	_, _ = e.out.WriteString(firstLine + "\n") // the buffer keeps its first error, which Flush returns
	sum, size := newChecksum(), int64(0)
	block := make([]byte, blockSize)
	for {
		n, err := readBlock(r, block)
		sum.add(block[:n])
		size += int64(n)
		e.compress(block[:n])
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
	}
	e.putCopy(minCopy, 0)
	e.put(0, 7) // as the RFC's encoder does, whose decoder reads ahead
	if e.column > 0 {
		_ = e.out.WriteByte('\n')
	}
	_, _ = fmt.Fprintf(e.out, "* %d %08X\n", size, uint32(sum.signed))
	return e.out.Flush()
}

// readBlock is io.ReadFull, except that a source's own io.ErrUnexpectedEOF cannot pass for its end.
func readBlock(r io.Reader, block []byte) (n int, err error) {
	for n < len(block) && err == nil {
		var more int
		more, err = r.Read(block[n:])
		n += more
	}
	return n, err
}

type encoder struct {
	out           *bufio.Writer
	pending       uint64
	count, column int
}

// compress takes the latest match for each position, within one block.
func (e *encoder) compress(block []byte) {
	var latest [1 << hashBits]int32 // a position plus one
	for at := 0; at < len(block); {
		length, from := 0, -1
		if at+minCopy <= len(block) {
			key := uint32(block[at]) | uint32(block[at+1])<<8 | uint32(block[at+2])<<16
			slot := &latest[key*0x9E3779B1>>(32-hashBits)]
			from, *slot = int(*slot)-1, int32(at+1)
		}
		if from >= 0 && at-from <= maxOffset {
			for length < min(maxCopy, len(block)-at) && block[from+length] == block[at+length] {
				length++
			}
		}
		if length >= minCopy {
			e.putCopy(length, at-from)
			at += length
		} else {
			e.put(int(block[at]), 1+8)
			at++
		}
	}
}

func (e *encoder) putCopy(length, offset int) {
	e.putCode(length-minCopy+1, 0, maxLengthWidth)
	e.putCode(offset, minOffsetWidth, maxOffsetWidth)
}

func (e *encoder) putCode(value, width, widest int) {
	for ; width < widest && value >= 1<<width; width++ {
		e.put(1, 1)
		value -= 1 << width
	}
	if width < widest {
		e.put(0, 1)
	}
	e.put(value, width)
}

func (e *encoder) put(value, width int) {
	e.pending = e.pending<<width | uint64(value)
	for e.count += width; e.count >= 6; {
		e.count -= 6
		_ = e.out.WriteByte(alphabet[e.pending>>e.count&63])
		if e.column++; e.column == lineWidth {
			_ = e.out.WriteByte('\n')
			e.column = 0
		}
	}
}
