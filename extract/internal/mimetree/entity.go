// Package mimetree splits a message into its MIME entities in one pass, and gives each as offsets into the input.
//
// go-message and mime/multipart lose parts without an error on mail that real programs wrote: lines that end
// in CR, a header line without a colon, one bad parameter, an inner multipart that is never closed.
// They also give no offsets. This package accepts any input, and keeps no body in memory.
package mimetree

import (
	"fmt"
	"io"
	"strings"

	"github.com/mac-archiver/mac-archiver/extract/internal/mailtext"
)

// The limits, all far above real mail.
const (
	MaxDepth  = 100
	MaxParts  = 10_000
	MaxHeader = 1 << 20
)

// LimitError says that a message goes past a limit.
type LimitError struct {
	// Limit names it, as in "100 levels of nesting".
	Limit string
}

func (e *LimitError) Error() string { return "past the limit of " + e.Limit }

// The errors for the limits.
var (
	ErrDepth  = &LimitError{fmt.Sprintf("%d levels of nesting", MaxDepth)}
	ErrParts  = &LimitError{"10,000 parts"}
	ErrHeader = &LimitError{"1 MiB of header"}
)

// Range is the bytes from Start up to End.
type Range struct {
	Start, End int64
}

// Of returns that range of source.
func (r Range) Of(source io.ReaderAt) *io.SectionReader {
	return io.NewSectionReader(source, r.Start, r.End-r.Start)
}

// Entity is a message or one of its parts.
type Entity struct {
	// Start is where the header begins. Body ends before the line end that belongs to the next boundary.
	Start int64
	Body  Range
	// Part is the number that IMAP gives the body. For a message's own multipart it is TEXT, or like 2.TEXT.
	Part  string
	Depth int
	Content
	// Envelope is nil unless the header is that of a message.
	Envelope *Envelope

	Parent *Entity
	// Children are the parts of a multipart or of an RFC 1505 body, or the one message of a message/rfc822.
	Children []*Entity
	// Preamble and Epilogue are the text around a multipart's parts.
	Preamble, Epilogue Range
	// Unclosed marks a multipart that lacks its last boundary.
	Unclosed bool
	// Cut says that the input ended where a boundary was still due, so the body may be incomplete.
	Cut bool
}

// Content is what a header says of its body.
type Content struct {
	// Type is in lower case, and empty if the header gives none.
	Type string
	// Encoding is the transfer encoding in lower case, as labelled.
	Encoding          string
	Charset, Boundary string
	Name              Name
	// MacType and MacCreator are the parameters x-mac-type and x-mac-creator.
	MacType, MacCreator string
	// MD5 is the Content-MD5 field.
	MD5 string
	// Stub says that the body only stands for one that is elsewhere.
	// Withheld says that Apple Mail has emptied the body, unless something has put it back.
	Stub, Withheld bool
	// Partial holds the parameters of message/partial.
	Partial Partial
}

// Partial places a message/partial. Numbers that are absent or senseless are zero.
type Partial struct {
	ID            string
	Number, Total int
}

// Envelope holds a message's own fields, unfolded but not decoded.
type Envelope struct {
	MessageID, Date, From, Subject string
}

// Name is a part's file name.
type Name struct {
	// Raw may hold encoded words. Charset is the one that RFC 2231 syntax gave it.
	Raw, Charset string
}

// Decode returns the name as UTF-8.
func (n Name) Decode(fallback mailtext.Fallback) string {
	if n.Charset != "" {
		return mailtext.Convert([]byte(n.Raw), n.Charset, fallback)
	}
	return mailtext.Words(n.Raw, fallback)
}

// IsMultipart reports whether the label is that of a multipart.
func (c Content) IsMultipart() bool { return strings.HasPrefix(c.Type, "multipart/") }

// IsMessage reports whether the label is that of a whole enclosed message.
func (c Content) IsMessage() bool {
	return c.Type == "message/rfc822" || c.Type == "message/global" || c.Type == "message/news"
}
