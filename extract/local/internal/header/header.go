// Package header tells a mail header from other text by a file's first bytes.
// Unlike net/mail, it takes any line ends, stray lines, and a header that is cut off.
package header

import (
	"bytes"
	"iter"
	"net/mail"
	"slices"
	"strings"
	"time"
)

// ByteOrderMark is what Windows editors put before UTF-8 text.
const ByteOrderMark = "\xef\xbb\xbf"

var (
	mailFields = []string{
		"from", "to", "cc", "subject", "date", "received", "return-path", "message-id", "mime-version", "sender",
		"reply-to", "delivered-to", "newsgroups", "encoding", "references", "in-reply-to", "authentication-results",
	}
	mailPrefixes = []string{"x-", "content-", "arc-", "dkim-", "resent-"}
)

// CutLine splits text after its first line, which may end in LF, CRLF, CR or nothing.
func CutLine(text []byte) (line, ending, rest []byte) {
	end := LineEnd(text)
	if end < 0 {
		return text, nil, nil
	}
	next := end + 1
	if text[end] == '\r' && next < len(text) && text[next] == '\n' {
		next++
	}
	return text[:end], text[end:next], text[next:]
}

// LineEnd returns the index of the first CR or LF, or -1.
func LineEnd(text []byte) int {
	for i, b := range text {
		if b <= '\r' && (b == '\n' || b == '\r') {
			return i
		}
	}
	return -1
}

// CutField splits a line of the form "Name: value" (RFC 5322, section 2.2).
func CutField(line []byte) (name, value []byte, ok bool) {
	for i, b := range line {
		if b == ':' {
			return line[:i], line[i+1:], i > 0
		}
		if b <= ' ' || b > '~' {
			break
		}
	}
	return nil, nil, false
}

// IsFolded reports whether the line continues the field before it.
func IsFolded(line []byte) bool { return len(line) > 0 && (line[0] == ' ' || line[0] == '\t') }

// lines yields the lines before the first empty one.
func lines(text []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for line, _, rest := CutLine(text); len(line) > 0 && yield(line); {
			line, _, rest = CutLine(rest)
		}
	}
}

// Begins reports whether text starts with a mail header.
func Begins(text []byte) bool {
	var known, stray int
	for line := range lines(text) {
		name, _, isField := CutField(line)
		switch {
		case isField && isMailField(strings.ToLower(string(name))):
			known++
		case !isField && !IsFolded(line):
			stray++
		}
		if known >= 2 || stray > 3 {
			return known >= 2
		}
	}
	return known > 0 && stray == 0
}

func isMailField(name string) bool {
	return slices.Contains(mailFields, name) ||
		slices.ContainsFunc(mailPrefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}

// Value returns the unfolded value of the first field with that name.
func Value(text []byte, name string) string {
	var value []byte
	found := false
	for line := range lines(text) {
		if found && !IsFolded(line) {
			break
		}
		if found {
			value = append(value, line...)
		} else if field, rest, ok := CutField(line); ok && strings.EqualFold(string(field), name) {
			found, value = true, bytes.Clone(rest)
		}
	}
	return strings.TrimSpace(string(value))
}

// Arrival returns the time of the last delivery or, failing that, of writing. It is zero if the header tells neither.
func Arrival(text []byte) time.Time {
	received := Value(text, "Received")
	for _, date := range []string{received[strings.LastIndexByte(received, ';')+1:], Value(text, "Date")} {
		if parsed, err := ParseDate(date); err == nil {
			return parsed
		}
	}
	return time.Time{}
}

// zones are the names of RFC 5322, section 4.3, and common European ones.
// Go reads a name as UTC unless it is the machine's own, which would make dates depend on the machine.
var zones = map[string]string{
	"EST": "-0500", "EDT": "-0400", "CST": "-0600", "CDT": "-0500", "MST": "-0700", "MDT": "-0600",
	"PST": "-0800", "PDT": "-0700", "BST": "+0100", "CET": "+0100", "MET": "+0100", "CEST": "+0200",
	"MEST": "+0200", "EET": "+0200", "EEST": "+0300", "JST": "+0900",
}

// ParseDate reads an RFC 5322 date, and returns it in UTC.
func ParseDate(date string) (time.Time, error) {
	words := strings.Fields(date)
	for i, word := range words {
		if offset, named := zones[word]; named {
			words[i] = offset
		}
	}
	parsed, err := mail.ParseDate(strings.Join(words, " "))
	return parsed.UTC(), err
}
