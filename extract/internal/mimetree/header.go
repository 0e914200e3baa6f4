package mimetree

import (
	"bytes"
	"cmp"
	"regexp"
	"strings"

	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
)

// The fields that are kept.
const (
	fieldType = iota
	fieldTransferEncoding
	fieldDisposition
	fieldEncoding
	fieldMessageID
	fieldDate
	fieldFrom
	fieldSubject
	fieldMD5
	fieldMozillaAltered
	fieldAppleLength
	fieldCount
)

var fieldNames = [fieldCount]string{
	"content-type", "content-transfer-encoding", "content-disposition", "encoding", "message-id", "date", "from", "subject",
	"content-md5", "x-mozilla-altered", "x-apple-content-length",
}

const (
	// maxField bounds the work of parsing one field.
	maxField = 16 << 10
	// maxStrayLines is how many lines in a row may be neither a field nor a fold before they count as the body.
	maxStrayLines = 8
)

type header struct {
	fields [fieldCount][]byte
	// open is the kept field that a folded line goes on, or nil.
	open *[]byte
}

// bodyStart matches lines that can only be content, for headers that lack their blank line.
var bodyStart = regexp.MustCompile(`^(?:\[ *(?i:directory|file|entry) |\(This file |:\S{16}|begin(?:-base64)? \d|\* LZJU90|[A-Za-z0-9+/]{24,}=*\s*$)`)

// readHeader leaves the reader at the start of the body.
func (p *parser) readHeader() (*header, error) {
	h, start, lastBreak := new(header), p.lines.Offset(), ""
	for {
		line, more := p.lines.Next()
		switch {
		case !more:
			return h, nil
		case line.Start+int64(len(line.Text))-start > MaxHeader:
			return h, ErrHeader
		case line.Continued:
			h.extend(line.Text)
		case len(line.Text) == 0:
			if p.endsHeader(line, lastBreak) {
				return h, nil
			}
		case p.isDelimiter(line), h.isFSBody(line.Text):
			p.lines.MoveTo(line.Start)
			return h, nil
		case line.Start > start && (line.Text[0] == ' ' || line.Text[0] == '\t'):
			h.extend(line.Text)
		case h.begin(line.Text):
		case !p.skipStray(h, line, line.Start == start):
			p.lines.MoveTo(line.Start)
			return h, nil
		}
		lastBreak = line.Break
	}
}

// isFSBody matches the first line of an FS object where the draft's example has it: indented like a fold, with no blank line before.
func (h *header) isFSBody(text []byte) bool {
	return lines.HasPrefixFold(bytes.TrimSpace(h.fields[fieldType]), "file/fs") && bytes.HasPrefix(bytes.TrimSpace(text), []byte("["))
}

// endsHeader tells an empty line from the second half of CR CR LF, which a doubled conversion leaves on every line.
func (p *parser) endsHeader(empty lines.Line, lastBreak string) bool {
	switch {
	case lastBreak != "\r" || empty.Break != "\r\n":
		p.skipDoubledBreak(empty)
		return true
	case p.bareCR:
		// The LF is the first byte of the body.
		p.lines.MoveTo(empty.Start + 1)
		return true
	}
	return false
}

// skipDoubledBreak passes the CR LF after a line that ended in CR CR LF.
func (p *parser) skipDoubledBreak(line lines.Line) {
	if line.Break != "\r" || p.bareCR {
		return
	}
	if next, _ := p.lines.Next(); len(next.Text) > 0 || next.Break != "\r\n" {
		p.lines.MoveTo(line.End())
	}
}

// skipStray passes over a line that is no field, if the header goes on after it.
// Such a line is most often a fold that lost its indent.
func (p *parser) skipStray(h *header, stray lines.Line, first bool) bool {
	if bodyStart.Match(stray.Text[:min(len(stray.Text), 200)]) || bytes.IndexByte(stray.Text, 0) >= 0 {
		return false
	}
	text := append([]byte{' '}, stray.Text[:min(len(stray.Text), maxField)]...)
	for range maxStrayLines {
		line, more := p.lines.Next()
		if !more || p.isDelimiter(line) || bodyStart.Match(line.Text[:min(len(line.Text), 200)]) {
			return false
		}
		if _, _, isField := cutField(line.Text); isField || len(line.Text) == 0 && !first {
			h.extend(text)
			p.lines.MoveTo(stray.End())
			return true
		}
		if len(line.Text) == 0 {
			return false
		}
	}
	return false
}

// cutField splits "Name: value". The name is held to fewer characters than RFC 5322 allows,
// so that a line of BinHex or uuencode with a colon in it is not taken for a field.
func cutField(text []byte) (name, value []byte, isField bool) {
	name, value, isField = bytes.Cut(bytes.TrimLeft(text, " \t"), []byte(":"))
	name = lines.TrimEnd(name)
	for _, c := range name {
		if letter := c | 0x20; (letter < 'a' || letter > 'z') && (c < '0' || c > '9') && c < 0x80 && c != '-' && c != '_' && c != '.' {
			return nil, nil, false
		}
	}
	return name, value, isField && len(name) > 0
}

// begin starts a field, if text is one. Of two fields with one name the first is kept.
func (h *header) begin(text []byte) bool {
	name, value, isField := cutField(text)
	if !isField {
		return false
	}
	h.open = nil
	for i, known := range fieldNames {
		if len(name) == len(known) && lines.HasPrefixFold(name, known) && len(bytes.TrimSpace(h.fields[i])) == 0 {
			h.open = &h.fields[i]
		}
	}
	h.extend(value)
	return true
}

func (h *header) extend(text []byte) {
	if h.open != nil {
		*h.open = append(*h.open, text[:min(len(text), maxField-len(*h.open))]...)
	}
}

func (h *header) text(field, limit int) string {
	value := bytes.Trim(h.fields[field], " \t")
	return string(value[:min(len(value), limit)])
}

func (h *header) envelope() *Envelope {
	return &Envelope{
		MessageID: h.text(fieldMessageID, maxValue),
		Date:      h.text(fieldDate, 200),
		From:      h.text(fieldFrom, maxValue),
		Subject:   h.text(fieldSubject, 4*maxValue),
	}
}

func (h *header) content() Content {
	mediaType, params := parseField(h.text(fieldType, maxField))
	_, disposition := parseField(h.text(fieldDisposition, maxField))
	encoding, _ := parseField(h.text(fieldTransferEncoding, maxValue))
	c := Content{
		Type:       mediaType,
		Encoding:   encoding,
		Charset:    clip(params.text("charset"), 64),
		Boundary:   strings.TrimRight(params.text("boundary"), " \t"),
		Name:       cmp.Or(disposition.lookUp("filename"), params.lookUp("name"), params.lookUp("filename"), disposition.lookUp("name")),
		MacType:    clip(params.text("x-mac-type"), 16),
		MacCreator: clip(params.text("x-mac-creator"), 16),
		MD5:        h.text(fieldMD5, 64),
		Stub:       len(h.fields[fieldMozillaAltered]) > 0 || mediaType == "text/x-moz-deleted" || mediaType == "message/external-body",
		Withheld:   len(h.fields[fieldAppleLength]) > 0,
	}
	if mediaType == "message/partial" {
		c.Partial = Partial{ID: params.text("id"), Number: params.number("number"), Total: params.number("total")}
	}
	return c
}
