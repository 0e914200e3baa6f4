package scan

import (
	"bytes"
	"io"
	"slices"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
	"github.com/mac-archiver/mac-archiver/extract/internal/transfer"
)

// kind is what an item holds, as far as its first bytes tell.
type kind int

const (
	opaque kind = iota
	// text may have blocks pasted into it. prose is what lies between those, and can hold only BinHex.
	text
	prose
	appleDouble
	appleSingle
	macBinary
	fsObject
	forward
	tnef
	partial
)

// item is a run of bytes that may be a Mac file, half of one, or text with some in it.
type item struct {
	origin
	// body is still in its encoding.
	body     *io.SectionReader
	encoding transfer.Encoding
	// beneath is a second encoding under the first, or Identity. hidden is the one of them that no label named.
	beneath, hidden transfer.Encoding
	kind            kind
	// content is what the item's MIME header says, if it has one.
	content mimetree.Content
	name    string
	// label is the Mac format that the item claims to be.
	label codec.Format
	// binary says that nothing on the way was free to rewrite line ends.
	binary bool
	// cut says that the input ended in the item, and unclosed that its multipart did, without a last boundary.
	cut, unclosed bool
	// companion marks the data file beside a bare header. It is a file in its own right, and is searched as that.
	companion bool
	// unencoded says that the item is labelled base64 but is not.
	unencoded bool
	// escaped is another way to read a text, which its lines hint at, or Identity.
	escaped transfer.Encoding
	// hasBinHexLines says that prose has lines of BinHex, which may belong to no file in it.
	hasBinHexLines bool
	// leadsWithBinHex marks a long text that is not split until its first file has been tried. tried rules that out.
	leadsWithBinHex, tried bool

	// group is shared by the parts of one multipart, and by the blocks of one text.
	group *mimetree.Entity
	// inner holds the items that a text was split into.
	inner []*item
	// header and data link the halves of an AppleDouble file: each is set on the other half.
	header, data *item
	// headerLost marks a data half whose multipart/appledouble has no header that can be read.
	headerLost bool
	container  *mimetree.Entity
}

// origin is what an item inherits from everything around it.
type origin struct {
	part  string
	depth int
	// message is the nearest message around the item, and version the nearest part of a multipart/alternative.
	message, version *mimetree.Entity
	place            Place
	// direct says that the item's decoded bytes are those of the place's decoded body, from shift on.
	direct bool
	shift  int64
	// pasted says that the item's MIME header was found in text, so it may be a mere quotation.
	pasted         bool
	buried, sealed bool
	// inFork says that the item lies in the data fork of another find.
	inFork bool
	// rereadings counts the escapes that were undone on a guess.
	rereadings int
	problems   []codec.Problem
}

// enter returns the origin of an entity's body.
func (o origin) enter(e *mimetree.Entity) origin {
	o.depth = e.Depth
	if e.Envelope != nil {
		o.message = e
	}
	if e.Parent != nil && e.Parent.Type == "multipart/alternative" {
		o.version = e
	}
	o.sealed = o.sealed || e.Type == "multipart/signed" || e.Type == "multipart/encrypted"
	if !o.pasted {
		o.part = e.Part
	}
	if !o.pasted && !o.buried {
		o.place, o.direct, o.shift = Place{Entity: e}, true, 0
	}
	return o
}

// narrow returns the origin of a range of the item's decoded bytes.
func (o origin) narrow(r mimetree.Range) origin {
	if o.buried = o.buried || !o.direct; !o.buried {
		o.place.Span = &mimetree.Range{Start: o.shift + r.Start, End: o.shift + r.End}
		o.shift += r.Start
	}
	return o
}

// with returns the inherited problems and some more.
func (o origin) with(more ...codec.Problem) []codec.Problem {
	return append(slices.Clip(o.problems), more...)
}

func (it *item) note(text string) { it.problems = it.with(codec.Problem{Text: text}) }

// excerpt returns a range of a text that can be read as it stands.
func (it *item) excerpt(r mimetree.Range, k kind) *item {
	return &item{origin: it.narrow(r), body: r.Of(it.body), kind: k, content: it.content, name: it.name, cut: it.cut && r.End == it.body.Size()}
}

// collect lists the items of an entity, in order.
func (w *walker) collect(e *mimetree.Entity, source *io.SectionReader, from origin) ([]*item, error) {
	escaped, err := isEscapedWhole(e, source)
	if err != nil {
		return nil, err
	}
	if len(e.Children) == 0 || escaped {
		leaf, err := w.leaf(e, source, from)
		if err == nil && escaped {
			leaf.buried = true
		}
		return []*item{leaf}, err
	}
	from = from.enter(e)
	items := textAround(e, e.Preamble, source, from)
	halves, err := w.collectHalves(e, source, from)
	if err != nil {
		return nil, err
	}
	items = append(items, halves...)
	for _, child := range e.Children[len(halves):] {
		more, err := w.collect(child, source, from)
		if err != nil {
			return nil, err
		}
		items = append(items, more...)
	}
	return append(items, textAround(e, e.Epilogue, source, from)...), nil
}

// isEscapedWhole reports whether a multipart is in quoted-printable, which RFC 2045 forbids and most often is only a label.
func isEscapedWhole(e *mimetree.Entity, source *io.SectionReader) (bool, error) {
	if !e.IsMultipart() || transfer.Parse(e.Encoding) != transfer.QuotedPrintable {
		return false, nil
	}
	for _, child := range e.Children {
		header, err := headOf(mimetree.Range{Start: child.Start, End: child.Body.Start}.Of(source))
		if escaped := bytes.Contains(header, []byte("=3D")); escaped || err != nil {
			return escaped, err
		}
	}
	return false, nil
}

// textAround makes an item of a preamble or an epilogue.
func textAround(e *mimetree.Entity, r mimetree.Range, source *io.SectionReader, from origin) []*item {
	if r.End-r.Start < shortestFileText {
		return nil
	}
	if !from.pasted {
		from.shift -= e.Body.Start
	}
	return []*item{{origin: from.narrow(r), body: r.Of(source), kind: text}}
}

func (w *walker) leaf(e *mimetree.Entity, source *io.SectionReader, from origin) (*item, error) {
	it := &item{
		origin:   from.enter(e),
		body:     e.Body.Of(source),
		encoding: transfer.Parse(e.Encoding),
		content:  e.Content,
		name:     w.Names.Decode([]byte(e.Name.Decode(w.Names.Decode))),
		label:    labelOf(e.Content),
		binary:   e.Encoding == "binary",
		cut:      e.Cut,
		group:    e.Parent,
		unclosed: e.Parent != nil && e.Parent.Unclosed && e.Parent.Children[len(e.Parent.Children)-1] == e,
	}
	if err := w.sniff(it); err != nil {
		return nil, err
	}
	if it.pasted {
		it.origin = it.narrow(mimetree.Range{Start: e.Start, End: e.Body.End})
		it.shift, it.direct = it.shift+e.Body.Start-e.Start, it.encoding.Verbatim()
	} else if it.place.Entity == e {
		it.place.Encoding = it.encoding
	}
	return it, nil
}
