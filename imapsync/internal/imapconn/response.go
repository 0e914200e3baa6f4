package imapconn

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/mac-archiver/mac-archiver/catalog"
)

// maxResponse bounds a response without its message literals. A SEARCH that lists two million UIDs fits.
const maxResponse = 16 << 20

var errLongResponse = fmt.Errorf("the server sent a response of over %d MiB", maxResponse>>20)

// Response is one line from the server, with its literals.
type Response struct {
	// Name is in upper case: OK, NO, LIST, EXISTS. Number is the count that came before it, if one did.
	Name   string
	Number uint32
	// Code and CodeText are what a status response has in brackets, such as APPENDUID and "7 12".
	Code, CodeText string
	// Text is the rest of the line.
	Text string

	tag      string
	line     string
	literals []literal
}

// literal is the content of a {n}. That of a message's section is in a spool.
type literal struct {
	text  string
	spool *catalog.Spool
	// has0x80 spares most messages a second look for rewritten NULs.
	has0x80 bool
}

func (r *Response) isStatus() bool {
	return r.tag == "+" || slices.Contains([]string{"OK", "NO", "BAD", "BYE", "PREAUTH"}, r.Name)
}

func (r *Response) release() {
	for _, literal := range r.literals {
		_ = literal.spool.Close() // What is left is swept by the next run.
	}
}

// reader cuts the server's bytes into responses. It goes by line ends and literals alone,
// so a response that breaks the grammar does no harm to the next.
type reader struct {
	lines    *bufio.Reader
	newSpool func() *catalog.Spool
}

func (r *reader) next() (*Response, error) {
	room := maxResponse
	line, err := r.line(&room)
	if err != nil {
		return nil, err
	}
	response := parseHead(line)
	if response.isStatus() {
		response.parseCode()
		return response, nil
	}
	head := len(line) - len(response.Text)
	var whole strings.Builder
	for {
		whole.WriteString(line)
		size, isSection, found := announcedLiteral(line)
		if !found {
			response.line = whole.String()
			response.Text = response.line[head:]
			return response, nil
		}
		content, err := r.literal(size, isSection, &room)
		response.literals = append(response.literals, content)
		if err == nil {
			line, err = r.line(&room)
		}
		if err != nil {
			response.release()
			return nil, err
		}
		// No line holds an LF, so it can mark the literal's place.
		whole.WriteByte('\n')
	}
}

func (r *reader) line(room *int) (string, error) {
	var line []byte
	for {
		piece, err := r.lines.ReadSlice('\n')
		if *room -= len(piece); *room < 0 {
			return "", errLongResponse
		}
		line = append(line, piece...)
		if !errors.Is(err, bufio.ErrBufferFull) {
			return string(bytes.TrimRight(line, "\r\n")), err
		}
	}
}

func (r *reader) literal(size int64, isSection bool, room *int) (content literal, err error) {
	var text strings.Builder
	var to io.Writer = &text
	switch {
	case isSection:
		content.spool = r.newSpool()
		content.spool.Grow(size)
		to = content.spool
	case size > int64(*room):
		return content, errLongResponse
	default:
		*room -= int(size)
	}
	for size > 0 {
		if _, err := r.lines.Peek(1); err != nil {
			return content, err
		}
		block, _ := r.lines.Peek(int(min(size, int64(r.lines.Buffered()))))
		content.has0x80 = content.has0x80 || bytes.IndexByte(block, 0x80) >= 0
		if _, err := to.Write(block); err != nil {
			return content, err
		}
		taken, _ := r.lines.Discard(len(block))
		size -= int64(taken)
	}
	content.text = text.String()
	return content, nil
}

// announcedLiteral reads the {n} at the end of a line, and tells whether it follows the likes of BODY[1]<0>.
func announcedLiteral(line string) (size int64, isSection, found bool) {
	open := strings.LastIndexByte(line, '{')
	if open < 0 || !strings.HasSuffix(line, "}") {
		return 0, false, false
	}
	number, err := strconv.ParseUint(line[open+1:len(line)-1], 10, 63)
	before := strings.TrimRight(line[:open], " ~")
	return int64(number), strings.HasSuffix(before, "]") || strings.HasSuffix(before, ">"), err == nil
}

func parseHead(line string) *Response {
	response := &Response{line: line}
	if text, found := strings.CutPrefix(line, "+"); found {
		response.tag, response.Text = "+", text
		return response
	}
	response.tag, response.Text = cutWord(line)
	response.Name, response.Text = cutWord(response.Text)
	if number, err := strconv.ParseUint(response.Name, 10, 32); err == nil {
		response.Number = uint32(number)
		response.Name, response.Text = cutWord(response.Text)
	}
	response.Name = strings.ToUpper(response.Name)
	return response
}

func (r *Response) parseCode() {
	inside, found := strings.CutPrefix(r.Text, "[")
	if !found {
		return
	}
	// A keyword in a list of flags may hold a bracket.
	end := strings.Index(inside, ")]") + 1
	if end == 0 || !strings.HasPrefix(strings.ToUpper(inside), "PERMANENTFLAGS") {
		end = strings.IndexByte(inside, ']')
	}
	if end >= 0 {
		r.Code, r.CodeText = cutWord(inside[:end])
		r.Code, r.Text = strings.ToUpper(r.Code), strings.TrimSpace(inside[end+1:])
	}
}

func cutWord(text string) (word, rest string) {
	word, rest, _ = strings.Cut(text, " ")
	return word, strings.TrimLeft(rest, " ")
}
