// Package fsobject reads FILE/FS objects (RFC 1505, section 4, and draft-costanzo-fs-mime-00).
//
// An object is UTF-8 text: nested sections in brackets, each with attribute lines, and LZJU90 for the data.
//
//	[ directory Letters
//	[ file PROOFS
//	display "Proofs: \"final\""
//	type MAC
//	[ segment resource
//	[ data LZJU90
//	…
//	]]]]
//
// Every attribute is kept in [codec.File.Attributes], except that a password is reduced to "present":
//
//	fs.KEYWORD                      of the file; fs.name is the name in its opening line
//	fs.directory.DEPTH.KEYWORD      of an enclosing directory, the outermost being 1
//	fs.segment.NAME.KEYWORD         of a segment
//	fs.empty-directory              the path of a directory nearby that holds no file, before its
//	fs.empty-directory.KEYWORD      own attributes
//
// The segments "data" and "resource" are the forks. A Macintosh file's other segments become entries from
// ID 0x80000000 up. Those of any other file are joined into the data fork, and their ranges recorded.
// No attribute holds a type code, a creator or Finder flags.
//
// Sections may nest 100 deep, and a file may have 1 MiB of attributes and 16 MiB of such entries.
// More is [codec.ErrLimit].
package fsobject

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/internal/wire"
)

const (
	maxDepth          = 100
	maxAttributeBytes = 1 << 20
	maxEntryBytes     = 16 << 20
	// attributeOverhead is charged for each attribute beside its text, so that empty ones are not free.
	attributeOverhead = 32
)

var errTooDeep = fmt.Errorf("%w on nesting: the FS object has more than %d levels", codec.ErrLimit, maxDepth)

// Detect reports whether head, the first few hundred bytes of a text, starts an FS object.
// A remark such as "[file removed]" does not.
func Detect(head []byte) bool {
	text := bytes.TrimLeft(bytes.TrimPrefix(head, []byte(byteOrderMark)), " \t\r\n")
	if !sectionStart.Match(text) {
		return false
	}
	l := lexer{in: bufio.NewReader(bytes.NewReader(text))}
	first := l.next()
	if !startsObject(first) || l.closings > 0 || strings.Count(first.value, "]") > strings.Count(first.value, "[") {
		return false
	}
	l.skipSpace()
	next := l.peek(peekSize)
	return attributeStart.Match(next) || sectionStart.Match(next) || sectionEnds.Match(next)
}

func startsObject(t token) bool {
	return startsFile(t) || t.kind == opening && t.keyword == "directory"
}

func startsFile(t token) bool {
	return t.kind == opening && (t.keyword == "file" || t.keyword == "entry")
}

type directory struct {
	name       string
	attributes []token
	// listed is set once a file has carried the name, and shown counts the attributes that it carried.
	listed bool
	shown  int
}

// Reader reads the files of an FS object in order.
type Reader struct {
	lexer
	source counter
	// ahead is the token to deal with next.
	ahead       token
	started     bool
	directories []directory
	// loose describes what belongs to no file, for the nearest file to carry.
	loose codec.File
	// held counts the bytes of attributes read since the last file, and produced all that has been handed out.
	held     int
	produced int64
}

// NewReader returns a reader of the object in r.
func NewReader(r io.Reader) *Reader {
	reader := &Reader{source: counter{r: r}}
	reader.in = bufio.NewReader(&reader.source)
	return reader
}

// Next decodes the next file, or entry such as a link, and returns io.EOF after the last.
// An object that holds only directories yields one file without forks, which describes them.
// A text without any section is [codec.ErrFormat].
func (r *Reader) Next(forks codec.Forks) (*codec.File, error) {
	if !r.started {
		r.start()
	}
	if r.err != nil {
		return nil, r.err
	}
	f := &codec.File{Format: codec.FS, CRC: codec.CRCNone}
	switch {
	case startsFile(r.ahead):
		r.held = 0
		r.describeDirectories(f)
		r.readFile(f, forks)
		r.seekFile()
	case len(r.loose.Attributes) > 0:
		f.Name = r.loose.Name
		f.AddNote("The FS object holds directories but no file.")
	default:
		return nil, io.EOF
	}
	f.Attributes, f.Problems = append(f.Attributes, r.loose.Attributes...), append(f.Problems, r.loose.Problems...)
	r.loose = codec.File{}
	if r.err != nil {
		return nil, r.err
	}
	return f, nil
}

