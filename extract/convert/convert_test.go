package convert_test

import (
	"context"
	"encoding/base64"
	"errors"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/extract/convert"
)

// shape is a message without its envelope, and the leaves that its copy must have.
type shape struct {
	name, message string
	want          []string
}

func shapes() []shape {
	const (
		logo  = " image/gif Logo.gif: " + gif
		hello = " text/plain : Hello."
	)
	text, hqx := part("text/plain", "Hello."), picture.binHex()
	program := macFile{"Tool", "APPL", "", "code"}.binHex()
	second := macFile{name: "Second.gif", data: gif + "2"}
	escaped := strings.NewReplacer("&", "&amp;", "<", "&lt;", `"`, "&quot;", "\n", "<br>\n").Replace(hqx)
	return []shape{
		{"double", multipart("mixed", text, picture.double(), text), []string{"mixed" + hello, "mixed" + logo, "mixed" + hello}},
		{"double alone", picture.double(), []string{"mixed" + logo}},
		{"single alone", picture.single(), []string{"mixed" + logo}},
		{"separated halves", multipart("mixed", picture.dataHalf(), text, picture.headerHalf()), []string{"mixed" + logo, "mixed" + hello}},
		{"double with a third part", multipart("appledouble", picture.headerHalf(), picture.dataHalf(), text), []string{"mixed" + logo, "mixed" + hello}},
		{"BinHex part", multipart("mixed", text, part("application/mac-binhex40", hqx)), []string{"mixed" + hello, "mixed" + logo}},
		{"BinHex part with words", part("application/mac-binhex40", "Hello.\n"+hqx), []string{"mixed" + hello + "\n", "mixed" + logo}},
		{"pasted", "\nBefore \xe9.\n" + hqx + "Between.\n" + second.binHex() + "After.\n",
			[]string{"mixed text/plain : Before \xe9.\nBetween.\nAfter.\n", "mixed" + logo, "mixed image/gif Second.gif: " + gif + "2"}},
		{"pasted and encoded", encodedPart("text/plain", "Before.\n"+hqx+"After."), []string{"mixed text/plain : Before.\nAfter.", "mixed" + logo}},
		{"pasted beside one that stays", "\n" + program + hqx, []string{"mixed text/plain : " + program, "mixed" + logo}},
		{"pasted into another file", multipart("mixed", part("application/x-shar; name=a.shar", "cat <<E\n"+hqx+"E")),
			[]string{"mixed application/x-shar a.shar: cat <<E\n" + hqx + "E", "mixed" + logo}},
		{"pasted into an alternative", multipart("alternative", part("text/plain", "Hello.\n"+hqx), part("text/html", "<p>")),
			[]string{"mixed/alternative" + hello + "\n", "mixed/alternative text/html : <p>", "mixed" + logo}},
		{"pasted into HTML", part("text/html", escaped), []string{"mixed text/html : " + escaped, "mixed" + logo}},
		{"forwarded", multipart("mixed", text, part("message/rfc822", envelope+"\nHello.\n"+hqx)),
			[]string{"mixed" + hello, "mixed/rfc822/mixed" + hello + "\n", "mixed/rfc822/mixed" + logo}},
		{"stray header line", "this is no field\n" + picture.single(), []string{"mixed" + logo}},
		{"unquoted boundary", part("multipart/mixed; boundary=--=_a b", "----=_a b\n"+picture.single()), []string{"mixed" + logo}},
		{"RFC 1505", "Encoding: 1 Text, Text\n\nHello.\n\n" + hqx, []string{"mixed" + hello + "\n\n", "mixed" + logo}},
	}
}

func TestShapes(t *testing.T) {
	var copies []string
	for _, s := range shapes() {
		copied, _ := converted(t, envelope+s.message)
		copies = append(copies, copied)
	}
	for i, leaves := range pythonReads(t, copies...) {
		t.Run(shapes()[i].name, func(t *testing.T) {
			expect(t, leaves, shapes()[i].want...)
			if !strings.HasPrefix(copies[i], envelope) || !strings.Contains(copies[i], "\nMIME-Version: 1.0\n") {
				t.Errorf("the header is wrong:\n%s", copies[i])
			}
		})
	}
}

