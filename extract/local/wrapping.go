package local

import (
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"slices"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/mac-archiver/mac-archiver/catalog"
)

const (
	// A file may grow to expansionFloor plus expansionRatio times its size when it is decompressed.
	expansionFloor = 1 << 30
	expansionRatio = 100
	maxWrappings   = 3
)

// wrapping is a compression or a wide text encoding around a whole file.
type wrapping struct {
	name   string
	detect func(head []byte) bool
	undo   func(io.Reader) (io.Reader, error)
	// recoded says that the bytes inside are our choice, since the file holds only characters.
	recoded bool
}

var wrappings = []wrapping{
	{name: "gzip", detect: hasMagic(0, "\x1f\x8b\x08"), undo: func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) }},
	{name: "bzip2", detect: hasMagic(4, "1AY&SY"), undo: func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }},
	wideText("UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "\xff\xfe\x00\x00", 0),
	wideText("UTF-32", utf32.UTF32(utf32.BigEndian, utf32.UseBOM), "\x00\x00\xfe\xff", 3),
	wideText("UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "\xff\xfe", 0),
	wideText("UTF-16", unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "\xfe\xff", 1),
}

func hasMagic(offset int, magic string) func([]byte) bool {
	return func(head []byte) bool { return len(head) > offset && bytes.HasPrefix(head[offset:], []byte(magic)) }
}

// wideText describes an encoding whose units are as long as its byte-order mark, with ASCII at index low.
// Without the mark, it is told by the first characters being ASCII.
func wideText(name string, e encoding.Encoding, mark string, low int) wrapping {
	const sample = 16
	detect := func(head []byte) bool {
		if bytes.HasPrefix(head, []byte(mark)) || len(head) < sample*len(mark) {
			return bytes.HasPrefix(head, []byte(mark))
		}
		for i, b := range head[:sample*len(mark)] {
			if isText := b >= '\t' && b <= '~'; i%len(mark) == low && !isText || i%len(mark) != low && b != 0 {
				return false
			}
		}
		return true
	}
	undo := func(r io.Reader) (io.Reader, error) { return e.NewDecoder().Reader(r), nil }
	return wrapping{name: name, detect: detect, undo: undo, recoded: true}
}

// layers are a file's wrappings, outermost first.
type layers []wrapping

// peel returns a file's wrappings and the first bytes inside them.
func peel(content *io.SectionReader) (layers, []byte, error) {
	var found layers
	for {
		inner, err := found.open(content)
		if err != nil {
			return nil, nil, err
		}
		head := make([]byte, headSize)
		if len(found) == 0 {
			head = head[:min(content.Size(), headSize)]
		}
		n, err := io.ReadFull(inner, head)
		// A wrapping that breaks off is reported when all of it is read.
		if n == 0 && err != nil && !errors.Is(err, io.EOF) {
			return nil, nil, found.explain(err)
		}
		head = head[:n]
		i := slices.IndexFunc(wrappings, func(w wrapping) bool { return w.detect(head) })
		if i < 0 {
			return found, head, nil
		}
		if found = append(found, wrappings[i]); len(found) > maxWrappings {
			return nil, nil, fmt.Errorf("it is compressed more than %d times over; unpack it first", maxWrappings)
		}
	}
}

func (l layers) open(content *io.SectionReader) (inner io.Reader, err error) {
	inner = fromOffset(content, 0)
	for _, w := range l {
		if inner, err = w.undo(inner); err != nil {
			return nil, l.explain(err)
		}
	}
	return inner, nil
}

func (l layers) explain(err error) error {
	if len(l) == 0 || err == nil {
		return err
	}
	return fmt.Errorf("cannot read its %s data: %w", l[0].name, err)
}

func (l layers) doubt() string {
	if i := slices.IndexFunc(l, func(w wrapping) bool { return w.recoded }); i >= 0 {
		return "The file is in " + l[i].name + ", and was read as UTF-8."
	}
	return ""
}

// unwrap copies what lies inside the wrappings to a spool. After an error, the spool holds what could be read.
func (r *reader) unwrap(spool *catalog.Spool, content *io.SectionReader, l layers) error {
	if len(l) == 0 {
		return r.fill(spool, content)
	}
	inner, err := l.open(content)
	if err != nil {
		return err
	}
	limit := expansionFloor + expansionRatio*content.Size()
	copied, err := r.copy(spool, io.LimitReader(inner, limit))
	if copied == limit {
		return fmt.Errorf("it expands to more than %d times its size; unpack it first", expansionRatio)
	}
	return l.explain(err)
}
