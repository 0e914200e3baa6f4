package scan

import (
	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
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
}

// Piece says that a message holds a numbered share of something that spans messages.
type Piece struct {
	// Set is the same for all pieces that belong together within a folder.
	Set string
	// Number counts from 1. Total is zero where this piece does not tell it.
	Number, Total int
}

// Result is what a message holds besides its finds.
type Result struct {
	Header catalog.Header
	Pieces []Piece
}