func TestOtherPartsKeepTheirBytes(t *testing.T) {
	others := []string{
		"content-TYPE:text/plain;\n\tcharset=x-odd\nContent-Transfer-Encoding: quoted-printable\n\nbad =ZZ escape  \n\n",
		"Content-Transfer-Encoding: binary\nContent-Length: 4\n" + part("image/png", "\x89\x00\xff\x01"),
		part("message/rfc822", envelope+multipart("alternative", "\nno header", part("text/html", ""))),
		macFile{"Tool", "APPL", "", "code"}.single(),
	}
	for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
		original := envelope + "Content-Length: 7\n" + multipart("mixed", others[0], picture.double(), others[1], others[2], others[3]) + "Epilogue"
		boundary := regexp.MustCompile(`--\w+`).FindString(original)
		copied, _ := converted(t, strings.ReplaceAll(original, "\n", lineEnd))
		for _, kept := range append(others, "") {
			want := boundary + "\n" + kept + "\n" + boundary
			if kept == "" {
				want = boundary + "--\nEpilogue"
			}
			if !strings.Contains(copied, strings.ReplaceAll(want, "\n", lineEnd)) {
				t.Errorf("%q lacks %q", copied, want)
			}
		}
		if strings.ContainsAny(strings.ReplaceAll(copied, lineEnd, ""), "\r\n") || strings.Contains(copied, "Content-Length: 7") {
			t.Errorf("mixed line ends or a stale length in %q", copied)
		}
	}
}

func TestInlinePictureStaysInline(t *testing.T) {
	double := multipart("appledouble", picture.headerHalf(), "Content-ID: <logo>\n"+picture.dataHalf())
	copied, result := converted(t, envelope+multipart("related", part("text/html", `<img src="cid:logo">`), double))
	if got := pythonReads(t, copied)[0][1]; got.Within != "related" || got.ID != "<logo>" || got.Disposition != "inline" {
		t.Errorf("got %#v", got)
	}
	expect(t, result.Converted, "{2.1 Logo.gif image/gif 15 true}")
}

func TestWhatStays(t *testing.T) {
	hqx, text := picture.binHex(), part("text/plain", "Hello.")
	const sealedLogo = " Logo signed or encrypted}"
	signature := "-----BEGIN PGP SIGNATURE-----\n\nabcd\n-----END PGP SIGNATURE-----\n"
	clearSigned := func(text string) string { return "-----BEGIN PGP SIGNED MESSAGE-----\n\n" + text + signature }
	signed := multipart("signed", text, part("application/pkcs7-signature", "x"))
	deep := picture.single()
	for range 101 {
		deep = multipart("mixed", deep)
	}
	for _, s := range []shape{
		{"no Mac file", multipart("mixed", text, encodedPart("image/gif", gif)), nil},
		{"signed without a Mac file", signed, nil},
		{"PGP/MIME", multipart("signed", picture.single(), part("application/pgp-signature", signature)), []string{"{1" + sealedLogo}},
		{"beside a signed part", multipart("mixed", signed, picture.single()), []string{"{2" + sealedLogo}},
		{"within inline PGP", "\n" + clearSigned(hqx), []string{"{1" + sealedLogo}},
		{"beside inline PGP", multipart("mixed", encodedPart("text/plain", clearSigned("Hello.\n")), picture.single()), []string{"{2" + sealedLogo}},
		{"S/MIME", encodedPart("application/x-pkcs7-mime", "\x30\x80"), []string{"{1  signed or encrypted}"}},
		{"inline encryption", "\n-----BEGIN PGP MESSAGE-----\n\nabcd\n", []string{"{1  signed or encrypted}"}},
		{"cut short", "\n" + hqx[:len(hqx)-12], []string{"{1 Logo damaged}"}},
		{"half missing", multipart("appledouble", picture.headerHalf()), []string{"{1 Logo damaged}"}},
		{"mislabelled", part("application/mac-binhex40; name=x", "words"), []string{"{1 x damaged}"}},
		{"resource fork only", macFile{"Tool", "APPL", "", "code"}.single(), []string{"{1 Tool no data fork}"}},
		{"piece", part("message/partial; id=a; number=1; total=2", picture.single()), []string{"{1  split over several messages}"}},
		{"too deep", multipart("mixed", picture.single(), deep), []string{"{1 Logo past a limit}", "{  past a limit}"}},
		{"converted before", convert.OriginalField + ": 00\n" + picture.single(), []string{"{1 Logo converted before}"}},
	} {
		t.Run(s.name, func(t *testing.T) {
			_, result := converted(t, envelope+s.message)
			expect(t, result.Converted)
			expect(t, result.Left, s.want...)
		})
	}
	t.Run("a forwarded or quoted signature seals nothing around it", func(t *testing.T) {
		forward := part("message/rfc822", envelope+"\n"+clearSigned(hqx))
		copied, result := converted(t, envelope+multipart("mixed", "\n> "+signature, forward, picture.single()))
		expect(t, result.Left, "{2.1"+sealedLogo)
		if !strings.Contains(copied, forward) {
			t.Errorf("the forward changed:\n%s", copied)
		}
	})
}

