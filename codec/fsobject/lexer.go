package fsobject

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
)

const (
	blanks            = " \t"
	byteOrderMark     = "\uFEFF"
	attributeKeywords = `display|comment|type|created|modified|accessed|owner|group|acl|password|block|record|application`
	passwordPresent   = "present"
	// peekSize is enough of a line to see its indentation and its keyword.
	peekSize = 512
)

var (
	sectionStart   = regexp.MustCompile(`(?i)^\[[ \t]*(directory|entry|file|segment|data)([ \t\r\n]|$)`)
	dataOrSegment  = regexp.MustCompile(`(?i)^\[[ \t]*(segment|data)`)
	sectionEnds    = regexp.MustCompile(`^\][\] \t]*([\r\n\[]|$)`)
	attributeStart = regexp.MustCompile(`(?i)^(` + attributeKeywords + `)[ \t]`)
	passwordStart  = regexp.MustCompile(`(?i)^password\b`)
	quotedString   = regexp.MustCompile(`(?s)^"((?:[^"\\]|\\.)*)"([\] \t]*)$`)
	escape         = regexp.MustCompile(`(?s)\\([0-3][0-7]{2}|.)`)
)

type tokenKind int

const (
	endOfText tokenKind = iota
	opening
	closing
	attribute
)

// token is a bracket or an attribute. The keyword is in lower case, and the value is unquoted.
type token struct {
	kind           tokenKind
	keyword, value string
	// raw is the value before it was made valid UTF-8 in NFC.
	raw []byte
}

// lexer reads tokens, and never hands out a password. It never reads past the line of an opening bracket, so that data can follow.
type lexer struct {
	in *bufio.Reader
	// closings counts the brackets that ended the last line.
	closings int
	err      error
}

func (l *lexer) peek(n int) []byte {
	b, err := l.in.Peek(n)
	if err != nil && !errors.Is(err, io.EOF) && l.err == nil {
		l.err = err
	}
	return b
}

func (l *lexer) skip(n int) { _, _ = l.in.Discard(n) } // only ever bytes that were peeked

// skipSpace moves to the next thing on a line, and returns how far that is indented.
func (l *lexer) skipSpace() (indent int) {
	for {
		switch next := l.peek(1); {
		case !bytes.ContainsAny(next, " \t\r\n"):
			return indent
		case next[0] == '\r' || next[0] == '\n':
			indent = 0
		default:
			indent++
		}
		l.skip(1)
	}
}

func (l *lexer) next() token {
	if l.closings > 0 {
		l.closings--
		return token{kind: closing}
	}
	return l.readToken(l.skipSpace())
}

func (l *lexer) readToken(indent int) token {
	head := l.peek(peekSize)
	if len(head) == 0 || l.err != nil {
		return token{kind: endOfText}
	}
	if head[0] == ']' {
		l.skip(1)
		return token{kind: closing}
	}
	t := token{kind: attribute}
	if head[0] == '[' {
		t.kind = opening
		l.skip(1)
	}
	line := bytes.TrimLeft(l.appendLine(nil), blanks)
	end := bytes.IndexAny(line, blanks)
	if end < 0 {
		end = len(line)
	}
	t.keyword = strings.ToLower(codec.NameEncoding("").Decode(line[:end]))
	value := bytes.TrimLeft(line[end:], blanks)
	if t.kind != opening || t.keyword != "data" {
		value = l.unfold(value, indent, t.kind)
	}
	t.raw = l.unquote(bytes.Trim(value, blanks))
	if passwordStart.Match(line) {
		t.keyword, t.raw = "password", []byte(passwordPresent)
	}
	t.value = codec.NameEncoding("").Decode(t.raw)
	return t
}

// appendLine appends the rest of the line, and passes its line end.
func (l *lexer) appendLine(to []byte) []byte {
	for len(l.peek(1)) > 0 && l.err == nil {
		chunk := l.peek(l.in.Buffered())
		end := bytes.IndexAny(chunk, "\r\n")
		if end >= 0 {
			chunk = chunk[:end]
		}
		if to = append(to, chunk...); len(to) > maxAttributeBytes {
			l.err = errTooManyAttributes
		}
		l.skip(len(chunk))
		if end >= 0 {
			if string(l.peek(2)) == "\r\n" {
				l.skip(1)
			}
			l.skip(1)
			break
		}
	}
	return to
}

// unfold appends continuation lines: those indented further than the line itself, since whole objects get indented.
func (l *lexer) unfold(value []byte, indent int, kind tokenKind) []byte {
	quoted := bytes.HasPrefix(value, []byte(`"`))
	for l.err == nil {
		head := l.peek(peekSize)
		text := bytes.TrimLeft(head, blanks)
		nextIndent := len(head) - len(text)
		backslashes := len(value) - len(bytes.TrimRight(value, `\`))
		switch {
		case quoted && backslashes%2 == 1 && nextIndent > 0:
			l.skip(min(indent+1, nextIndent))
			value = l.appendLine(value[:len(value)-1])
		case nextIndent <= indent || len(text) == 0 || text[0] == '\r' || text[0] == '\n',
			sectionStart.Match(text), sectionEnds.Match(text), kind == opening && attributeStart.Match(text),
			passwordStart.Match(text) && (!quoted || quotedString.Match(value)):
			return value
		default:
			l.skip(indent)
			value = l.appendLine(value)
		}
	}
	return value
}

// unquote undoes quoting, and counts closing brackets after the value. Anything malformed stays as it is.
func (l *lexer) unquote(value []byte) []byte {
	if parts := quotedString.FindSubmatch(value); parts != nil {
		l.closings = bytes.Count(parts[2], []byte("]"))
		return escape.ReplaceAllFunc(parts[1], func(escaped []byte) []byte {
			if octet, err := strconv.ParseUint(string(escaped[1:]), 8, 8); err == nil && len(escaped) == 4 {
				return []byte{byte(octet)}
			}
			return escaped[1:]
		})
	}
	plain := bytes.TrimRight(value, "] \t")
	if after := value[len(plain):]; len(after) > 0 && after[0] != ']' && !bytes.Contains(plain, []byte("[")) {
		l.closings = bytes.Count(after, []byte("]"))
		return plain
	}
	return value
}

// readText returns the lines up to the next bracket. Should one be a password, it says only that.
func (l *lexer) readText() []byte {
	var text []byte
	for indent := l.skipSpace(); !l.atBracket(); indent = l.skipSpace() {
		if passwordStart.Match(l.peek(peekSize)) {
			l.readToken(indent)
			text = append(text, "password "+passwordPresent...)
		} else {
			text = l.appendLine(text)
		}
		if text = append(text, '\n'); len(text) > maxAttributeBytes {
			l.err = errTooManyAttributes
		}
	}
	return text
}

// atBracket reports whether a bracket comes next, or the text ends.
func (l *lexer) atBracket() bool {
	head := l.peek(peekSize)
	return len(head) == 0 || l.err != nil || l.closings > 0 || sectionEnds.Match(head) || sectionStart.Match(head)
}

var errTooManyAttributes = fmt.Errorf("%w on header size: an FS file has more than 1 MiB of attributes", codec.ErrLimit)
