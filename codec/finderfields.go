package codec

import (
	"encoding/binary"
	"fmt"
)

// finderFlags names the bits of the Finder flags, lowest first. Bits 1 to 3 are the label.
var finderFlags = [16]string{
	0: "on-desk", 4: "reserved-4", 5: "switch-launch", 6: "shared", 7: "no-inits", 8: "inited", 9: "changed",
	10: "custom-icon", 11: "stationery", 12: "name-locked", 13: "has-bundle", 14: "invisible", 15: "alias",
}

// FlagNames names the Finder flags that are set, such as "has-bundle". A colour label appears as "label-1" to "label-7".
func (f FinderInfo) FlagNames() []string {
	flags, _ := f.Flags()
	var names []string
	for bit, name := range finderFlags {
		if name != "" && flags&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	if label := flags >> 1 & 7; label != 0 {
		names = append(names, fmt.Sprintf("label-%d", label))
	}
	return names
}

// Placement is where the Finder showed a file's icon.
type Placement struct {
	Vertical, Horizontal int16
	// Folder is the number of the window that held the icon.
	Folder int16
}

// Placement returns the rest of FInfo, and whether the record has it.
func (f FinderInfo) Placement() (Placement, bool) {
	if len(f) < 16 {
		return Placement{}, false
	}
	return Placement{Vertical: f.int16At(10), Horizontal: f.int16At(12), Folder: f.int16At(14)}, true
}

// ExtendedInfo is the Finder's FXInfo record.
type ExtendedInfo struct {
	IconID int16
	// Script is the stored byte; see [FinderInfo.Script].
	Script, Flags uint8
	CommentID     int16
	// PutAway is the ID of the folder that a file on the desktop came from.
	PutAway int32
}

// Extended returns FXInfo, and whether the record has it.
func (f FinderInfo) Extended() (ExtendedInfo, bool) {
	if len(f) < 32 {
		return ExtendedInfo{}, false
	}
	return ExtendedInfo{
		IconID: f.int16At(16), Script: f[24], Flags: f[25], CommentID: f.int16At(26),
		PutAway: int32(binary.BigEndian.Uint32(f[28:])),
	}, true
}

// Script returns the Script Manager's code for the file's name (1 is Japanese), and whether one is declared.
func (f FinderInfo) Script() (int, bool) {
	extended, _ := f.Extended()
	return int(extended.Script & 0x7F), extended.Script&0x80 != 0
}

func (f FinderInfo) int16At(at int) int16 { return int16(binary.BigEndian.Uint16(f[at:])) }
