package convert

import (
	"bufio"
	"cmp"
	"encoding/base64"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
)

// renderer writes the copy. Its first error ends all further work.
type renderer struct {
	*conversion
	out     *bufio.Writer
	lineEnd string
	hash    string
	// unended says that a boundary must bring its own line end.
	unended bool
	err     error
}

func (c *conversion) render(dst io.Writer, hash string) error {
	r := &renderer{conversion: c, out: bufio.NewWriterSize(dst, 64<<10), hash: hash}
	r.lineEnd, r.err = firstLineEnd(c.source)
	r.message(c.root)
	return cmp.Or(r.err, r.out.Flush())
}

func (r *renderer) fail(err error) { r.err = cmp.Or(r.err, err) }

// message writes a message that changes. If it gains parts of its own, its body moves into a new multipart.
func (r *renderer) message(e *mimetree.Entity) {
	h, change := r.changedHeader(e), r.edits[e]
	if !h.has("MIME-Version") {
		h = h.with("MIME-Version", "1.0")
	}
	if e == r.root {
		h = h.with(OriginalField, r.hash)
	}
	if len(change.added) == 0 && !change.gone {
		r.header(h)
		r.body(e)
		return
	}
	boundary := r.newBoundary("around", e)
	content, others := h.split()
	if label := strings.ToLower(content.value(transferEncoding)); !change.gone && (label == "8bit" || label == "binary") {
		others = others.with(transferEncoding, label)
	}
	r.header(others.withMultipart(mixed, boundary))
	if !change.gone {
		r.delimiter(boundary)
		r.header(content)
		r.body(e)
	}
	r.attach(change.added, boundary)
	r.delimiter(boundary + "--")
}

// newBoundary returns a boundary that is nowhere else: no message can hold its own hash.
func (r *renderer) newBoundary(role string, e *mimetree.Entity) string {
	return fmt.Sprintf("=_%s_%s_%d_", r.hash[:32], role, e.Start)
}

// boundaryOf replaces a boundary that a forward within uses too, since clients stop at the inner end.
func (r *renderer) boundaryOf(e *mimetree.Entity) string {
	var reuses func(inner *mimetree.Entity) bool
	reuses = func(inner *mimetree.Entity) bool {
		return inner.Boundary == e.Boundary || slices.ContainsFunc(inner.Children, reuses)
	}
	if slices.ContainsFunc(e.Children, reuses) {
		return r.newBoundary("in", e)
	}
	return e.Boundary
}

// changedHeader returns the header of an entity that has an edit, as its new body needs it.
func (r *renderer) changedHeader(e *mimetree.Entity) header {
	h, err := r.readHeader(e)
	r.fail(err)
	h = h.withoutMeasures()
	change := r.edits[e]
	if hasParts(e) {
		mediaType := e.Type
		if len(change.held) == 0 && (strings.Contains(mediaType, "appledouble") || mediaType == "multipart/header-set") {
			mediaType = mixed
		}
		return h.withMultipart(mediaType, r.boundaryOf(e))
	}
	if text := change.shortened; text != nil && text.relabelled {
		h = h.without(disposition).with(contentType, plainText)
	}
	if text := change.shortened; text != nil && text.encoded {
		h = h.with(transferEncoding, "base64")
	}
	return h
}

func hasParts(e *mimetree.Entity) bool { return e.IsMultipart() && len(e.Children) > 0 }

func (r *renderer) body(e *mimetree.Entity) {
	switch text := r.edits[e].shortened; {
	case text != nil && text.encoded:
		r.base64(text.text)
	case text != nil:
		r.copy(text.text.Of(r.watch(r.store.Reader())))
		r.unended = true
	case hasParts(e):
		r.multipart(e)
	case e.IsMessage() && len(e.Children) > 0 && r.edits[e.Children[0]] != nil:
		r.message(e.Children[0])
	default:
		r.original(e.Body)
	}
}

func (r *renderer) multipart(e *mimetree.Entity) {
	boundary := r.boundaryOf(e)
	r.original(e.Preamble)
	for _, child := range e.Children {
		change := r.edits[child]
		if !r.changes(child) {
			r.delimiter(boundary)
			r.original(mimetree.Range{Start: child.Start, End: child.Body.End})
		} else if !change.gone {
			r.delimiter(boundary)
			r.header(r.changedHeader(child))
			r.body(child)
		}
		if change != nil {
			r.attach(change.added, boundary)
		}
	}
	if !slices.ContainsFunc(e.Children, r.leavesPart) {
		// A multipart needs a part.
		r.delimiter(boundary)
		r.header(header{}.with(contentType, plainText))
		r.unended = true
	}
	// Closing a multipart that ends in the middle of a part would hide that the part is cut short.
	if last := e.Children[len(e.Children)-1]; last.Cut && r.edits[last] == nil {
		return
	}
	r.delimiter(boundary + "--")
	if !e.Unclosed {
		r.original(e.Epilogue)
	}
}

// changes reports whether anything within e is to be different.
func (r *renderer) changes(e *mimetree.Entity) bool {
	change := r.edits[e]
	return change != nil && (change.gone || change.shortened != nil ||
		slices.ContainsFunc(e.Children, func(child *mimetree.Entity) bool { return r.edits[child] != nil }))
}

func (r *renderer) leavesPart(e *mimetree.Entity) bool {
	change := r.edits[e]
	return change == nil || !change.gone || len(change.added) > 0
}

func (r *renderer) attach(attachments []*attachment, boundary string) {
	for _, a := range attachments {
		h, err := r.headerOf(a)
		r.fail(err)
		r.delimiter(boundary)
		r.header(h)
		r.base64(a.fork)
	}
}

func (r *renderer) line(text string) {
	_, err := r.out.WriteString(text + r.lineEnd)
	r.fail(err)
}

func (r *renderer) header(h header) {
	for _, line := range slices.Concat(h...) {
		r.line(line)
	}
	r.line("")
}

func (r *renderer) delimiter(boundary string) {
	if r.unended {
		r.line("")
	}
	r.line("--" + boundary)
	r.unended = false
}

func (r *renderer) copy(content io.Reader) {
	if r.err == nil {
		_, r.err = io.Copy(r.out, content)
	}
}

// original copies a range of the message with the line end after it, which belongs to the next boundary.
func (r *renderer) original(span mimetree.Range) {
	after, err := io.ReadAll(io.NewSectionReader(r.source, span.End, 2))
	r.fail(err)
	switch {
	case string(after) == "\r\n":
		span.End += 2
	case len(after) > 0 && (after[0] == '\r' || after[0] == '\n'):
		span.End++
	}
	r.copy(span.Of(r.source))
	r.unended = len(after) == 0
}

// base64 encodes a range of the store in lines of 76 characters (RFC 2045, section 6.8).
func (r *renderer) base64(span mimetree.Range) {
	const perLine = 57
	content := span.Of(r.watch(r.store.Reader()))
	block := make([]byte, min(content.Size(), 1024*perLine))
	var encoded []byte
	for left := content.Size(); left > 0 && r.err == nil; left -= int64(len(block)) {
		block = block[:min(left, int64(len(block)))]
		_, r.err = io.ReadFull(content, block)
		encoded = encoded[:0]
		for chunk := range slices.Chunk(block, perLine) {
			encoded = append(base64.StdEncoding.AppendEncode(encoded, chunk), r.lineEnd...)
		}
		_, err := r.out.Write(encoded)
		r.fail(err)
	}
}
