// Package mbox splits and writes mbox files (RFC 4155) in constant memory.
// It is written here because Go's mbox libraries know one dialect each, and rewrite line ends.
package mbox

import (
	"bytes"
	"crypto/sha256"
	"hash"
	"io"
	"iter"
	"strconv"
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/extract/local/internal/header"
)

const (
	// ownFields is how many of the store fields Write puts above a message.
	ownFields = 3
	// maxTrailingLines is how many line ends at the end of a message its digest ignores.
	maxTrailingLines = 8
)

// Digest identifies a message's content, apart from what changes when a mail program rewrites the file.
type Digest [16]byte

// Message describes one message. [Scanner.Copy] gives its bytes.
type Message struct {
	// Size counts the escapes that Copy removes.
	Size     int64
	Digest   Digest
	Flags    []string
	Received time.Time
	// Preamble marks text above the first From_ line.
	Preamble bool
	// CutShort marks a message that Write stored and that has lost bytes since.
	CutShort bool

	from       fromLine
	start, end int64
	escaped    bool
}

// Scanner finds the messages of an mbox.
type Scanner struct {
	window
	next   boundary
	digest hash.Hash
	begun  bool
}

// boundary is where a message ends: at a From_ line, or at the end of the input.
type boundary struct {
	offset int64
	from   fromLine
	// sawEscaped and sawUnescaped tell which "From " lines the search passed on its way here.
	sawEscaped, sawUnescaped bool
}

// NewScanner returns a scanner at the start of input.
func NewScanner(input *io.SectionReader) *Scanner {
	return &Scanner{window: newWindow(input), digest: sha256.New()}
}

// Detect reports whether a file's first bytes hold a From_ line, and whether any text precedes it.
func Detect(head []byte) (found, preamble bool) {
	if !bytes.Contains(head, []byte(fromPrefix)) {
		return false, false
	}
	s := NewScanner(io.NewSectionReader(bytes.NewReader(head), 0, int64(len(head))))
	_, preamble = s.begin()
	return s.next.offset < int64(len(head)), preamble
}

// Next returns the next message, or io.EOF.
func (s *Scanner) Next() (Message, error) {
	if !s.begun {
		if message, found := s.begin(); found {
			return message, s.err
		}
	}
	for s.err == nil && s.next.offset < s.input.Size() {
		if message, isFolderData := s.scan(); !isFolderData {
			return message, s.err
		}
	}
	if s.err != nil {
		return Message{}, s.err
	}
	return Message{}, io.EOF
}

// begin finds the first From_ line, and returns any text above it.
func (s *Scanner) begin() (Message, bool) {
	s.begun = true
	var start int64
	if bytes.HasPrefix(s.peek(0), []byte(header.ByteOrderMark)) {
		start = int64(len(header.ByteOrderMark))
	}
	start = s.skip(start, s.input.Size(), " \t\r\n")
	if from, ok := parseFromLine(s.peek(start), true); ok {
		s.next = boundary{offset: start, from: from}
		return Message{}, false
	}
	// No prose precedes the first line, so a header below it is proof enough.
	if line, ending, rest := header.CutLine(s.peek(start)); bytes.HasPrefix(line, []byte(fromPrefix)) && line[len(line)-1] != ':' &&
		!bytes.HasPrefix(line, []byte("From :")) && header.Begins(rest) {
		s.next = boundary{offset: start, from: fromLine{length: int64(len(line) + len(ending)), endsInCR: string(ending) == "\r"}}
		return Message{}, false
	}
	s.next = s.search(start, fromLine{endsInCR: true})
	message := Message{Preamble: true, Size: s.next.offset - start, start: start, end: s.next.offset}
	s.digest.Reset()
	message.Digest = s.sum(start, message.end)
	return message, message.Size > 0
}

func (s *Scanner) scan() (message Message, isFolderData bool) {
	from := s.next.from
	message = Message{Received: from.received, from: from, start: s.next.offset + from.length}
	var values storeValues
	declared, own := from.ownSize()
	var hasOwnFields bool
	if own {
		message.start, hasOwnFields = s.readOwnFields(message.start, &values)
		message.Flags = values.flags()
	}
	body := s.readHeader(message.start, from, &values)
	if !hasOwnFields {
		message.Flags = values.flags()
	}
	if hasOwnFields || !s.endByLength(&message, body, values.value(contentLength)) {
		s.endBySearch(&message, own)
	}
	if own {
		s.endAsDeclared(&message, declared)
	}
	message.Size = message.end - message.start
	message.Digest = s.sum(body, message.end)
	if message.Received.IsZero() {
		message.Received = header.Arrival(s.between(message.start, min(message.end, message.start+lookahead)))
	}
	// UW-IMAP and Dovecot keep a folder's counters in a first message that they never show.
	isFolderData = message.start == from.length && !own && values[folderData].present &&
		strings.Contains(header.Value(s.peek(message.start), "Subject"), "FOLDER INTERNAL DATA")
	return message, isFolderData
}

// readOwnFields returns the offset after the fields that Write added, if they are still in place.
func (s *Scanner) readOwnFields(start int64, values *storeValues) (int64, bool) {
	var found storeValues
	offset := start
	for field := range ownFields {
		end, next := s.line(offset)
		name, value, _ := header.CutField(s.between(offset, min(end, offset+lookahead)))
		if string(name) != storeFields[field] {
			return start, false
		}
		found[field].text, found[field].present = string(value), true
		offset = next
	}
	*values = found
	return offset, true
}

