// Package resfork writes small resource forks, for the demo and for tests.
package resfork

import (
	"encoding/binary"
	"slices"
)

// Resource is one resource. Type and Name are the bytes to store.
type Resource struct {
	Type    string
	ID      int16
	Name    string
	Content []byte
}

const (
	dataOffset    = 256
	mapHeaderSize = 28
	noName        = 0xFFFF
)

var big = binary.BigEndian

// Build lays the resources out as the Resource Manager does, grouped by type in the order of first appearance.
func Build(resources ...Resource) []byte {
	var types []string
	byType := map[string][]Resource{}
	for _, r := range resources {
		if byType[r.Type] == nil {
			types = append(types, r.Type)
		}
		byType[r.Type] = append(byType[r.Type], r)
	}
	var data, references, names []byte
	typeList := big.AppendUint16(nil, uint16(len(types)-1))
	for _, code := range types {
		typeList = big.AppendUint16(append(typeList, code...), uint16(len(byType[code])-1))
		typeList = big.AppendUint16(typeList, uint16(2+8*len(types)+len(references)))
		for _, r := range byType[code] {
			nameAt := uint16(noName)
			if r.Name != "" {
				nameAt, names = uint16(len(names)), appendPascal(names, r.Name)
			}
			references = big.AppendUint16(big.AppendUint16(references, uint16(r.ID)), nameAt)
			references = big.AppendUint32(big.AppendUint32(references, uint32(len(data))), 0)
			data = append(big.AppendUint32(data, uint32(len(r.Content))), r.Content...)
		}
	}
	namesAt := mapHeaderSize + len(typeList) + len(references)
	header, mapHeader := make([]byte, dataOffset), make([]byte, mapHeaderSize)
	for i, field := range []int{dataOffset, dataOffset + len(data), len(data), namesAt + len(names)} {
		big.PutUint32(header[4*i:], uint32(field))
	}
	copy(mapHeader, header[:16])
	big.PutUint16(mapHeader[24:], mapHeaderSize)
	big.PutUint16(mapHeader[26:], uint16(namesAt))
	return slices.Concat(header, data, mapHeader, typeList, references, names)
}

// Version returns the 'vers' resource of a final release major.minor, each below ten.
func Version(major, minor byte, short, long string) Resource {
	return Resource{Type: "vers", ID: 1, Content: appendPascal(appendPascal([]byte{major, minor << 4, 0x80, 0, 0, 0}, short), long)}
}

// Bundle returns the BNDL and FREF resources by which an application gives its own file the icon with the given ID.
func Bundle(creator string, iconID int16) []Resource {
	bundle := big.AppendUint16([]byte(creator+"\x00\x00\x00\x01ICN#\x00\x00\x00\x00"), uint16(iconID))
	return []Resource{
		{Type: "BNDL", ID: 128, Content: append(bundle, "FREF\x00\x00\x00\x00\x00\x80"...)},
		{Type: "FREF", ID: 128, Content: []byte("APPL\x00\x00\x00")},
	}
}

func appendPascal(to []byte, text string) []byte { return append(append(to, byte(len(text))), text...) }
