package mailgen

import (
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
)

func textPart(text string) string { return "Content-Type: text/plain; charset=us-ascii\r\n\r\n" + text }

func multipart(subtype, boundary string, parts ...string) string {
	delimiter := "\r\n--" + boundary
	return fmt.Sprintf("Content-Type: multipart/%s; boundary=%q\r\n%s\r\n%s%s--\r\n",
		subtype, boundary, delimiter, strings.Join(parts, delimiter+"\r\n"), delimiter)
}

func base64Part(mediaType, name string, content []byte) string {
	part := fmt.Appendf(nil, "Content-Type: %s; name=%q\r\nContent-Transfer-Encoding: base64\r\n\r\n", mediaType, name)
	for line := range slices.Chunk(content, 57) {
		part = append(base64.StdEncoding.AppendEncode(part, line), "\r\n"...)
	}
	return string(part)
}

const uuAlphabet = "`!\"#$%&'()*+,-./0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVWXYZ[\\]^_"

var uuEncoding = base64.NewEncoding(uuAlphabet).WithPadding(base64.NoPadding)

func uuencode(name string, content []byte) string {
	text := []byte("begin 644 " + name + "\r\n")
	for line := range slices.Chunk(content, 45) {
		text = append(text, uuAlphabet[len(line)])
		padded := slices.Concat(line, make([]byte, (3-len(line)%3)%3))
		text = append(uuEncoding.AppendEncode(text, padded), "\r\n"...)
	}
	return string(text) + "`\r\nend\r\n"
}

func crlf(text []byte) string { return strings.ReplaceAll(string(text), "\n", "\r\n") }
