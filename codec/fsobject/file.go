package fsobject

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/internal/wire"
	"github.com/mac-archiver/mac-archiver/codec/lzju90"
)

// firstOwnEntry starts the IDs that RFC 1740 leaves to applications.
const firstOwnEntry = 0x80000000

var errLargeSegments = fmt.Errorf("%w on expansion: an FS file has more than 16 MiB of segments that are not forks", codec.ErrLimit)

// fileReader reads one file section.
type fileReader struct {
	*Reader
	file           *codec.File
	data, resource fork
	isMac          bool
	entryBytes     int
}

// fork counts what is written to a fork.
type fork struct {
	name    string
	w       io.Writer
	size    int64
	claimed bool
}

// section is the file itself or one of its segments.
type section struct {
	// prefix starts the names of its attributes.
	prefix, name string
	// fork is nil where the data goes into an entry.
	fork  *fork
	depth int
}

func (r *Reader) readFile(f *codec.File, forks codec.Forks) {
	reader := fileReader{
		Reader: r, file: f,
		data: fork{name: wire.DataFork, w: wire.Sink(forks.Data)}, resource: fork{name: wire.ResourceFork, w: wire.Sink(forks.Resource)},
	}
	f.Name, f.RawName = r.ahead.value, r.ahead.raw
	r.add(f, "fs.section", r.ahead.keyword)
	r.add(f, "fs.name", f.Name)
	reader.readSection(section{prefix: "fs.", fork: &reader.data, depth: len(r.directories) + 1})
	wire.NoteImplausibleDates(f)
}

// readSection reads from the opening bracket ahead to just after the closing one.
func (r *fileReader) readSection(s section) {
	if s.depth > maxDepth {
		r.fail(errTooDeep)
	}
	hasData := false
	for r.advance(); r.err == nil; {
		switch t := r.ahead; {
		case t.kind == closing:
			r.advance()
			return
		case t.kind == endOfText || startsObject(t):
			r.file.AddDamage("The file's section is not closed, so part of it may be missing.")
			return
		case t.kind == attribute:
			r.readAttribute(s, t)
			r.advance()
		case t.keyword == "segment" && hasData && s.name != "":
			// Data is the last thing in a segment, so this one is its neighbour.
			r.file.AddDamage(fmt.Sprintf("The segment %q is not closed.", s.name))
			return
		case t.keyword == "segment":
			r.readSection(r.segment(s, t.value))
		default:
			r.readData(s, t)
			hasData = true
		}
	}
}

func (r *fileReader) readAttribute(s section, t token) {
	f := r.file
	r.add(f, s.prefix+t.keyword, t.value)
	checkBracket(f, t)
	if s.name != "" {
		return
	}
	switch t.keyword {
	case "display":
		if t.value != "" {
			f.Name, f.RawName = t.value, t.raw
		}
	case "comment":
		f.Comment, f.RawComment = t.value, t.raw
	case "type":
		r.isMac = strings.EqualFold(t.value, "MAC")
	case "created":
		f.Created = readDate(f, t)
	case "modified":
		f.Modified = readDate(f, t)
	case "accessed":
		f.Accessed = readDate(f, t)
	}
}

// checkBracket finds an attribute that is the start of a section without its bracket. Where a blank followed
// the bracket, that line passes for a continuation, and the first sign is the "*" of LZJU90.
func checkBracket(f *codec.File, t token) {
	if slices.Contains([]string{"directory", "entry", "file", "segment", "data", "*"}, t.keyword) {
		f.AddDamage("A section has lost its opening bracket, so its data was not read as it should be.")
	}
}

// segment decides where a segment's data goes. Inner segments follow the outer one.
func (r *fileReader) segment(outer section, name string) section {
	name = cmp.Or(name, "unnamed")
	s := section{prefix: outer.prefix + "segment." + name + ".", name: name, fork: outer.fork, depth: outer.depth + 1}
	r.add(r.file, outer.prefix+"segment", name)
	if outer.name != "" {
		return s
	}
	switch named := map[string]*fork{"data": &r.data, "resource": &r.resource, "rsrc": &r.resource}[strings.ToLower(name)]; {
	case named != nil && !named.claimed:
		s.fork, named.claimed, r.isMac = named, true, true
	case r.isMac:
		s.fork = nil
	default:
		r.file.AddNote("The file's segments are joined in the data fork; its attributes give their ranges.")
	}
	return s
}

// readData reads a data section, or any other that holds lines, up to just after its closing bracket.
func (r *fileReader) readData(s section, opened token) {
	r.skipSpace()
	if r.closings == 0 && bytes.HasPrefix(r.peek(peekSize), []byte("* LZJU90")) {
		r.decompress(s)
	}
	if text := r.readText(); text != nil {
		r.file.AddDamage(fmt.Sprintf("The section %q holds text that is not LZJU90, which is kept undecoded as an entry.",
			strings.TrimSpace(opened.keyword+" "+opened.value)))
		r.reserve(len(text))
		r.keep(s, text)
	}
	if r.advance(); r.ahead.kind == closing {
		r.advance()
	}
}

func (r *fileReader) decompress(s section) {
	var entry []byte
	what := fmt.Sprintf("segment %q", s.name)
	result, err := lzju90.Decode(writerFunc(func(p []byte) (int, error) {
		if r.produce(len(p)); r.err == nil && s.fork != nil {
			return s.fork.w.Write(p)
		}
		if r.reserve(len(p)); r.err != nil {
			return 0, r.err
		}
		entry = append(entry, p...)
		return len(p), nil
	}), r.in)
	r.fail(err)
	if s.fork == nil {
		r.file.AddNote("The file has segments other than its forks, which are kept as entries.")
		r.keep(s, entry)
	} else {
		what = s.fork.name
		if s.name != "" || s.fork.size > 0 {
			r.add(r.file, s.prefix+"range", fmt.Sprintf("%d bytes at %d of the %s", result.Size, s.fork.size, what))
		}
		s.fork.size += result.Size
	}
	r.record(s, what, result)
}

func (r *fileReader) record(s section, what string, result lzju90.Result) {
	for _, clause := range result.Damage {
		r.hold(what, clause)
		r.file.AddDamage(fmt.Sprintf("The %s %s.", what, clause))
	}
	if result.Name != "" {
		r.add(r.file, s.prefix+"lzju90-name", result.Name)
	}
	if result.Variant != "" {
		r.add(r.file, s.prefix+"lzju90-crc", result.Variant)
	}
	if r.file.CRC != codec.CRCBad {
		r.file.CRC = result.CRC
	}
}

// reserve counts bytes that an entry will hold in memory.
func (r *fileReader) reserve(size int) {
	if r.entryBytes += size; r.entryBytes > maxEntryBytes {
		r.fail(errLargeSegments)
	}
}

func (r *fileReader) keep(s section, content []byte) {
	id := firstOwnEntry + uint32(len(r.file.Entries))
	r.file.Entries = append(r.file.Entries, codec.Entry{ID: id, Content: io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content)))})
	r.add(r.file, s.prefix+"entry", fmt.Sprint(id))
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }
