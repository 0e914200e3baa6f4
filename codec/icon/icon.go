// Package icon draws the icon that the Finder showed for a file.
//
// A classic icon is a family of resources with one ID: ICN# (32 by 32 in one bit, then a mask), icl4 and icl8
// (the same in the system's 16 and 256 colours), and ics#, ics4 and ics8 at half the size. ICON is one bit
// without a mask, and cicn brings its own colours. From Mac OS 8.5, an icns resource holds a whole family,
// with members in true colour. AppleSingle entries 5 and 6 hold any of these, and only their size tells which.
package icon

import (
	"encoding/binary"
	"image"
	"slices"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/internal/wire"
	"github.com/mac-archiver/mac-archiver/codec/resource"
)

const (
	customIconID = -16455
	maxIconSize  = 4 << 20
	maxListSize  = 64 << 10
	// maxTries bounds the work that a fork full of broken icons can cause.
	maxTries = 16
)

var big = binary.BigEndian

// family returns the member of an icon family that has the given resource type, or nil.
type family func(resourceType string) []byte

// Find returns a file's icon, at 32 by 32 pixels where it has one of that size. It takes the custom icon,
// else the container's icon entries, else the icon that the file's bundle assigns to its own type,
// else the first in the fork. The fork may be nil.
func Find(f *codec.File, fork *resource.Map) (image.Image, bool) {
	families := []family{inFork(fork, customIconID), inEntries(f)}
	if fork != nil {
		for _, id := range slices.Concat(bundledIcon(fork, f.Finder), firstIcons(fork)) {
			families = append(families, inFork(fork, id))
		}
	}
	for _, members := range families {
		if picture := draw(members); picture != nil {
			return picture, true
		}
	}
	return nil, false
}

func inFork(fork *resource.Map, id int16) family {
	return withICNS(fork.Read("icns", id, maxIconSize), func(resourceType string) []byte {
		return fork.Read(resourceType, id, maxIconSize)
	})
}

// entryTypes tells an entry's resource type by its size.
var entryTypes = map[uint32]map[int]string{
	5: {128: "ICON", 256: "ICN#", 64: "ics#"},
	6: {1024: "icl8", 512: "icl4", 256: "ics8", 128: "ics4"},
}

func inEntries(f *codec.File) family {
	members := map[string][]byte{}
	for _, entry := range f.Entries {
		if entryTypes[entry.ID] == nil {
			continue
		}
		content, _ := wire.ReadAt(entry.Content, 0, maxIconSize) // an icon that cannot be read is no icon
		resourceType, known := entryTypes[entry.ID][len(content)]
		switch {
		case isICNS(content):
			resourceType = "icns"
		case !known && entry.ID == 5:
			resourceType = "ICN#"
		case !known:
			resourceType = "cicn"
		}
		members[resourceType] = content
	}
	return withICNS(members["icns"], func(resourceType string) []byte { return members[resourceType] })
}

// bundledIcon follows a BNDL resource to the FREF for the file's type, and that back to an icon's ID.
func bundledIcon(fork *resource.Map, finder codec.FinderInfo) []int16 {
	at := slices.IndexFunc(fork.Resources, func(r resource.Resource) bool { return r.Type == "BNDL" })
	if at < 0 || len(finder) < 4 {
		return nil
	}
	bundle := readBundle(fork.Read("BNDL", fork.Resources[at].ID, maxListSize))
	for _, reference := range bundle["FREF"] {
		fref := fork.Read("FREF", reference.id, 6)
		if len(fref) < 6 || string(fref[:4]) != string(finder[:4]) {
			continue
		}
		for _, icon := range bundle["ICN#"] {
			if icon.local == big.Uint16(fref[4:]) {
				return []int16{icon.id}
			}
		}
	}
	return nil
}

type mapping struct {
	local uint16
	id    int16
}

// readBundle reads, after an 8-byte header, a list of local and real IDs for each resource type.
func readBundle(b []byte) map[string][]mapping {
	const maxMappings = 256
	bundle := map[string][]mapping{}
	for b = b[min(8, len(b)):]; len(b) >= 6; {
		resourceType, count := string(b[:4]), big.Uint16(b[4:])+1
		for b = b[6:]; count > 0 && len(b) >= 4; b, count = b[4:], count-1 {
			if len(bundle[resourceType]) < maxMappings {
				bundle[resourceType] = append(bundle[resourceType], mapping{big.Uint16(b), int16(big.Uint16(b[2:]))})
			}
		}
	}
	return bundle
}

// firstIcons lists the fork's icons, with the Finder's kinds before those meant for dialogs.
func firstIcons(fork *resource.Map) []int16 {
	var ids []int16
	for _, resourceType := range []string{"icns", "ICN#", "icl8", "icl4", "cicn", "ICON", "ics#", "ics8", "ics4"} {
		for _, r := range fork.Resources {
			if r.Type == resourceType && len(ids) < maxTries && !slices.Contains(ids, r.ID) {
				ids = append(ids, r.ID)
			}
		}
	}
	return ids
}
