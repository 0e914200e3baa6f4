package imapconn

import (
	"strconv"
	"strings"
)

// maxDepth bounds the nesting of lists, and with it go-imap's recursion.
const maxDepth = 128

type kind int

const (
	kindAtom kind = iota
	kindString
	kindList
)

// Value is an atom, a string or a list in a response.
type Value struct {
	// Text is the exact bytes of an atom or a string.
	Text string
	List []Value

	kind    kind
	section *literal
}

func (v Value) isNil() bool { return v.kind == kindAtom && strings.EqualFold(v.Text, "NIL") }

func (v Value) number(bits int) (uint64, bool) {
	number, err := strconv.ParseUint(v.Text, 10, bits)
	return number, err == nil
}

func (v Value) texts() []string {
	var texts []string
	for _, item := range v.List {
		texts = append(texts, item.Text)
	}
	return texts
}

// Values parses Text. It takes any byte in an atom, and reports whether quotes and parentheses were balanced.
func (r *Response) Values() (values []Value, wellFormed bool) {
	p := parser{rest: r.Text, literals: r.literals}
	values = p.list(0)
	return values, !p.broken
}

type parser struct {
	rest     string
	literals []literal
	broken   bool
}

func (p *parser) list(depth int) []Value {
	var values []Value
	for !p.broken {
		p.rest = strings.TrimLeft(p.rest, " ")
		switch {
		case p.rest == "":
			p.broken = depth > 0
			return values
		case p.rest[0] == ')':
			p.rest, p.broken = p.rest[1:], depth == 0
			return values
		case p.rest[0] == '(' && depth == maxDepth:
			p.broken = true
		case p.rest[0] == '(':
			p.rest = p.rest[1:]
			values = append(values, Value{kind: kindList, List: p.list(depth + 1)})
		case p.rest[0] == '"':
			values = append(values, p.quoted())
		default:
			values = append(values, p.atomOrLiteral())
		}
	}
	return values
}

func (p *parser) quoted() Value {
	var unescaped []byte
	start := 1
	for i := 1; i < len(p.rest) && p.rest[i] != '\n'; i++ {
		switch p.rest[i] {
		case '"':
			text := p.rest[start:i]
			p.rest = p.rest[i+1:]
			return Value{kind: kindString, Text: string(unescaped) + text}
		case '\\':
			if i+1 < len(p.rest) && (p.rest[i+1] == '"' || p.rest[i+1] == '\\') {
				unescaped = append(unescaped, p.rest[start:i]...)
				i++
				start = i
			}
		}
	}
	p.broken = true
	return Value{}
}

func (p *parser) atomOrLiteral() Value {
	end := 0
	// The name of a section may hold spaces and parentheses.
	if hasPrefixFold(p.rest, "BODY[") {
		end = max(0, strings.IndexAny(p.rest, "]\n"))
	}
	for end < len(p.rest) && strings.IndexByte(" ()\n", p.rest[end]) < 0 {
		end++
	}
	text := p.rest[:end]
	p.rest = p.rest[end:]
	if !strings.HasPrefix(p.rest, "\n") {
		return Value{Text: text}
	}
	content := &p.literals[0]
	p.rest, p.literals = p.rest[1:], p.literals[1:]
	return Value{kind: kindString, Text: content.text, section: content}
}

func hasPrefixFold(text, prefix string) bool {
	return len(text) >= len(prefix) && strings.EqualFold(text[:len(prefix)], prefix)
}
