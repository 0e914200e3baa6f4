// Package resource lists what a Macintosh resource fork holds.
//
// A fork starts with the offsets and lengths of its data area and its map. The map has a list of types,
// for each type a list of references (ID, name, attributes, offset), and a list of names. In the data area,
// each resource follows its own length. Apple IIgs forks have another layout, and are [codec.ErrFormat].
package resource

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"

	"golang.org/x/text/encoding/charmap"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/internal/wire"
)

const (
	headerSize    = 16
	mapHeaderSize = 28
	typeSize      = 8
	referenceSize = 12
	noName        = 0xFFFF
	// maxMapSize is as far as a map's 16-bit offsets and counts can reach.
	maxMapSize = 1 << 20

	compressedMagic = "\xA8\x9F\x65\x72"
)

var big = binary.BigEndian

// Map is the table of contents of a resource fork.
type Map struct {
	// Resources are in the order of the fork's own map.
	Resources []Resource
}

// Resource is one resource.
type Resource struct {
	// Type is four characters, such as "ICN#" or "snd ".
	Type string
	ID   int16
	// RawName is in the script of the Mac that wrote it, and nil if there is no name.
	RawName []byte
	// Attributes are the Resource Manager's bits. Bit 0 marks compressed content.
	Attributes uint8
	// Content reads from the fork, and is shorter than declared if the fork is.
	Content *io.SectionReader
}

type parser struct {
	data            *io.SectionReader
	typeList, names []byte
	// room is how many more references the map can hold; it stops types that share one long list.
	room int
}

// Parse reads the map of a resource fork. An empty fork has an empty map.
// It returns [codec.ErrFormat] if there is no sound map, which does not mean that the file is damaged.
func Parse(r *io.SectionReader) (*Map, error) {
	if r.Size() == 0 {
		return &Map{}, nil
	}
	p, err := newParser(r)
	if err != nil {
		return nil, err
	}
	count := int(big.Uint16(p.typeList) + 1) // 0xFFFF, for none, wraps to zero
	if len(p.typeList) < 2+count*typeSize {
		return nil, malformed("its list of types is cut short")
	}
	m := &Map{}
	for i := range count {
		if err := p.readType(m, p.typeList[2+i*typeSize:]); err != nil {
			return nil, err
		}
	}
	return m, nil
}

func malformed(why string) error {
	return fmt.Errorf("the resource fork has no usable map, as %s: %w", why, codec.ErrFormat)
}

func newParser(r *io.SectionReader) (*parser, error) {
	header, err := wire.ReadAt(r, 0, headerSize)
	if err != nil {
		return nil, err
	}
	if len(header) < headerSize {
		return nil, malformed("its header is cut short")
	}
	dataAt, mapAt := int64(big.Uint32(header)), int64(big.Uint32(header[4:]))
	raw, err := wire.ReadAt(r, mapAt, min(int64(big.Uint32(header[12:])), maxMapSize))
	if err != nil {
		return nil, err
	}
	if dataAt < headerSize || dataAt > r.Size() || mapAt < headerSize || len(raw) < mapHeaderSize {
		return nil, malformed("its header points outside the fork")
	}
	typesAt, namesAt := int(big.Uint16(raw[24:])), int(big.Uint16(raw[26:]))
	if typesAt+2 > len(raw) {
		return nil, malformed("its list of types lies outside the map")
	}
	return &parser{
		data: wire.Section(r, dataAt, r.Size()), typeList: raw[typesAt:], names: raw[min(namesAt, len(raw)):],
		room: len(raw) / referenceSize,
	}, nil
}

func (p *parser) readType(m *Map, entry []byte) error {
	count, at := int(big.Uint16(entry[4:])+1), int(big.Uint16(entry[6:]))
	if p.room -= count; p.room < 0 || at+count*referenceSize > len(p.typeList) {
		return malformed("it lists more resources than it has room for")
	}
	var code [4]rune
	for i := range code {
		code[i] = charmap.Macintosh.DecodeByte(entry[i])
	}
	for i := range count {
		reference := p.typeList[at+i*referenceSize:]
		content, err := p.content(int64(big.Uint32(reference[4:]) & 0xFFFFFF))
		if err != nil {
			return err
		}
		m.Resources = append(m.Resources, Resource{
			Type: string(code[:]), ID: int16(big.Uint16(reference)), RawName: p.name(int(big.Uint16(reference[2:]))),
			Attributes: reference[4], Content: content,
		})
	}
	return nil
}

func (p *parser) content(at int64) (*io.SectionReader, error) {
	length, err := wire.ReadAt(p.data, at, 4)
	if err != nil {
		return nil, err
	}
	if len(length) < 4 {
		return nil, malformed("a resource lies outside the fork")
	}
	return wire.Section(p.data, at+4, int64(big.Uint32(length))), nil
}

func (p *parser) name(at int) []byte {
	if at == noName || at >= len(p.names) {
		return nil
	}
	name, _ := pascalString(p.names[at:])
	return name
}

// pascalString splits off a string that follows its own length, or as much of it as there is.
func pascalString(b []byte) (text, rest []byte) {
	if len(b) == 0 {
		return nil, nil
	}
	end := min(1+int(b[0]), len(b))
	return b[1:end:end], b[end:]
}

// Read returns up to limit bytes of a resource. It returns nil if the resource is absent, compressed or
// unreadable, or if m is nil.
func (m *Map) Read(resourceType string, id int16, limit int64) []byte {
	if m == nil {
		return nil
	}
	for _, r := range m.Resources {
		if r.Type == resourceType && r.ID == id {
			content, err := wire.ReadAt(r.Content, 0, max(limit, int64(len(compressedMagic))))
			if err != nil || r.Attributes&1 != 0 && bytes.HasPrefix(content, []byte(compressedMagic)) {
				return nil
			}
			return content[:min(int64(len(content)), max(limit, 0))]
		}
	}
	return nil
}
