package mimetree

import (
	"bytes"
	"cmp"
	"io"
	"strconv"

	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
	"github.com/mac-archiver/mac-archiver/extract/internal/transfer"
)

// Position says where the input stands in a larger message, so that numbers and limits carry on.
type Position struct {
	// Part is the number of the part that holds the input, or empty.
	Part  string
	Depth int
	// Parts counts the parts so far, and is raised for each new one.
	Parts *int
}

// Parse splits the message in source. With a *LimitError it still returns the entities before the limit.
func Parse(source *io.SectionReader, at Position) (*Entity, error) {
	p := newParser(source, at)
	defer p.lines.Close()
	const byteOrderMark = "\xef\xbb\xbf"
	if line, _ := p.lines.Next(); bytes.HasPrefix(line.Text, []byte(byteOrderMark)) {
		p.lines.MoveTo(int64(len(byteOrderMark)))
	} else {
		p.lines.MoveTo(0)
	}
	root := &Entity{Part: at.Part, Depth: at.Depth}
	p.entity(root, true)
	return root, cmp.Or(p.lines.Err(), p.err)
}

// ParsePasted splits a multipart that begins source and may end before source does.
// With a boundary, source begins at its first delimiter; without, at its header.
func ParsePasted(source *io.SectionReader, boundary string, at Position) (*Entity, error) {
	p := newParser(source, at)
	defer p.lines.Close()
	root := &Entity{Part: at.Part, Depth: at.Depth}
	p.pasted = root
	if boundary == "" {
		p.entity(root, false)
	} else {
		root.Content = Content{Type: "multipart/mixed", Boundary: boundary}
		p.finish(root, p.multipart(root, at.Part))
	}
	return root, cmp.Or(p.lines.Err(), p.err)
}

// ParseHeader reads only the header that begins source. The body is all the rest.
func ParseHeader(source *io.SectionReader) (*Entity, error) {
	p := newParser(source, Position{})
	defer p.lines.Close()
	h, err := p.readHeader()
	return &Entity{Content: h.content(), Body: Range{p.lines.Offset(), source.Size()}}, cmp.Or(p.lines.Err(), err)
}

type parser struct {
	source *io.SectionReader
	lines  *lines.Reader
	parts  *int
	// open holds the multiparts that await a delimiter, by boundary, innermost last.
	open map[string][]*Entity
	// pasted is the multipart whose last boundary ends the parse, or nil.
	pasted *Entity
	// lineEnd is that of the latest delimiter. It tells whether a CR before an LF is part of a binary body.
	lineEnd string
	// bareCR says that the input's lines end in CR alone.
	bareCR bool
	err    error
}

func newParser(source *io.SectionReader, at Position) *parser {
	p := &parser{source: source, lines: lines.NewReader(source), parts: at.Parts, open: map[string][]*Entity{}}
	first, _ := p.lines.Next()
	second, _ := p.lines.Next()
	p.bareCR = first.Break == "\r" && (len(second.Text) > 0 || second.Break != "\r\n")
	p.lines.MoveTo(0)
	return p
}

// stop is what ended a body: a delimiter of owner, or the end of the input if owner is nil.
type stop struct {
	owner *Entity
	last  bool
	// at is where the body before it ends.
	at int64
}

// entity reads the header and body at the reader. For a message, e.Part starts as the number of what encloses it.
func (p *parser) entity(e *Entity, isMessage bool) stop {
	e.Start = p.lines.Offset()
	h, err := p.readHeader()
	e.Content, e.Body.Start = h.content(), p.lines.Offset()
	if e.Type == "" && e.Parent != nil && e.Parent.Type == "multipart/digest" {
		e.Type = "message/rfc822"
	}
	prefix := e.Part
	if isMessage {
		e.Envelope, e.Part = h.envelope(), join(prefix, "1")
	}
	if err != nil {
		e.Content = Content{}
		return p.finish(e, p.fail(err, e.Body.Start))
	}
	var end stop
	switch {
	case e.IsMultipart() && e.Boundary != "":
		end = p.multipart(e, prefix)
		if isMessage && len(e.Children) > 0 {
			e.Part = join(prefix, "TEXT")
		}
	case e.IsMessage() && transfer.Parse(e.Encoding) == transfer.Identity:
		end = p.child(e, e.Part, true)
	default:
		end = p.nextDelimiter()
	}
	p.finish(e, end)
	if isMessage && len(e.Children) == 0 && len(h.fields[fieldEncoding]) > 0 {
		p.splitByLineCounts(e, prefix, h.text(fieldEncoding, maxField))
	}
	return end
}

