package mimetree

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
)

var fieldComment = regexp.MustCompile(`\([^)]*\)`)

// splitByLineCounts gives e the parts that its RFC 1505 Encoding field lists.
// A count that does not end at a blank line is wrong, and that part then takes the rest of the body.
func (p *parser) splitByLineCounts(e *Entity, prefix, field string) {
	if e.Type != "" && !strings.HasPrefix(e.Type, "text/") || e.Encoding == "base64" || e.Encoding == "quoted-printable" {
		return
	}
	body := lines.NewReader(e.Body.Of(p.source))
	defer body.Close()
	subfields := strings.Split(strings.ToLower(fieldComment.ReplaceAllString(field, " ")), ",")
	for i, subfield := range subfields {
		child := p.adopt(e, join(prefix, strconv.Itoa(i+1)))
		if child == nil {
			return
		}
		var count int
		count, child.Content = parseSubfield(subfield)
		child.Start = e.Body.Start + body.Offset()
		child.Body, child.Cut = Range{child.Start, e.Body.End}, e.Cut
		end, counted := skipLines(body, count)
		if p.err == nil {
			p.err = body.Err()
		}
		if !counted || i == len(subfields)-1 {
			return
		}
		child.Body.End, child.Cut = e.Body.Start+end, false
	}
}

// parseSubfield reads "count keyword...". Only the first keyword matters: what lies beneath it is told by content.
func parseSubfield(subfield string) (count int, c Content) {
	words := strings.Fields(subfield)
	count = -1
	if len(words) > 0 {
		if n, err := strconv.Atoi(words[0]); err == nil {
			count, words = n, words[1:]
		}
	}
	if len(words) == 0 {
		return count, c
	}
	switch words[0] {
	case "hex", "uuencode", "lzju90":
		c.Encoding = words[0]
	case "fs":
		c.Type = "file/fs"
	case "message":
		c.Type = "message/rfc822"
	}
	return count, c
}

// skipLines passes count lines and the blank one after them. It returns where the counted lines end.
func skipLines(body *lines.Reader, count int) (end int64, counted bool) {
	for count >= 0 {
		line, more := body.Next()
		if !more {
			break
		}
		if count == 0 {
			return line.Start, line.Blank()
		}
		if line.Break != "" {
			count--
		}
	}
	return 0, false
}
