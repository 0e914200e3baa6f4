package convert

import (
	"io"
	"mime"
	"regexp"
	"slices"
	"strings"

	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
)

const (
	mixed = "multipart/mixed"

	contentType      = "Content-Type"
	transferEncoding = "Content-Transfer-Encoding"
	disposition      = "Content-Disposition"
)

// header is a list of fields, each as its lines without their ends.
type header [][]string

var (
	fieldStart = regexp.MustCompile(`^[!-9;-~]+:`)
	// looseFieldStart is a field with blanks before its colon, which RFC 822 allowed.
	looseFieldStart = regexp.MustCompile(`^([\w.-]+)[ \t]+:`)
)

// readHeader returns the header of e, mended so that a client reads it to its end:
// a line that is no field becomes a fold or, at the very top, a field of its own.
func (c *conversion) readHeader(e *mimetree.Entity) (header, error) {
	raw, err := io.ReadAll(io.LimitReader(mimetree.Range{Start: e.Start, End: e.Body.Start}.Of(c.source), 2*mimetree.MaxHeader))
	var h header
	for line := range strings.FieldsFuncSeq(string(raw), func(r rune) bool { return r == '\r' || r == '\n' }) {
		if len(h) == 0 {
			line = strings.TrimLeft(line, " \t")
		}
		if !fieldStart.MatchString(line) {
			line = looseFieldStart.ReplaceAllString(line, "$1:")
		}
		switch last := len(h) - 1; {
		case fieldStart.MatchString(line):
			h = append(h, []string{line})
		case last < 0:
			h = append(h, []string{"X-Stray-Line: " + line})
		case line[0] == ' ' || line[0] == '\t':
			h[last] = append(h[last], line)
		default:
			h[last] = append(h[last], " "+line)
		}
	}
	return h, err
}

func nameOf(field []string) string {
	name, _, _ := strings.Cut(field[0], ":")
	return strings.ToLower(name)
}

func (h header) index(name string) int {
	return slices.IndexFunc(h, func(field []string) bool { return strings.EqualFold(nameOf(field), name) })
}

func (h header) has(name string) bool { return h.index(name) >= 0 }

func (h header) value(name string) string {
	at := h.index(name)
	if at < 0 {
		return ""
	}
	_, value, _ := strings.Cut(strings.Join(h[at], ""), ":")
	return strings.TrimSpace(value)
}

func (h header) without(names ...string) header {
	return slices.DeleteFunc(slices.Clone(h), func(field []string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(nameOf(field), name) })
	})
}

// withoutMeasures drops the fields that count or sum a body, which are wrong once it changes.
func (h header) withoutMeasures() header {
	return h.without("Content-Length", "Content-MD5", "Lines", "Encoding")
}

// with sets a field. Each parameter, given as "name=value", has a line of its own.
func (h header) with(name, value string, parameters ...string) header {
	field := []string{name + ": " + value}
	for _, parameter := range parameters {
		field[len(field)-1] += ";"
		field = append(field, " "+parameter)
	}
	return append(h.without(name), field)
}

// split separates the fields that describe the body from all others (RFC 2045, section 9).
func (h header) split() (content, others header) {
	for _, field := range h {
		if strings.HasPrefix(nameOf(field), "content-") {
			content = append(content, field)
		} else {
			others = append(others, field)
		}
	}
	return content, others
}

// withMultipart makes h say plainly that its body is a multipart, unless it does so already.
func (h header) withMultipart(mediaType, boundary string) header {
	labelled, parameters, err := mime.ParseMediaType(h.value(contentType))
	if err != nil || labelled != mediaType || parameters["boundary"] != boundary {
		h = h.with(contentType, mediaType, quoted("boundary", boundary))
	}
	if !isUnencoded(strings.ToLower(h.value(transferEncoding))) {
		h = h.without(transferEncoding)
	}
	return h
}

var quoter = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

func quoted(name, value string) string { return name + `="` + quoter.Replace(value) + `"` }

// isUnencoded reports whether every client takes a body with this transfer encoding as it stands.
func isUnencoded(label string) bool {
	return slices.Contains([]string{"", "7bit", "8bit", "binary"}, label)
}