func (p *parser) finish(e *Entity, end stop) stop {
	e.Body.End = max(end.at, e.Body.Start)
	e.Cut = end.owner == nil && len(p.open) > 0
	return end
}

func (p *parser) fail(err error, at int64) stop {
	p.err = err
	return stop{at: at}
}

// adopt adds a child to parent, or returns nil at a limit.
func (p *parser) adopt(parent *Entity, part string) *Entity {
	if parent.Depth >= MaxDepth {
		p.err = ErrDepth
	} else if *p.parts++; *p.parts > MaxParts {
		p.err = ErrParts
	}
	if p.err != nil {
		return nil
	}
	child := &Entity{Parent: parent, Part: part, Depth: parent.Depth + 1}
	parent.Children = append(parent.Children, child)
	return child
}

func (p *parser) child(parent *Entity, part string, isMessage bool) stop {
	child := p.adopt(parent, part)
	if child == nil {
		return stop{at: p.lines.Offset()}
	}
	return p.entity(child, isMessage)
}

// multipart reads parts until the last boundary, a boundary of an outer multipart, or the end.
func (p *parser) multipart(e *Entity, prefix string) stop {
	p.open[e.Boundary] = append(p.open[e.Boundary], e)
	end := p.nextDelimiter()
	e.Preamble = Range{e.Body.Start, max(end.at, e.Body.Start)}
	for end.owner == e && !end.last {
		end = p.child(e, join(prefix, strconv.Itoa(len(e.Children)+1)), false)
	}
	if outer := p.open[e.Boundary]; len(outer) > 1 {
		p.open[e.Boundary] = outer[:len(outer)-1]
	} else {
		delete(p.open, e.Boundary)
	}
	if e.Unclosed = end.owner != e; e.Unclosed {
		return end
	}
	after := p.lines.Offset()
	if e == p.pasted {
		return stop{at: after}
	}
	end = p.nextDelimiter()
	e.Epilogue = Range{min(after, end.at), end.at}
	return end
}

// nextDelimiter moves past the next delimiter of any open multipart.
func (p *parser) nextDelimiter() stop {
	if len(p.open) == 0 {
		return stop{at: p.source.Size()}
	}
	lastBreak := ""
	for {
		lastBreak = cmp.Or(p.lines.SkipToDashes(), lastBreak)
		line, more := p.lines.Next()
		if !more {
			return stop{at: p.source.Size()}
		}
		if owner, last := p.delimiter(line); owner != nil {
			p.lineEnd = cmp.Or(line.Break, p.lineEnd)
			if lastBreak == "\r\n" && p.lineEnd == "\n" {
				lastBreak = "\n"
			}
			p.skipDoubledBreak(line)
			return stop{owner: owner, last: last, at: line.Start - int64(len(lastBreak))}
		}
		lastBreak = line.Break
	}
}

// delimiter matches whole lines only, so that boundary "m-1" is not taken for "m".
func (p *parser) delimiter(line lines.Line) (owner *Entity, last bool) {
	boundary, dashed := bytes.CutPrefix(lines.TrimEnd(line.Text), []byte("--"))
	if !dashed || line.Continued {
		return nil, false
	}
	owners := p.open[string(boundary)]
	if len(owners) == 0 {
		if boundary, last = bytes.CutSuffix(boundary, []byte("--")); last {
			owners = p.open[string(boundary)]
		}
	}
	if len(owners) == 0 {
		return nil, false
	}
	return owners[len(owners)-1], last
}

func (p *parser) isDelimiter(line lines.Line) bool {
	owner, _ := p.delimiter(line)
	return owner != nil
}

func join(prefix, number string) string {
	if prefix == "" {
		return number
	}
	return prefix + "." + number
}
