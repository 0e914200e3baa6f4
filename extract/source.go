package extract

import (
	"context"
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
)

// Source is a store of mail: an IMAP account, or files on a disk. It is only ever read.
type Source interface {
	// Address identifies the source from run to run, and holds no secret.
	Address() string
	// Folders lists every folder that can hold messages, empty ones too.
	Folders(ctx context.Context) ([]Folder, error)
	// Read offers every message of the requested folders to the sink. Trouble with one message or folder
	// goes to the sink and stops nothing. An error from the sink, or one that ends all work, is returned.
	Read(ctx context.Context, request Request, sink Sink) error
	// Close releases connections and temporary files.
	Close() error
}

// Folder is a folder as its source lists it.
type Folder struct {
	// Key is the source's own name for the folder, unique within the source.
	Key string
	// Path holds the decoded name of each level, as valid UTF-8.
	Path []string
	// Prefix is how many levels of Path are the server's namespace prefix, such as the INBOX of INBOX.Sent.
	Prefix int
	// Role is the special use of RFC 6154, such as `\Sent` or `\All`.
	Role       string
	Subscribed bool
	// Stamp changes whenever a message comes or goes. It is empty when the source cannot tell.
	Stamp string
	// StampCoversFlags says that Stamp also changes when a message's flags do.
	StampCoversFlags bool
}

// Name returns the path with / between its levels.
func (f Folder) Name() string { return strings.Join(f.Path, "/") }

// Request says what a [Source] is to read.
type Request struct {
	Folders []Folder
	// InOrder asks for each folder's messages one at a time, in the folder's own order.
	InOrder bool
	// Selective says that Admit may refuse messages, so asking it before a download saves work.
	Selective bool
}

// Sink takes what a [Source] reads. Several folders may be open at once.
type Sink interface {
	// NewSpool returns a place for a message's bytes.
	NewSpool() *catalog.Spool
	// Open starts a folder; uidValidity is zero for a source without UIDs, or a folder that would not open.
	// If the UIDVALIDITY changes midway, the source abandons the FolderSink and opens the folder again.
	Open(folder Folder, uidValidity uint32) (FolderSink, error)
}

// FolderSink takes the messages of one folder, from any number of goroutines.
//
// The source asks Need about each message. NeedNothing ends the matter, and NeedFlags is answered with
// Refresh. For the other needs it asks Admit, and for an admitted message calls one of Clear, Deliver and Fail.
// Fail may also stand in for Admit when not even the listing can be had.
type FolderSink interface {
	Need(ref catalog.Ref) Need
	// Expect announces that many more messages which need screening or their body. It only feeds the progress display.
	Expect(messages int)
	Refresh(listing Listing) error
	Admit(listing Listing) (bool, error)
	// Clear reports that the message cannot hold a Mac file. It answers NeedScreening only.
	Clear(listing Listing) error
	// Deliver hands over a whole message, and closes its spools whatever it returns.
	Deliver(message Message) error
	Fail(listing Listing, reason error) error
	// Finish says that every message was offered or, with a problem, why some were not.
	// It is not called for a folder that was cut short by the end of the whole read.
	Finish(problem error) error
}

// Need is what a [FolderSink] wants of a message. A greater need includes the lesser ones.
type Need int

// The needs, in rising order.
const (
	NeedNothing Need = iota
	// NeedFlags asks for the current flags of a message that is already known.
	NeedFlags
	// NeedScreening asks for the body unless the source can show that it holds no Mac file.
	NeedScreening
	NeedBody
)

// Listing is what a source knows of a message without reading it.
type Listing struct {
	catalog.Ref
	// Location tells a person where a local message is. For a bare file it is the file's name.
	Location string
	// Flags are IMAP flags and keywords, without \Recent.
	Flags []string
	// Received is IMAP's INTERNALDATE or the nearest thing to it, and zero when unknown.
	Received time.Time
	// Size may be the source's estimate.
	Size int64
}

// Message is a whole message, exactly as its source holds it.
type Message struct {
	Listing
	Body *catalog.Spool
	// Bare marks a Body that is a Mac file by itself rather than mail.
	Bare bool
	// Companion is the data file that lies beside a bare AppleDouble header, or nil.
	Companion *catalog.Spool
	// Doubt is a sentence on why Body may differ from what the source stores.
	Doubt string
	// Keep asks for the message to be stored even if it holds no Mac file.
	Keep bool
}

// Close releases the message's spools.
func (m Message) Close() {
	// A spool that cannot be removed is swept by the next run.
	_ = m.Body.Close()
	_ = m.Companion.Close()
}