type failingWriter struct{}

func (failingWriter) Write([]byte) (int, error) { return 0, io.ErrClosedPipe }

func TestLargeForksAndFailures(t *testing.T) {
	large := macFile{name: "Large", data: gif + strings.Repeat("0123456789", 300_000)}
	original := envelope + multipart("mixed", large.single(), part("text/plain", large.binHex()))
	copied, _ := converted(t, original)
	for _, got := range pythonReads(t, copied)[0] {
		if string(got.Body) != large.data {
			t.Errorf("%s has %d bytes", got.Name, len(got.Body))
		}
	}

	dir := t.TempDir()
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	tooShort := io.NewSectionReader(strings.NewReader(original), 0, int64(len(original))+1)
	for _, c := range []struct {
		ctx      context.Context
		dst      io.Writer
		original *io.SectionReader
		want     error
	}{
		{t.Context(), io.Discard, section(original), nil},
		{t.Context(), failingWriter{}, section(original), io.ErrClosedPipe},
		{t.Context(), io.Discard, tooShort, io.ErrUnexpectedEOF},
		{cancelled, io.Discard, section(original), context.Canceled},
	} {
		result, err := convert.Message(c.ctx, c.dst, c.original, spoolsIn(dir))
		if !errors.Is(err, c.want) || result.Changed() != (c.want == nil) {
			t.Errorf("got %v and %v, want %v", result, err, c.want)
		}
		expect(t, must(os.ReadDir(dir)))
	}
}

func TestNoTextVanishes(t *testing.T) {
	const words = "-- \nSent to the list, with thanks."
	single := picture.encode(func(w io.Writer, f *codec.File) error { return applefile.EncodeSingle(w, f, fork(gif), fork("r")) })
	uu := "begin 644 Logo\n"
	for chunk := range slices.Chunk([]byte(single), 45) {
		uu += string(rune(' '+len(chunk))) + uuAlphabet.EncodeToString(append(chunk, make([]byte, (3-len(chunk)%3)%3)...)) + "\n"
	}
	uu += "`\nend\n"
	const uuLabel = "Content-Transfer-Encoding: x-uuencode\n"
	hqx := strings.SplitAfter(macFile{name: "Long", data: hashOf("a") + hashOf("b") + hashOf("c")}.binHex(), "\n")
	middle := len(hqx) - 3
	const object = "[ file F\n[ data LZJU90\n* LZJU90\nAA++\n* 1 FC4841BC\n]]\n"
	for name, message := range map[string]string{
		"after base64":            picture.single() + "\n" + words,
		"after a data half":       multipart("appledouble", picture.headerHalf(), picture.dataHalf()+"\n"+words),
		"after encoded text":      encodedPart("text/plain", "Hello.\n"+picture.binHex()) + "\n" + words,
		"after encoded BinHex":    encodedPart("text/plain", picture.binHex()) + "\n" + words,
		"after a binary file":     "Content-Transfer-Encoding: binary\n" + part("application/applefile", single+"\n"+words),
		"after the last boundary": picture.double() + words,
		"before uuencode":         uuLabel + part("application/applefile", words+"\n"+uu),
		"after uuencode":          uuLabel + part("application/applefile", uu+"\n"+words),
		"between segments":        "\n" + strings.Join(hqx[:middle], "") + "--- end of part 1 ---\n" + words + "\n---\n" + strings.Join(hqx[middle:], ""),
		"before an FS object":     part("file/fs", words+"\n"+object),
		"after an FS object":      part("file/fs", object+words),
	} {
		if copied, result := converted(t, envelope+message); len(result.Converted) != 1 || !strings.Contains(copied, words) {
			t.Errorf("%s: got %+v and\n%s", name, result, copied)
		}
	}
}

var uuAlphabet = base64.NewEncoding("`!\"#$%&'()*+,-./0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVWXYZ[\\]^_").WithPadding(base64.NoPadding)
