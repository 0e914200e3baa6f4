package oddmail

// Wrapper passes a whole message on inside another. It loses nothing of a message that is not Exact.
type Wrapper struct {
	Name string
	Wrap func(raw []byte) []byte
}

// Wrappers returns the ways in which people and gateways pass mail on.
func Wrappers() []Wrapper {
	wrapper := func(name string, entity func(message string) string) Wrapper {
		return Wrapper{name, func(raw []byte) []byte { return form(name, entity(string(raw))).Raw }}
	}
	return []Wrapper{
		wrapper("forwarded", func(m string) string { return multipart("mixed", "=_forward", letter, part("message/rfc822", "", m)) }),
		wrapper("in-digest", func(m string) string { return multipart("digest", "=_digest", eol+enclosed(letter), eol+m) }),
		wrapper("in-base64", func(m string) string { return encoded("message/rfc822", m) }),
		wrapper("in-quoted-printable", func(m string) string { return part("message/rfc822", "quoted-printable", quotedPrintable(m, false)) }),
		wrapper("as-file", func(m string) string { return attached("letter.eml", m) }),
		wrapper("as-text", func(m string) string { return plain(greeting + m) }),
		wrapper("uuencoded", func(m string) string { return pasted(uuencoded("letter", m)) }),
		wrapper("quoted", func(m string) string { return pasted(prefixed("> ", m)) }),
	}
}