func (r *Reader) start() {
	r.started = true
	if string(r.peek(len(byteOrderMark))) == byteOrderMark {
		r.skip(len(byteOrderMark))
	}
	for r.ahead = r.next(); r.ahead.kind != endOfText && !startsObject(r.ahead); {
		r.ahead = r.next()
	}
	if r.ahead.kind == endOfText {
		r.fail(fmt.Errorf("no file, entry or directory section: %w", codec.ErrFormat))
	}
	r.seekFile()
}

func (r *Reader) fail(err error) { r.err = cmp.Or(r.err, err) }

func (r *Reader) advance() { r.ahead = r.next() }

// hold counts text that stays in memory against the limits.
func (r *Reader) hold(name, value string) {
	size := len(name) + len(value) + attributeOverhead
	if r.held += size; r.held > maxAttributeBytes {
		r.fail(errTooManyAttributes)
	}
	r.produce(size)
}

func (r *Reader) produce(size int) {
	r.produced += int64(size)
	r.fail(wire.CheckExpansion(r.source.read, r.produced))
}

func (r *Reader) add(f *codec.File, name, value string) {
	if r.hold(name, value); r.err == nil {
		wire.Add(f, name, value)
	}
}

// seekFile follows the directories up to the next file or the end.
func (r *Reader) seekFile() {
	for ; r.err == nil && r.ahead.kind != endOfText && !startsFile(r.ahead); r.advance() {
		depth := len(r.directories)
		switch t := r.ahead; {
		case startsObject(t) && depth == maxDepth:
			r.fail(errTooDeep)
		case startsObject(t):
			r.hold("", t.value)
			r.directories = append(r.directories, directory{name: t.value})
		case t.kind == opening && (depth > 0 || t.keyword == "data" || t.keyword == "segment"):
			r.loose.AddDamage("A section next to this file belongs to no file, and was not decoded.")
			r.skipSection()
		case depth == 0: // text around the object
		case t.kind == closing:
			r.leaveDirectory()
		default:
			r.hold(t.keyword, t.value)
			checkBracket(&r.loose, t)
			r.directories[depth-1].attributes = append(r.directories[depth-1].attributes, t)
		}
	}
	for r.ahead.kind == endOfText && len(r.directories) > 0 {
		r.loose.AddDamage("The FS object is cut short: a directory is not closed, so later files may be missing.")
		r.leaveDirectory()
	}
}

// skipSection reads up to the bracket that closes the section ahead.
func (r *Reader) skipSection() {
	for depth := 1; depth > 0; {
		r.skipSpace()
		if head := r.peek(peekSize); sectionStart.Match(head) && !dataOrSegment.Match(head) {
			return
		}
		switch r.next().kind {
		case opening:
			depth++
		case closing:
			depth--
		case endOfText:
			return
		}
	}
}

func (r *Reader) leaveDirectory() {
	last := r.directories[len(r.directories)-1]
	prefix := fmt.Sprintf("fs.directory.%d.", len(r.directories))
	if !last.listed {
		r.loose.Name, prefix = last.name, "fs.empty-directory."
		r.add(&r.loose, "fs.empty-directory", strings.Join(r.path(), "/"))
	}
	for _, t := range last.attributes[last.shown:] {
		r.add(&r.loose, prefix+t.keyword, t.value)
	}
	r.directories = r.directories[:len(r.directories)-1]
}

// path returns the names of the open directories as people saw them.
func (r *Reader) path() []string {
	var path []string
	for _, d := range r.directories {
		name := d.name
		if at := slices.IndexFunc(d.attributes, func(t token) bool { return t.keyword == "display" }); at >= 0 {
			name = cmp.Or(d.attributes[at].value, name)
		}
		path = append(path, name)
	}
	return path
}

func (r *Reader) describeDirectories(f *codec.File) {
	f.Directory = r.path()
	for i := range r.directories {
		d, prefix := &r.directories[i], fmt.Sprintf("fs.directory.%d.", i+1)
		r.add(f, prefix+"name", d.name)
		for _, t := range d.attributes {
			r.add(f, prefix+t.keyword, t.value)
		}
		d.listed, d.shown = true, len(d.attributes)
	}
}

// counter counts the bytes read.
type counter struct {
	r    io.Reader
	read int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.read += int64(n)
	return n, err
}
