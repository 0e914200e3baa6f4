package oddmail

import (
	"encoding/base64"
	"fmt"
	"io"
	"mime/quotedprintable"
	"slices"
	"strings"
)

const eol = "\r\n"

// text ends each line.
func text(lines ...string) string { return strings.Join(lines, eol) + eol }

func crlf(lf string) string { return strings.ReplaceAll(lf, "\n", eol) }

func linesOf(text string) []string { return strings.Split(strings.TrimSuffix(text, eol), eol) }

func prefixed(prefix, body string) string {
	return prefix + strings.Join(linesOf(body), eol+prefix) + eol
}

func wrapped(line string, width int) (body string) {
	for chunk := range slices.Chunk([]byte(line), width) {
		body += string(chunk) + eol
	}
	return body
}

func base64Lines(content string) string {
	return wrapped(base64.StdEncoding.EncodeToString([]byte(content)), 76)
}

// quotedPrintable keeps CRLF as line ends, or with binary escapes every line end.
func quotedPrintable(content string, binary bool) string {
	return written(func(w io.Writer) error {
		encoder := quotedprintable.NewWriter(w)
		encoder.Binary = binary
		if _, err := io.WriteString(encoder, content); err != nil {
			return err
		}
		return encoder.Close()
	})
}

// ebcdicSafe is quoted-printable as gateways wrote it that escaped what EBCDIC lacks.
var ebcdicSafe = strings.NewReplacer("!", "=21", `"`, "=22", "#", "=23", "$", "=24", "@", "=40", "[", "=5B", "`", "=60").Replace

func uuencoded(name, content string) string {
	character := func(bits byte) byte { return (bits-1)&63 + '!' }
	lines := []string{"begin 644 " + name}
	for chunk := range slices.Chunk([]byte(content), 45) {
		line := []byte{character(byte(len(chunk)))}
		for group := range slices.Chunk(chunk, 3) {
			g := slices.Concat(group, []byte{0, 0})
			line = append(line, character(g[0]>>2), character(g[0]<<4|g[1]>>4), character(g[1]<<2|g[2]>>6), character(g[2]))
		}
		lines = append(lines, string(line))
	}
	return text(append(lines, "`", "end")...)
}

// part is an entity whose body is already in its encoding.
func part(contentType, encoding, body string) string {
	header := text("Content-Type: " + contentType)
	if encoding != "" {
		header += text("Content-Transfer-Encoding: " + encoding)
	}
	return header + eol + body
}

func encoded(contentType, content string) string {
	return part(contentType, "base64", base64Lines(content))
}

func withName(contentType, name string) string { return contentType + `; name="` + name + `"` }

func attached(name, content string) string {
	return encoded(withName("application/octet-stream", name), content)
}

func plain(body string) string { return part("text/plain; charset=us-ascii", "", body) }

var (
	greeting  = text("Hello all,", "", "Here is what you asked for: enjoy.", "")
	signature = text("", "-- ", "Ada Quill, Harbour Studio")
	letter    = plain(greeting)
	footer    = text("", "_______________________________________________", "Studio mailing list", "To leave write to studio-request")
)

// pasted is a letter with body in the middle of its text.
func pasted(body string) string { return plain(greeting + body + signature) }

// delimited is the body of a multipart, without its last boundary.
func delimited(boundary string, parts ...string) (body string) {
	for _, p := range parts {
		body += "--" + boundary + eol + p + eol
	}
	return body
}

func tree(boundary string, parts ...string) string {
	return delimited(boundary, parts...) + "--" + boundary + "--" + eol
}

func multipart(subtype, boundary string, parts ...string) string {
	return part(fmt.Sprintf("multipart/%s;\r\n\tboundary=%q", subtype, boundary), "", tree(boundary, parts...))
}

// mixed is a letter with attachments.
func mixed(parts ...string) string {
	return multipart("mixed", "=_outer", append([]string{letter}, parts...)...)
}

func halves(parts ...string) string { return multipart("appledouble", "=_mac", parts...) }

func (f file) headerPart() string {
	return encoded(withName("application/applefile", "%"+f.name), f.header())
}

func (f file) dataPart() string { return attached(f.name, string(f.data)) }

func (f file) double() string { return halves(f.headerPart(), f.dataPart()) }

func (f file) singlePart() string {
	return encoded(withName("application/applefile", f.name), f.single())
}

func (f file) binHexPart() string {
	return part(withName("application/mac-binhex40", f.name+".hqx"), "", f.binHex())
}

// enclosed is a whole message to go inside another.
func enclosed(entity string) string { return envelope("enclosed", "The files") + entity }

func forwarded(entity string) string { return part("message/rfc822", "", enclosed(entity)) }

// replace changes the first old, which must be there: a form that lost its oddity would test nothing.
func replace(text, old, replacement string) string {
	if !strings.Contains(text, old) {
		panic(fmt.Sprintf("oddmail: no %q to replace", old))
	}
	return strings.Replace(text, old, replacement, 1)
}

// editLine changes line n of body.
func editLine(body string, n int, edit func(line string) string) string {
	lines := linesOf(body)
	lines[n] = edit(lines[n])
	return text(lines...)
}
