// Package screen decides whether a message can be left on the server, from as little of it as will do.
//
// A structure alone clears nothing, because labels lie. Plain text is cleared by a search on the server. Anything
// else is cleared by a [Sample]: the message with the insides of its attachments left out, which is put through the
// same walk as a whole message.
package screen

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/emersion/go-imap/v2"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync/internal/imapconn"
)

const (
	// maxSampledText is the most text that a sample holds. Up to smallText, fetching it is cheaper than searching it.
	maxSampledText = 32 << 10
	smallText      = 2 << 10
	maxLeaves      = 32
	glimpseSize    = 40
)

// Step is what to do with a message next.
type Step int

// The steps.
const (
	Download Step = iota
	// Search asks the server with [Unmarked], and then the plan with [Plan.AfterSearch].
	Search
	// TakeSample fetches [Plan.Sample].
	TakeSample
	Clear
)

// Plan is what screening knows of one message.
type Plan struct {
	structure imap.BodyStructure
	size      int64
	leaves    int
	// text is the size of the leaves that a search covers, and unsearched that of others which may be text.
	text, unsearched int64
	// prose says that the message is a single text, with a harmless beginning and header.
	prose    bool
	searched bool
}

// Items adds to a fetch what [Begin] needs.
func Items(options *imap.FetchOptions) {
	options.BodyStructure = &imap.FetchItemBodyStructure{Extended: true}
	options.BodySection = []*imap.FetchItemBodySection{
		{Peek: true, Specifier: imap.PartSpecifierHeader, HeaderFields: []string{"Subject", "Encoding"}},
		{Peek: true, Specifier: imap.PartSpecifierText, Partial: &imap.SectionPartial{Size: glimpseSize}},
	}
}

// Begin returns a message's plan and its first step.
func Begin(message *imapconn.Fetched) (*Plan, Step) {
	plan := &Plan{structure: message.Structure, size: message.Size}
	if !plan.survey(message.Structure) || plan.leaves > maxLeaves || plan.unsearched > maxSampledText {
		return nil, Download
	}
	if leaf, single := message.Structure.(*imap.BodyStructureSinglePart); single && isText(leaf) {
		fields, hasFields := content(message, "BODY[HEADER.FIELDS]")
		glimpse, hasGlimpse := content(message, "BODY[TEXT]<0>")
		plan.prose = hasFields && hasGlimpse && !isBase64(leaf) && isPlainHeader(fields) && isProse(glimpse)
	}
	// A server reads a whole message to search its text, so beside attachments the text is better fetched.
	if plan.prose || plan.text+plan.unsearched > maxSampledText || plan.text > smallText && plan.text > plan.size/2 {
		return plan, Search
	}
	return plan, TakeSample
}

// AfterSearch returns the next step, given whether the search vouched for the message's text.
func (p *Plan) AfterSearch(unmarked bool) Step {
	p.searched = unmarked
	switch {
	case unmarked && p.prose:
		return Clear
	case unmarked, p.text <= smallText, p.text+p.unsearched <= min(maxSampledText, p.size/2):
		return TakeSample
	}
	return Download
}

// survey adds up the leaves, and reports whether every part is of a well-known kind.
func (p *Plan) survey(structure imap.BodyStructure) bool {
	switch part := structure.(type) {
	case *imap.BodyStructureMultiPart:
		return isWellKnownMultipart(part) && !slices.ContainsFunc(part.Children, func(child imap.BodyStructure) bool { return !p.survey(child) })
	case *imap.BodyStructureSinglePart:
		p.leaves++
		if isText(part) {
			p.text += int64(part.Size)
		} else if !isBase64(part) {
			p.unsearched += int64(part.Size)
		}
		return isWellKnownLeaf(part)
	}
	return false
}

var unfolder = strings.NewReplacer("\r\n ", " ", "\r\n\t", " ")

// isPlainHeader looks at Subject and Encoding, which can make text a piece of a post or a file (RFC 1505).
func isPlainHeader(fields []byte) bool {
	for line := range strings.Lines(unfolder.Replace(string(fields))) {
		name, value, found := strings.Cut(strings.TrimSpace(line), ":")
		if found && (!strings.EqualFold(name, "Subject") || extract.LooksLikePiece(value)) {
			return false
		}
	}
	return true
}

// encodedStart matches text that is blank, or begins like base64 or with a quoted-printable NUL.
var encodedStart = regexp.MustCompile(`^\s*(?:[A-Za-z0-9+/]{24}|[A-Za-z0-9+/]*$|=00)`)

func isProse(glimpse []byte) bool { return !encodedStart.Match(glimpse) && !isRawBinary(glimpse) }

// isRawBinary tells bytes that no text has. Some servers send 0x80 for NUL, and every Mac file has two in a row.
func isRawBinary(text []byte) bool {
	return len(text) > 0 && text[0] == 0x80 || bytes.Contains(text, []byte{0x80, 0x80}) || slices.ContainsFunc(text, isControl)
}

func isControl(c byte) bool { return c < ' ' && !strings.ContainsRune("\t\n\r\f\x1b", rune(c)) }

// content returns a section of a modest size.
func content(message *imapconn.Fetched, name string) (data []byte, found bool) {
	spool := message.Sections[name].Spool
	if spool == nil || spool.Size() > 4*maxSampledText {
		return nil, false
	}
	data = make([]byte, spool.Size())
	n, _ := spool.ReadAt(data, 0)
	return data, n == len(data)
}
