package screen

import (
	"bytes"
	"context"
	"encoding/base64"
	"slices"

	"github.com/emersion/go-imap/v2"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync/internal/imapconn"
)

const (
	// headSize is enough base64 for the 512 bytes by which the walk tells what a part is.
	headSize     = 720
	preambleSize = 256
	// slack is how many bytes of a message may be unaccounted for: blank lines around boundaries, too few for a file.
	slack = 24
)

// Sample is the sections that stand for a message. Messages with the same Key can share a FETCH.
type Sample struct {
	Key      string
	Sections []*imap.FetchItemBodySection
}

// Sample returns the sections for [Plan.Clears].
func (p *Plan) Sample() Sample {
	var sample Sample
	p.outline(func(piece piece) {
		if piece.section != nil {
			sample.Key += imapconn.SectionName(piece.section)
			sample.Sections = append(sample.Sections, piece.section)
		}
	})
	return sample
}

// piece is a stretch of a message: a section to fetch, or a boundary's line, which is known.
type piece struct {
	section *imap.FetchItemBodySection
	// leaf is set if the section is that leaf's content.
	leaf *imap.BodyStructureSinglePart
	// line is a boundary's line. Beside a section, it is where the section stops counting.
	line string
}

func (p *Plan) outline(visit func(piece)) {
	visit(piece{section: &imap.FetchItemBodySection{Peek: true, Specifier: imap.PartSpecifierHeader}})
	top, isMultipart := p.structure.(*imap.BodyStructureMultiPart)
	if !isMultipart {
		p.outlinePart(p.structure, []int{1}, visit)
		return
	}
	preamble := &imap.FetchItemBodySection{Peek: true, Specifier: imap.PartSpecifierText, Partial: &imap.SectionPartial{Size: preambleSize}}
	visit(piece{section: preamble, line: "--" + boundaryOf(top)})
	p.outlinePart(top, nil, visit)
}

func (p *Plan) outlinePart(structure imap.BodyStructure, path []int, visit func(piece)) {
	switch part := structure.(type) {
	case *imap.BodyStructureSinglePart:
		section := &imap.FetchItemBodySection{Peek: true, Part: path}
		if isText(part) && p.searched || !isText(part) && isBase64(part) {
			section.Partial = &imap.SectionPartial{Size: headSize}
		}
		visit(piece{section: section, leaf: part})
	case *imap.BodyStructureMultiPart:
		delimiter := "--" + boundaryOf(part)
		for i, child := range part.Children {
			childPath := append(slices.Clone(path), i+1)
			visit(piece{line: delimiter + "\r\n"})
			visit(piece{section: &imap.FetchItemBodySection{Peek: true, Part: childPath, Specifier: imap.PartSpecifierMIME}})
			p.outlinePart(child, childPath, visit)
			visit(piece{line: "\r\n"})
		}
		visit(piece{line: delimiter + "--"})
	}
}

// Clears reports whether the sample shows that the message holds no Mac file. The sections and the parts left out
// must add up to the message's size, so that nothing hides in a preamble, in an epilogue or behind a broken boundary.
func (p *Plan) Clears(ctx context.Context, sample *imapconn.Fetched) bool {
	var message []byte
	unaccounted, sound := p.size, true
	p.outline(func(piece piece) {
		data, found := []byte(piece.line), true
		if piece.section != nil {
			data, found = content(sample, imapconn.SectionName(piece.section))
		}
		switch {
		case piece.leaf != nil:
			found = found && showsEnough(piece, data)
			unaccounted -= int64(piece.leaf.Size) - int64(len(data))
		case piece.section != nil && piece.line != "":
			data, _, _ = bytes.Cut(data, []byte(piece.line))
		}
		sound = sound && found
		unaccounted -= int64(len(data))
		message = append(message, data...)
	})
	return sound && unaccounted >= -slack && unaccounted <= slack && !extract.MayHoldMacFile(ctx, message)
}

// showsEnough reports whether what came of a leaf is all that the walk would look at, or the search has seen the rest.
func showsEnough(piece piece, data []byte) bool {
	want := int(piece.leaf.Size)
	if piece.section.Partial != nil {
		want = min(want, headSize)
	}
	if len(data) != want || isRawBinary(data[:min(len(data), headSize)]) {
		return false
	}
	return len(data) == int(piece.leaf.Size) || isText(piece.leaf) || isOpaque(data)
}

// isOpaque reports whether base64 begins a binary file. The walk searches all of an attachment that begins like text.
func isOpaque(encoded []byte) bool {
	const judged = 512
	encoded = bytes.Join(bytes.Fields(encoded), nil)
	head, err := base64.StdEncoding.AppendDecode(nil, encoded[:len(encoded)/4*4])
	controls := 0
	for _, c := range head[:min(len(head), judged)] {
		if isControl(c) {
			controls++
		}
	}
	return err == nil && (controls > judged/32 || bytes.HasPrefix(head, []byte("%PDF-")))
}
