package scan

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
	"github.com/mac-archiver/mac-archiver/extract/internal/transfer"
)

// A Set begins with its kind.
const (
	partialSet = "partial "
	postingSet = "posting "
)

// pieceText writes a piece's share of the whole. It works only during the call that it is given to.
type pieceText func(w io.Writer) error

// notePartial reports a message/partial (RFC 2046, section 5.2.2).
func (w *walker) notePartial(it *item) error {
	p := it.content.Partial
	if w.onPiece == nil || it.inFork || p.ID == "" || p.Number == 0 || p.Number == 1 && p.Total == 1 {
		// It cannot be joined, or need not be, so it is read for what it holds by itself.
		return w.decodeForward(it)
	}
	w.results++
	piece := Piece{Set: partialSet + strings.ToValidUTF8(p.ID, "\uFFFD"), Number: p.Number, Total: p.Total}
	return w.onPiece(piece, func(out io.Writer) error {
		return w.withBody(it, func(body *io.SectionReader, _ []codec.Problem) error { return copyLines(out, body) })
	})
}

// copyLines copies text and ends its last line, which a mail store may have left open.
func copyLines(w io.Writer, text *io.SectionReader) error {
	if _, err := transfer.Decode(w, text, transfer.Identity); err != nil || text.Size() == 0 {
		return err
	}
	last, err := headOf(mimetree.Range{Start: text.Size() - 1, End: text.Size()}.Of(text))
	if err == nil && last[0] != '\n' && last[0] != '\r' {
		_, err = io.WriteString(w, "\n")
	}
	return err
}

// numbering is a piece's number, and the text around it that all pieces share.
type numbering struct {
	stem          string
	number, total int
}

var (
	replyPrefix = regexp.MustCompile(`(?i)^\s*(?:\[[^\]\d]*\]\s*)?(?:re|aw|sv)(?:\[\d+\]|\^\d+)?\s*:`)
	// numberings are tried in order, and of each the last match counts: "Disk 1 of 2 (3/5)" is piece 3.
	numberings = []*regexp.Regexp{
		regexp.MustCompile(`(?i)[(\[{]\s*(?:part\s*)?(\d{1,5})\s*(?:/|of)\s*(\d{1,5})\s*[)\]}]`),
		regexp.MustCompile(`(?i)(?:part|pt\.?)\s*(\d{1,5})\s*(?:/|of)\s*(\d{1,5})\b`),
		regexp.MustCompile(`(?i)(?:^|[^\w/])(\d{1,5})\s*(?:/|of)\s*(\d{1,5})(?:$|[^\w/])`),
		regexp.MustCompile(`(?i)\bpart\s*(\d{1,5})\b()`),
	}
	endOfPart = regexp.MustCompile(`(?i)^-+ *end of part +(\d{1,5})`)
	// volumeIssue is the running number that moderated groups put first, as in "v12i034:".
	volumeIssue = regexp.MustCompile(`^v\d+i\d+:`)
)

func findNumbering(text string, patterns []*regexp.Regexp) (numbering, bool) {
	for _, pattern := range patterns {
		matches := pattern.FindAllStringSubmatchIndex(text, -1)
		if len(matches) == 0 {
			continue
		}
		m := matches[len(matches)-1]
		n := numbering{stem: text[:m[0]] + " " + text[m[1]:]}
		n.number, _ = strconv.Atoi(text[m[2]:m[3]]) // The pattern admits only digits,
		n.total, _ = strconv.Atoi(text[m[4]:m[5]])  // or for an unknown total nothing.
		return n, n.number > 0 && (m[4] == m[5] || n.total > 1 && n.number <= n.total)
	}
	return numbering{stem: text}, false
}

func numberSubject(subject string) (numbering, bool) {
	if !strings.ContainsAny(subject, "123456789") || replyPrefix.MatchString(subject) {
		return numbering{stem: subject}, false
	}
	return findNumbering(subject, numberings)
}

// postingOf returns the piece that prose would be if it held part of a BinHex file, or nil if nothing numbers it.
func (w *walker) postingOf(it *item) (*Piece, error) {
	if w.onPiece == nil || it.message == nil || it.inFork {
		return nil, nil
	}
	fields := it.message.Envelope
	subject := decodeText(fields.Subject, "", "")
	n, numbered := numberSubject(subject)
	if !numbered {
		marked, err := numberByMarkers(it.body)
		if marked == nil || err != nil || replyPrefix.MatchString(subject) {
			return nil, err
		}
		n = numbering{stem: subject, number: marked.number, total: marked.total}
		if marked.total == 0 {
			// The subject may count in a way of its own, as in "stack.hqx.2".
			n.stem = strings.TrimRight(subject, "0123456789 ")
		}
	}
	stem := strings.Join(strings.Fields(strings.ToLower(volumeIssue.ReplaceAllString(n.stem, ""))), " ")
	set := fmt.Sprintf("%s%q of %d from %q", postingSet, stem, n.total, strings.ToLower(fields.From))
	return &Piece{Set: set, Number: n.number, Total: n.total}, nil
}

// numberByMarkers reads the lines that splitting programs put around each piece.
// A piece that follows "---" and has no "--- end of part N ---" is the last, and does not tell its number.
func numberByMarkers(body *io.SectionReader) (*numbering, error) {
	input := lines.NewReader(body)
	defer input.Close()
	var found *numbering
	var heading []byte
	var afterDashes, hasData bool
	for line, more := input.Next(); more; line, more = input.Next() {
		text := lines.TrimEnd(line.Text)
		switch {
		case len(text) == 0:
			continue
		case afterDashes && found == nil && (isBinHexSeed(text) || isBinHexEnd(text)):
			found, hasData = &numbering{}, true
		case text[0] == '-' && endOfPart.Match(text):
			number, _ := strconv.Atoi(string(endOfPart.FindSubmatch(text)[1])) // The pattern admits only digits.
			found = &numbering{number: number}
		case hasData:
		case isBinHexSeed(text):
			hasData = true
		case len(text) < 100 && (bytes.Contains(text, []byte("art ")) || bytes.Contains(text, []byte("ART "))) && bytes.ContainsAny(text, "123456789"):
			heading = append(heading[:0], text...)
		}
		afterDashes = string(text) == "---"
	}
	if n, numbered := findNumbering(string(heading), numberings[1:2]); numbered && hasData {
		found = &n
	}
	return found, input.Err()
}
