package scan

import (
	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
	"github.com/mac-archiver/mac-archiver/extract/internal/transfer"
)

// Find is one Mac file, or one thing that should have been one.
type Find struct {
	// File.Name falls back to PartName. File.Format is empty when nothing tells the format.
	File codec.File
	// Unreadable says that nothing was decoded; File.Problems says why.
	Unreadable bool
	// Part is the MIME part, numbered as IMAP does, and PartName the name that it carried.
	Part, PartName string
	// Data and Resource are nil for an absent fork. They and File.Entries live until the callback returns.
	Data, Resource *catalog.Spool

	// Places tell where in the message the file is: one place, or for two halves the header's and then the data's.
	// Bare and Join give none.
	Places []Place
	// Container is the message's multipart/appledouble whose only parts are the Places, or nil.
	Container *mimetree.Entity
	// Buried says that the Places hold more than the file, so they cannot be replaced by it:
	// the file lies in an encoded forward, in markup, in the data fork of another find,
	// or amid text that its decoder passed over.
	Buried bool
	// Sealed says that the file lies in signed or encrypted mail.
	Sealed bool
}

// Place is where a message holds a file or one of its halves.
type Place struct {
	// Entity has offsets into the message, and leads by Parent to the message itself.
	Entity *mimetree.Entity
	// Encoding is the one that the body was read with, which is not always the one that its label names.
	Encoding transfer.Encoding
	// Span is the file's text within the decoded body. It is nil when the file is the whole body.
	Span *mimetree.Range
}

// Piece says that a message holds a numbered share of something that spans messages.
type Piece struct {
	// Set is the same for all pieces that belong together within a folder.
	Set string
	// Number counts from 1, and is zero for a last piece that does not tell it. So is Total where it is not told.
	Number, Total int
}

// Result is what a message holds besides its finds.
type Result struct {
	Header catalog.Header
	Pieces []Piece
}