// readHeader starts the digest with all but the store fields, collects those, and returns where the body starts.
func (s *Scanner) readHeader(offset int64, from fromLine, values *storeValues) int64 {
	s.digest.Reset()
	var field storeField
	var inStoreField, isFirst bool
	for {
		if _, found := s.fromLineAt(offset, from); found {
			return offset
		}
		end, next := s.line(offset)
		if end == offset {
			return next
		}
		text := s.between(offset, min(end, offset+lookahead))
		if !header.IsFolded(text) {
			var name []byte
			name, text, _ = header.CutField(text)
			field, inStoreField = findStoreField(name)
			isFirst = inStoreField && !values[field].present
		}
		if isFirst && len(values[field].text) < lookahead {
			values[field].text += string(text)
			values[field].present = true
		}
		if !inStoreField {
			_ = s.copyTo(s.digest, offset, end) // Only reading can fail, which Next reports.
			s.digest.Write(newline)
		}
		offset = next
	}
}

var newline = []byte("\n")

// sum ends the digest with a body. It leaves out the last line ends, which appending to the file may add to.
func (s *Scanner) sum(start, end int64) Digest {
	for range maxTrailingLines {
		end = s.trimLineEnd(start, end)
	}
	s.digest.Write(newline)
	_ = s.copyTo(s.digest, start, end) // Only reading can fail, which Next reports.
	var sum [sha256.Size]byte
	return Digest(s.digest.Sum(sum[:0]))
}

// endByLength trusts a Content-Length that leads exactly to the next message. Such writers escape nothing.
func (s *Scanner) endByLength(message *Message, body int64, value string) bool {
	if value == "" {
		return false
	}
	length, err := strconv.ParseInt(value, 10, 64)
	if err != nil || length < 0 || length > s.input.Size()-body {
		return false
	}
	end := body + length
	_, ending, _ := header.CutLine(s.peek(end))
	next := end
	if startsBlank(s.peek(end)) {
		next += int64(len(ending))
	}
	from, found := s.fromLineAt(next, message.from)
	if found || next == s.input.Size() {
		message.end, s.next = end, boundary{offset: next, from: from}
		return true
	}
	return false
}

func (s *Scanner) endBySearch(message *Message, own bool) {
	s.next = s.search(message.start, message.from)
	message.end = s.next.offset
	if blank := s.trimLineEnd(message.start, message.end); blank == message.start || message.from.endsLine(s.before(blank)) {
		message.end = blank
	}
	// One bare "From " line shows that the writer escapes none, so that any ">From " is the sender's.
	message.escaped = s.next.sawEscaped && (own || !s.next.sawUnescaped && message.from.sender != eudoraSender)
}

// endAsDeclared takes off the one or two line ends that Write put after the message.
func (s *Scanner) endAsDeclared(message *Message, declared int64) {
	whole := *message
	whole.end = s.next.offset
	size := counter(whole.end - whole.start)
	if whole.escaped {
		size = 0
		_ = s.Copy(&size, whole) // Only reading can fail, which Next reports.
	}
	added := int64(size) - declared
	message.CutShort = added < 0
	if (added == 1 || added == 2) && s.skip(whole.end-added, whole.end, "\n") == whole.end {
		message.end = whole.end - added
	}
}

type counter int64

func (c *counter) Write(p []byte) (int, error) {
	*c += counter(len(p))
	return len(p), nil
}

// search finds the first From_ line at or after offset, in a message that began with from.
func (s *Scanner) search(offset int64, from fromLine) boundary {
	var found boundary
	for chunk := s.from(offset); len(chunk) >= len(fromPrefix); chunk = s.from(offset) {
		i := bytes.Index(chunk, []byte(fromPrefix))
		if i < 0 {
			offset += int64(len(chunk) - len(fromPrefix) + 1)
			continue
		}
		offset += int64(i)
		if next, ok := s.fromLineAt(offset, from); ok {
			found.offset, found.from = offset, next
			return found
		}
		previous := s.before(offset)
		found.sawEscaped = found.sawEscaped || previous == '>'
		found.sawUnescaped = found.sawUnescaped || from.endsLine(previous)
		offset += int64(len(fromPrefix))
	}
	found.offset = s.input.Size()
	return found
}

func (s *Scanner) fromLineAt(offset int64, current fromLine) (fromLine, bool) {
	if !bytes.HasPrefix(s.from(offset), []byte(fromPrefix)) || !current.endsLine(s.before(offset)) {
		return fromLine{}, false
	}
	afterBlank := current.endsLine(s.before(s.trimLineEnd(0, offset)))
	return parseFromLine(s.peek(offset), afterBlank)
}

// Copy writes a message that Next returned, without its From_ line, escapes and closing blank line.
func (s *Scanner) Copy(out io.Writer, message Message) error {
	start := message.start
	if message.escaped {
		for line := range s.lineStarts(message.start, message.end, message.from) {
			if text := s.skip(line, message.end, ">"); text > line && s.isFrom(text, message.end) {
				if err := s.copyTo(out, start, line); err != nil {
					return err
				}
				start = line + 1
			}
		}
	}
	return s.copyTo(out, start, message.end)
}

func (w *window) isFrom(offset, end int64) bool {
	return bytes.HasPrefix(w.between(offset, end), []byte(fromPrefix))
}

// lineStarts yields the offset of each line in a range.
func (w *window) lineStarts(start, end int64, from fromLine) iter.Seq[int64] {
	return func(yield func(int64) bool) {
		for atStart := true; start < end && w.err == nil; {
			if atStart && !yield(start) {
				return
			}
			chunk := w.between(start, end)
			var i int
			if from.endsInCR {
				i = header.LineEnd(chunk)
			} else {
				i = bytes.IndexByte(chunk, '\n')
			}
			if atStart = i >= 0; atStart {
				chunk = chunk[:i+1]
			}
			start += int64(len(chunk))
		}
	}
}
