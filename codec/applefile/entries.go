package applefile

import (
	"encoding/binary"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/internal/wire"
)

// The entry IDs of RFC 1740. Entries 7 and 100 belong to version 1.
const (
	idData        = 1
	idResource    = 2
	idName        = 3
	idComment     = 4
	idIcon        = 5
	idColourIcon  = 6
	idFileInfo    = 7
	idDates       = 8
	idFinder      = 9
	idMacintosh   = 10
	idProDOS      = 11
	idMSDOS       = 12
	idShortName   = 13
	idAFP         = 14
	idDirectoryID = 15
	idDataPath    = 100
)

const (
	finderSize = 32
	// maxText bounds a name or comment, and maxInterpreted any other entry. The raw entry stays whole.
	maxText        = 4 << 10
	maxInterpreted = 1 << 20
)

var entryNames = map[uint32]string{
	idData: wire.DataFork, idResource: wire.ResourceFork, idName: "name", idComment: "comment",
	idIcon: "black and white icon", idColourIcon: "colour icon", idFileInfo: "file information",
	idDates: "dates entry", idFinder: "Finder information", idMacintosh: "Macintosh information",
	idProDOS: "ProDOS information", idMSDOS: "MS-DOS information", idShortName: "short name",
	idAFP: "AFP information", idDirectoryID: "directory ID", idDataPath: "data file's path",
}

// The names of attribute bits, lowest first.
var (
	macintoshBits = []string{"locked", "protected"}
	proDOSBits    = []string{0: "read", 1: "write", 2: "invisible", 5: "backup-needed", 6: "rename", 7: "destroy"}
	msDOSBits     = []string{"read-only", "hidden", "system", "volume-label", "directory", "archive"}
	afpBits       = []string{0: "invisible", 1: "multi-user", 2: "system", 6: "backup-needed"}
)

var big = binary.BigEndian

func entryName(id uint32) string {
	if name, known := entryNames[id]; known {
		return name
	}
	return fmt.Sprintf("entry with ID %d", id)
}

// interpret fills in what a known entry says.
func (d *decoder) interpret(e descriptor, content *io.SectionReader) error {
	if _, known := entryNames[e.id]; !known || content.Size() == 0 {
		return nil
	}
	b, err := wire.ReadAt(content, 0, maxInterpreted)
	if err != nil {
		return err
	}
	switch e.id {
	case idName:
		d.file.RawName = d.text(e.id, b)
	case idComment:
		d.file.RawComment = d.text(e.id, b)
	case idShortName:
		wire.Add(d.file, "afp.short-name", codec.NameEncoding("").Decode(d.text(e.id, b)))
	case idDataPath:
		if d.holds(e.id, b, 2) {
			wire.Add(d.file, "applefile.data-path", wire.TextOrHex(d.text(e.id, b[2:])))
		}
	case idFileInfo:
		d.readFileInfo(b)
	case idDates:
		d.readDates(b)
	case idFinder:
		d.readFinder(b, e.offset)
	default:
		d.readSystemInfo(e.id, b)
	}
	return nil
}

func (d *decoder) text(id uint32, b []byte) []byte {
	if len(b) > maxText {
		d.file.AddNote(fmt.Sprintf("Only the first %d bytes of the %s are shown; its entry is kept whole.", maxText, entryName(id)))
		return b[:maxText]
	}
	return b
}

// holds reports whether an entry is as long as its layout, and notes it if not.
func (d *decoder) holds(id uint32, b []byte, size int) bool {
	if len(b) < size {
		d.file.AddNote(fmt.Sprintf("The %s has %d bytes instead of %d.", entryName(id), len(b), size))
	}
	return len(b) >= size
}

func (d *decoder) readFinder(b []byte, offset int64) {
	d.holds(idFinder, b, finderSize)
	size := min(len(b), finderSize)
	d.file.Finder = codec.FinderInfo(b[:size:size])
	d.readExtendedAttributes(b, offset)
}

func (d *decoder) readSystemInfo(id uint32, b []byte) {
	switch {
	case id == idMacintosh && d.holds(id, b, 4):
		d.addBits("macintosh.attributes", big.Uint32(b), macintoshBits)
	case id == idProDOS && d.holds(id, b, 8):
		d.addProDOS(b)
	case id == idMSDOS && d.holds(id, b, 2):
		d.addBits("msdos.attributes", uint32(big.Uint16(b)), msDOSBits)
	case id == idAFP && d.holds(id, b, 4):
		d.addBits("afp.attributes", big.Uint32(b), afpBits)
	case id == idDirectoryID && d.holds(id, b, 4):
		wire.Add(d.file, "afp.directory-id", strconv.FormatUint(uint64(big.Uint32(b)), 10))
	}
}

func (d *decoder) addProDOS(b []byte) {
	d.addBits("prodos.access", uint32(big.Uint16(b)), proDOSBits)
	wire.Add(d.file, "prodos.type", fmt.Sprintf("0x%02X", big.Uint16(b[2:])))
	wire.Add(d.file, "prodos.aux-type", fmt.Sprintf("0x%04X", big.Uint32(b[4:])))
}

// addBits adds a value like "0x03 (locked, protected)".
func (d *decoder) addBits(attribute string, bits uint32, names []string) {
	var set []string
	for bit, name := range names {
		if name != "" && bits&(1<<bit) != 0 {
			set = append(set, name)
		}
	}
	value := fmt.Sprintf("0x%02X", bits)
	if set != nil {
		value += " (" + strings.Join(set, ", ") + ")"
	}
	wire.Add(d.file, attribute, value)
}
