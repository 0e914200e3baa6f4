package scan

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract/internal/mailtext"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
)

func decodeHeader(message *mimetree.Entity, names codec.NameEncoding) catalog.Header {
	fields, charset := message.Envelope, charsetOf(message)
	return catalog.Header{
		MessageID: strings.ToValidUTF8(fields.MessageID, "\uFFFD"),
		From:      decodeText(fields.From, charset, names),
		Subject:   decodeText(fields.Subject, charset, names),
		Date:      mailtext.Date(fields.Date),
	}
}

// charsetOf returns the charset of a message's first text, which is the best guess at that of its header.
func charsetOf(e *mimetree.Entity) string {
	for e.Charset == "" && len(e.Children) > 0 {
		e = e.Children[0]
	}
	return e.Charset
}

// decodeText decodes a header field. Raw 8-bit text is UTF-8 if it can be, then in the message's charset.
func decodeText(field, charset string, names codec.NameEncoding) string {
	guess := func(raw []byte) string {
		// Mac Roman has its accented letters where Latin-1 has control codes.
		if names != "" || slices.ContainsFunc(raw, func(c byte) bool { return c >= 0x80 && c < 0xA0 }) {
			return names.Decode(raw)
		}
		return mailtext.Convert(raw, "iso-8859-1", names.Decode)
	}
	return mailtext.Words(field, func(raw []byte) string {
		if text := mailtext.Convert(raw, charset, guess); !strings.ContainsRune(text, utf8.RuneError) {
			return text
		}
		return guess(raw)
	})
}

// nameEncoding picks the script of a Mac name. The user's choice comes first, then the script under which the name
// equals the part's, then that of the part name's charset if the bytes fit it.
func (w *walker) nameEncoding(raw []byte, it *item) codec.NameEncoding {
	if w.Names != "" || it.name == "" || utf8.Valid(raw) {
		return w.Names
	}
	for _, script := range []codec.NameEncoding{"roman", "japanese", "cyrillic", "central-european", "greek", "korean", "chinese-traditional", "chinese-simplified"} {
		if name := script.Decode(raw); name == it.name || name == dataName(it.name) || name+".hqx" == it.name || name+".bin" == it.name {
			// A raw part name was read as Mac Roman too, so its agreement tells nothing.
			if utf8.ValidString(it.content.Name.Raw) || it.content.Name.Charset != "" {
				return script
			}
		}
	}
	for _, charset := range []string{it.content.Name.Charset, mailtext.WordCharset(it.content.Name.Raw)} {
		if script, err := codec.ParseNameEncoding(charset); err == nil && script != "" && script != "roman" && !strings.ContainsRune(script.Decode(raw), utf8.RuneError) {
			return script
		}
	}
	return ""
}
