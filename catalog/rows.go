package catalog

import (
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/codec"
)

// Hash is a SHA-256 in lower-case hexadecimal, and the name of an object. The empty Hash means no object.
type Hash string

// Object is stored content. The zero value stands for an absent or empty fork.
type Object struct {
	Hash Hash
	Size int64
}

// Status says how much of a Mac file could be read.
type Status string

// The statuses of a file.
const (
	// OK files are whole; their problems are harmless oddities.
	OK Status = "ok"
	// Damaged files failed a check or lack a part. What could be read is kept.
	Damaged Status = "damaged"
	// Unreadable marks a part labelled as a Mac format, or a message past a limit, of which nothing was decoded.
	Unreadable Status = "unreadable"
)

// State says what became of a message.
type State string

// Every message seen is in exactly one state.
const (
	// Read messages were downloaded whole and searched.
	Read State = "read"
	// Cleared messages have a structure that cannot hold a Mac file.
	Cleared State = "cleared"
	// Filtered messages were left out at the user's request.
	Filtered State = "filtered"
	// Failed messages could not be fetched, and are tried again.
	Failed State = "failed"
)

// Ref identifies a message within its folder: by UIDValidity and UID on an IMAP server, by Key anywhere else.
type Ref struct {
	UIDValidity, UID uint32
	Key              string
}

// Folder is a folder of one source.
type Folder struct {
	ID     int64
	Source string
	// Key is the source's own name for the folder, and identifies it.
	Key string
	// Path holds the decoded name of each level.
	Path []string
	// Prefix is how many levels of Path are the server's namespace prefix, such as the INBOX of INBOX.Sent.
	Prefix int
	// Role is the special use of RFC 6154, such as `\Sent`.
	Role       string
	Subscribed bool
	// UIDValidity is the one under which the folder was last read to its end.
	UIDValidity uint32
	// Checkpoint lets a later run skip the folder. It is empty while work is left.
	Checkpoint string
	// Problem says why the last run could not read all of the folder.
	Problem string
}

// Name returns the path with / between its levels.
func (f Folder) Name() string { return strings.Join(f.Path, "/") }

// Merged reports whether the folder came from another archive, whose history it belongs to.
func (f Folder) Merged() bool { return f.ID >= partSpan }

// Message is one message, or one bare Mac file, that a run has seen.
type Message struct {
	ID int64
	// Source and Folder name where it was found, with / between the folder's levels.
	Source, Folder string
	FolderID       int64
	Ref
	// Location tells a person where a local message is, such as a file name.
	Location string
	State    State
	// Reason explains a filtered or failed message, or a doubt about the bytes of one that was read.
	Reason   string
	Flags    []string
	Received time.Time
	Size     int64
	// Hash is set for every message that was read, and Kept says whether the store holds its bytes.
	Hash Hash
	Kept bool
	// Bare marks a file that is not mail. Companion is then the data file beside an AppleDouble header.
	Bare      bool
	Companion Hash
	Header
}

// Header holds the decoded header fields that the catalog keeps of a message.
type Header struct {
	MessageID, From, Subject string
	Date                     time.Time
}

// File is one occurrence of a Mac file.
type File struct {
	ID, RunID int64
	// Mac has no Entries: see Details. Its Format is empty when nothing tells the format.
	Mac    codec.File
	Status Status
	// Part is the MIME part, numbered as IMAP does, and PartName the name that it carried.
	Part, PartName string
	Data, Rsrc     Object
	// Version is the text of the resource fork's `vers` resource.
	Version string
	Message Message
}

// Details is the part of a file's record that listings do not need.
type Details struct {
	Entries   []Entry
	Resources []Resource
}

// Entry is a raw entry of an AppleSingle or AppleDouble file.
type Entry struct {
	Number uint32
	Size   int64
	// Bytes holds a small entry. A large one is the object that Hash names.
	Bytes []byte
	Hash  Hash
}

// Resource describes one resource in a resource fork.
type Resource struct {
	Type string
	ID   int16
	Name string
	Size int64
}

// Counts are the totals of a run or a folder. Seen is the sum of Read, Cleared, Filtered and Failed.
type Counts struct {
	Seen     int64 `json:"seen"`
	Read     int64 `json:"read"`
	Cleared  int64 `json:"cleared"`
	Filtered int64 `json:"filtered"`
	Failed   int64 `json:"failed"`
	// Kept is how many of the messages read are stored whole.
	Kept int64 `json:"kept"`
	// Files is the sum of OK, Damaged and Unreadable.
	Files      int64 `json:"files"`
	OK         int64 `json:"ok"`
	Damaged    int64 `json:"damaged"`
	Unreadable int64 `json:"unreadable"`
}

func (c Counts) summed() Counts {
	c.Seen = c.Read + c.Cleared + c.Filtered + c.Failed
	c.Files = c.OK + c.Damaged + c.Unreadable
	return c
}

// Add adds other to c.
func (c *Counts) Add(other Counts) {
	c.Read += other.Read
	c.Cleared += other.Cleared
	c.Filtered += other.Filtered
	c.Failed += other.Failed
	c.Kept += other.Kept
	c.OK += other.OK
	c.Damaged += other.Damaged
	c.Unreadable += other.Unreadable
	*c = c.summed()
}

// Run is one link of an archive's history.
type Run struct {
	ID int64
	// Part names the merged archive that the run came from, and is empty for this archive's own runs.
	Part                     string
	Command, Source, Version string
	// Outcome and Digest are empty until the run is sealed. Finished stays zero for a run that was killed.
	Started, Finished time.Time
	Outcome           string
	Counts            Counts
	Digest            Hash
}
