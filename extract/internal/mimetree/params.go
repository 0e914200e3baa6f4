package mimetree

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mac-archiver/mac-archiver/extract/internal/mailtext"
)

// maxValue bounds what is kept of one value, so that the parts of a message fit in memory together.
const maxValue = 1024

// maxParameters bounds the work of parsing a field. The longest names come in a few dozen sections.
const maxParameters = 128

type parameter struct {
	name, value string
}

// parameters are those of one field, in order. The first of two with one name wins.
type parameters []parameter

// nextParameter finds where an unquoted value ends when the semicolon after it is missing.
var nextParameter = regexp.MustCompile(
	`(?i)[\s,]+(?:boundary|charset|(?:file)?name[*\d]*|x-[a-z-]+|id|number|total|size|type|format)\s*=`)

// parseField splits a field such as Content-Type into its first word, in lower case, and its parameters.
// A fault costs at most the parameter that has it.
func parseField(field string) (string, parameters) {
	field = skipFiller(field)
	end := indexAnyOrEnd(field, "; \t(,=")
	if strings.HasPrefix(field[end:], "=") {
		end = 0
	}
	word, rest := strings.ToLower(strings.Trim(field[:end], `"'`)), field[end:]
	var params parameters
	for rest = skipFiller(rest); rest != "" && len(params) < maxParameters; rest = skipFiller(rest) {
		end = indexAnyOrEnd(rest, "=;")
		words := strings.Fields(rest[:end])
		if rest = rest[end:]; !strings.HasPrefix(rest, "=") {
			continue
		}
		name := ""
		if len(words) > 0 {
			name = strings.ToLower(words[len(words)-1])
		}
		var value string
		value, rest = cutValue(strings.TrimLeft(rest[1:], " \t"), strings.Contains(name, "name"))
		params = append(params, parameter{name, value})
	}
	return clip(word, maxValue), params
}

func indexAnyOrEnd(text, chars string) int {
	if found := strings.IndexAny(text, chars); found >= 0 {
		return found
	}
	return len(text)
}

// skipFiller drops leading separators and comments.
func skipFiller(text string) string {
	for {
		text = strings.TrimLeft(text, " \t;,")
		if !strings.HasPrefix(text, "(") {
			return text
		}
		text = strings.TrimPrefix(text[indexAnyOrEnd(text, ");"):], ")")
	}
}

// cutValue takes one value. In a file name, parentheses are text; elsewhere they begin a comment.
func cutValue(text string, isName bool) (value, rest string) {
	if strings.HasPrefix(text, `"`) {
		return cutQuoted(text[1:])
	}
	end := indexAnyOrEnd(text[:min(len(text), 4*maxValue)], ";")
	if strings.ContainsAny(text[:end], " \t,") {
		if next := nextParameter.FindStringIndex(text[:end]); next != nil {
			end = next[0]
		}
	}
	value = text[:end]
	if !isName {
		value, _, _ = strings.Cut(value, " (")
	}
	return strings.TrimSpace(value), text[end:]
}

// cutQuoted reads up to the closing quote. Mailers left backslashes and inner quotes unescaped,
// so only \" and \\ are escapes, and a quote closes only where the value can end.
func cutQuoted(text string) (value, rest string) {
	var unquoted []byte
	for i := 0; i < len(text); i++ {
		switch after := text[i+1:]; {
		case text[i] == '\\' && after != `"` && (strings.HasPrefix(after, `"`) || strings.HasPrefix(after, `\`)):
			i++
		case text[i] == '"' && endsValue(after):
			return string(unquoted), after
		}
		unquoted = append(unquoted, text[i])
	}
	if end := strings.IndexAny(text, `";`); end >= 0 {
		return text[:end], text[end+1:]
	}
	return string(unquoted), ""
}

func endsValue(after string) bool {
	after = strings.TrimLeft(after[:min(len(after), 80)], " \t")
	end := indexAnyOrEnd(after, `;,(="`)
	return end == 0 && !strings.HasPrefix(after, `"`) || strings.HasPrefix(after[end:], "=")
}

// text returns a parameter's value, whichever syntax it has.
func (p parameters) text(name string) string { return p.lookUp(name).Raw }

func (p parameters) number(name string) int {
	n, err := strconv.Atoi(strings.TrimSpace(p.text(name)))
	if err != nil {
		return 0
	}
	return max(n, 0)
}

// lookUp prefers the syntax of RFC 2231, because the plain parameter beside it is a stand-in for older readers.
func (p parameters) lookUp(name string) Name {
	if extended := p.extended(name); extended.Raw != "" {
		return extended
	}
	for _, param := range p {
		if param.name == name && param.value != "" {
			return Name{Raw: clip(param.value, maxValue)}
		}
	}
	return Name{}
}

type section struct {
	number  int
	escaped bool
	value   string
}

func (p parameters) extended(name string) Name {
	var sections []section
	for _, param := range p {
		if base, suffix, found := strings.Cut(param.name, "*"); found && base == name {
			number, _ := strconv.Atoi(strings.TrimSuffix(suffix, "*")) // "name*" is section 0.
			sections = append(sections, section{number, strings.HasSuffix(param.name, "*"), param.value})
		}
	}
	slices.SortStableFunc(sections, func(a, b section) int { return a.number - b.number })
	sections = slices.CompactFunc(sections, func(a, b section) bool { return a.number == b.number })
	var raw []byte
	var charset string
	for i, s := range sections {
		if !s.escaped {
			raw = append(raw, s.value...)
			continue
		}
		if fields := strings.SplitN(s.value, "'", 3); i == 0 && len(fields) == 3 {
			charset, s.value = fields[0], fields[2]
		}
		raw = append(raw, mailtext.Unescape(s.value, '%')...)
	}
	return Name{Raw: clip(string(raw), maxValue), Charset: clip(charset, maxValue)}
}

// clip copies at most limit bytes, so that the long string behind them can be freed.
func clip(text string, limit int) string { return strings.Clone(text[:min(len(text), limit)]) }
