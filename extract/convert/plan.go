package convert

import (
	"slices"

	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
	"github.com/mac-archiver/mac-archiver/extract/internal/scan"
)

// edit is what changes in an entity. An empty edit marks one that has changes further down.
type edit struct {
	// gone drops the entity.
	gone bool
	// blocks are the pasted files to cut out of its text, and shortened is what that leaves.
	blocks    []scan.Place
	shortened *shortened
	// added follow the entity, or take its place.
	added []*attachment
	// held are the places of files that stay, here or, as a nil span, further down.
	held []*mimetree.Range
}

// plan fills c.edits. A file's encoded form goes only if nothing else would go with it;
// its attachment is added either way.
func (c *conversion) plan() error {
	held := c.heldPlaces()
	for _, f := range c.files {
		if f.reason == "" {
			c.planFile(f, held)
		}
	}
	for e, change := range c.edits {
		change.held = held[e]
		if len(change.blocks) > 0 && !change.gone {
			if err := c.shorten(e, change); err != nil {
				return err
			}
		}
	}
	return nil
}

// heldPlaces returns the spans of the files that stay, by entity. A nil span is a whole body, or something below it.
func (c *conversion) heldPlaces() map[*mimetree.Entity][]*mimetree.Range {
	held := map[*mimetree.Entity][]*mimetree.Range{}
	for _, f := range c.files {
		if f.reason == "" {
			continue
		}
		for _, p := range f.places {
			p, _ = inMIMETerms(p)
			held[p.Entity] = append(held[p.Entity], p.Span)
			for e := p.Entity.Parent; e != nil && !slices.Contains(held[e], nil); e = e.Parent {
				held[e] = append(held[e], nil)
			}
		}
	}
	return held
}

func (c *conversion) planFile(f *file, held map[*mimetree.Entity][]*mimetree.Range) {
	removable := !f.buried
	var places []scan.Place
	for _, p := range f.places {
		p, exact := inMIMETerms(p)
		isHeld := slices.ContainsFunc(held[p.Entity], func(span *mimetree.Range) bool {
			return span == nil || p.Span == nil || span.Start < p.Span.End && p.Span.Start < span.End
		})
		// A file in a preamble is out of a reader's sight as it is.
		removable = removable && exact && !hasParts(p.Entity) && !isHeld
		places = append(places, p)
	}
	if removable && f.container != nil && len(held[f.container]) == 0 {
		places = []scan.Place{{Entity: f.container}}
	}
	data := places[len(places)-1]
	host := c.edit(hostOf(data.Entity, removable && data.Span == nil))
	host.added = append(host.added, f.attachment)
	if !removable {
		return
	}
	f.attachment.replaces = f.dataPlace().Span == nil && data.Span == nil
	for _, p := range places {
		if change := c.edit(p.Entity); p.Span == nil {
			change.gone = true
		} else {
			change.blocks = append(change.blocks, p)
		}
	}
}

// inMIMETerms gives a place in an RFC 1505 part as a span of the body, which is all that a MIME client sees.
// It is not exact if the span holds more than the place.
func inMIMETerms(p scan.Place) (_ scan.Place, exact bool) {
	parent := p.Entity.Parent
	if parent == nil || !hasCountedParts(parent) {
		return p, true
	}
	start := p.Entity.Body.Start - parent.Body.Start
	span := mimetree.Range{Start: start, End: p.Entity.Body.End - parent.Body.Start}
	if p.Span != nil && p.Encoding.Verbatim() {
		span = mimetree.Range{Start: start + p.Span.Start, End: start + p.Span.End}
	}
	return scan.Place{Entity: parent, Span: &span}, p.Span == nil || p.Encoding.Verbatim()
}

func hasCountedParts(e *mimetree.Entity) bool {
	return len(e.Children) > 0 && !e.IsMultipart() && !e.IsMessage()
}

// hostOf returns the entity that a file in e is attached after. Clients show only one version of an alternative,
// and only the root of a multipart/related, so a new part goes outside those.
func hostOf(e *mimetree.Entity, replaced bool) *mimetree.Entity {
	if e.Envelope != nil || replaced && e.Parent.Type != "multipart/alternative" {
		return e
	}
	host := e
	for e.Envelope == nil {
		if e = e.Parent; e.Type != mixed {
			host = e
		}
	}
	return host
}

// edit returns the edit of e, and marks the way to it.
func (c *conversion) edit(e *mimetree.Entity) *edit {
	for above := e; above != nil && c.edits[above] == nil; above = above.Parent {
		c.edits[above] = new(edit)
	}
	return c.edits[e]
}
