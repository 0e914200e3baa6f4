package lzju90

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
)

const (
	invalid = 0xFF
	maxName = 1000
)

var values = func() (v [256]byte) {
	for c := range v {
		v[c] = byte(strings.IndexByte(alphabet, byte(c))) // -1 becomes invalid
	}
	return v
}()

var lastLine = regexp.MustCompile(`^\*[ \t]*(\d{1,18})[ \t]+([[:xdigit:]]{1,8})\b`)

// readFirstLine reads up to the end of the "* LZJU90" line and returns the name on it.
func readFirstLine(r *bufio.Reader) (string, error) {
	var line []byte
	for {
		c, err := r.ReadByte()
		if err != nil && !errors.Is(err, io.EOF) {
			return "", err
		}
		if err == nil && c != '\n' && c != '\r' {
			if len(line) < maxName {
				line = append(line, c)
			}
			continue
		}
		if name, found := bytes.CutPrefix(bytes.TrimSpace(line), []byte(firstLine)); found {
			return codec.NameEncoding("").Decode(bytes.TrimSpace(name)), nil
		}
		if err != nil {
			return "", fmt.Errorf("no %q line: %w", firstLine, codec.ErrFormat)
		}
		line = line[:0]
	}
}

// input turns the data lines into six-bit values. It passes over foreign characters, for the CRC to judge.
type input struct {
	r              *bufio.Reader
	store          [4096]byte
	values         []byte
	read           int64
	midLine, ended bool
	err            error
}

func (in *input) reset(r *bufio.Reader) {
	in.r, in.values, in.read, in.midLine, in.ended, in.err = r, nil, 0, false, false, nil
}

func (in *input) refill(pending uint64, count int) (uint64, int) {
	for count <= 64-6 {
		if len(in.values) == 0 {
			if in.ended {
				break
			}
			in.translate()
			continue
		}
		n := min((64-count)/6, len(in.values))
		for _, value := range in.values[:n] {
			count += 6
			pending |= uint64(value) << ((64 - count) & 63)
		}
		in.values = in.values[n:]
	}
	return pending, count
}

// translate reads on, but not into a line that starts with "*" or with the bracket of an FS section.
func (in *input) translate() {
	in.ended = len(in.peek(1)) == 0
	chars := in.peek(min(in.r.Buffered(), len(in.store)))
	out, midLine := in.store[:0], in.midLine
	for i, c := range chars {
		if value := values[c]; value != invalid {
			out, midLine = append(out, value), true
		} else if c == '\n' || c == '\r' {
			midLine = false
		} else if !midLine && (c == '*' || c == '[' || c == ']') {
			chars, in.ended = chars[:i], true
			break
		}
	}
	in.values, in.midLine = out, midLine
	in.read += int64(len(chars))
	_, _ = in.r.Discard(len(chars)) // they are buffered
}

func (in *input) peek(n int) []byte {
	b, err := in.r.Peek(min(n, in.r.Size()))
	if err != nil && !errors.Is(err, io.EOF) {
		in.err = err
	}
	return b
}

// readLastLine skips the rest of the data and reads the size and the CRC.
func (in *input) readLastLine() (size int64, crc uint32, found bool) {
	for !in.ended {
		in.translate()
	}
	fields := lastLine.FindSubmatch(in.peek(64))
	if fields == nil {
		return 0, 0, false
	}
	// The pattern admits only numbers that fit.
	size, _ = strconv.ParseInt(string(fields[1]), 10, 64)
	stored, _ := strconv.ParseUint(string(fields[2]), 16, 32)
	_, _ = in.r.Discard(len(fields[0]))
	return size, uint32(stored), true
}
