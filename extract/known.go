package extract

import (
	"crypto/sha256"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"

	"github.com/mac-archiver/mac-archiver/catalog"
)

// refHash stands for a message in a few bytes, so that a folder of a million fits in memory.
type refHash [16]byte

func hashRef(folderID int64, ref catalog.Ref) refHash {
	sum := sha256.Sum256(fmt.Appendf(nil, "%d %d %d %s", folderID, ref.UIDValidity, ref.UID, ref.Key))
	return refHash(sum[:16])
}

// knownMessage is what earlier runs did with a message. The zero value is one that is new, failed or was filtered.
type knownMessage struct {
	flags               uint32
	read, cleared, kept bool
}

// knownMessages indexes one folder. It is only read once it is loaded.
type knownMessages struct {
	byUID map[uint32]knownMessage
	byKey map[refHash]knownMessage
	// oldUIDs says that the folder has rows under another UIDVALIDITY.
	oldUIDs bool
	// oldKept says that some of those are kept although they hold no Mac file, so screening would not meet them again.
	oldKept bool
	// failedKeys says that a local message failed in an earlier run.
	failedKeys bool
}

func loadKnown(writer *catalog.Writer, folderID int64, uidValidity uint32) (*knownMessages, error) {
	index := &knownMessages{byUID: map[uint32]knownMessage{}, byKey: map[refHash]knownMessage{}}
	return index, writer.EachKnown(folderID, func(row catalog.Known) {
		known := knownMessage{
			flags: flagsChecksum(row.Flags), read: row.State == catalog.Read, cleared: row.State == catalog.Cleared, kept: row.Kept,
		}
		switch {
		case row.UIDValidity != uidValidity:
			index.oldUIDs = true
			index.oldKept = index.oldKept || row.Kept && !row.HasFiles
		case row.Key == "":
			index.byUID[row.UID] = known
		default:
			index.byKey[hashRef(0, row.Ref)] = known
			index.failedKeys = index.failedKeys || row.State == catalog.Failed
		}
	})
}

func (k *knownMessages) find(ref catalog.Ref) knownMessage {
	if ref.Key == "" {
		return k.byUID[ref.UID]
	}
	return k.byKey[hashRef(0, ref)]
}

func sortedFlags(flags []string) []string { return slices.Sorted(slices.Values(flags)) }

func flagsChecksum(flags []string) uint32 {
	return crc32.ChecksumIEEE([]byte(strings.Join(sortedFlags(flags), " ")))
}
