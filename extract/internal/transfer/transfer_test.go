package transfer

import (
	"bytes"
	"encoding/base64"
	"io"
	"mime/quotedprintable"
	"slices"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
)

func source(text string) *io.SectionReader {
	return io.NewSectionReader(strings.NewReader(text), 0, int64(len(text)))
}

// decoded returns the bytes, and "sound", "noted" or "damaged".
func decoded(t *testing.T, text string, encoding Encoding) (plain, verdict string) {
	t.Helper()
	var out strings.Builder
	report, err := Decode(&out, source(text), encoding)
	switch {
	case err != nil:
		t.Fatal(err)
	case slices.ContainsFunc(report.Problems, func(p codec.Problem) bool { return p.Damage }):
		return out.String(), "damaged"
	case len(report.Problems) > 0:
		return out.String(), "noted"
	}
	return out.String(), "sound"
}

var examples = []struct {
	encoding             Encoding
	text, plain, verdict string
}{
	{Base64, "QUJD\rREU=\r", "ABCDE", "sound"},
	{Base64, "QUJD\nREU", "ABCDE", "noted"},
	{Base64, "QUI=Q0Q=", "ABCD", "noted"},
	{Base64, "QUJD\n\n-- \nBill", "ABC", "noted"},
	{Base64, "QUJD\nR", "ABC", "damaged"},
	{Base64, "QUJD\nRU=", "ABCE", "damaged"},
	{QuotedPrintable, "a=3Db=\r\n=8e\x00=\rc\n", "a=b\x8e\x00c\n", "sound"},
	{QuotedPrintable, "a=Z \n", "a=Z\n", "noted"},
	{QuotedPrintable, "a=D", "a", "damaged"},
	{UUEncode, "text\nbegin 644 a\n#04)#\n`\nend\ntext", "ABC", "sound"},
	{UUEncode, "begin 644 a\n#00\n\nend\n", "A\x00\x00", "noted"},
	{UUEncode, "begin 644 a\n#04)#\n", "ABC", "damaged"},
	{Hex, "41 4a\n4B", "AJK", "sound"},
	{Hex, "414", "A", "damaged"},
	{LZJU90, "* LZJU90\nU++\n* 0 FFFFFFFF\n", "", "sound"},
	{LZJU90, "* LZJU90\nU++\n* 0 12345678\n", "", "damaged"},
	{DashEscaped, "- --\na - b\n", "--\na - b\n", "sound"},
	{Markup, "<i\n>a</i>&amp;<br>b<<", "a&\nb<", "sound"},
	{Reply, "> a\n>> b\n>\n", "a\n> b\n\n", "sound"},
	{UTF16, "\xfe\xff\x00a\x00\n\x00b", "a\nb", "sound"},
	{SignedData, "\x30\x80\x02\x01\x01\x24\x80\x04\x01a\x04\x81\x01b\x00\x00\x04\x01c", "ab", "sound"},
}

func TestExamples(t *testing.T) {
	for _, e := range examples {
		if plain, verdict := decoded(t, e.text, e.encoding); plain != e.plain || verdict != e.verdict {
			t.Errorf("%q gives %q, %s; want %q, %s", e.text, plain, verdict, e.plain, e.verdict)
		}
	}
}

func TestLabels(t *testing.T) {
	for label, want := range map[string]Encoding{
		"8-bit": Identity, "x-binhex40": Identity, `"Base-64";`: Base64, "Quoted_Printable": QuotedPrintable, "X-UUE": UUEncode, "x-btoa": Unknown,
	} {
		if got := Parse(label); got != want {
			t.Errorf("Parse(%q) = %v, want %v", label, got, want)
		}
	}
}

func TestLinesLongerThanTheWindow(t *testing.T) {
	for shift := range 4 {
		lead := strings.Repeat(" ", shift)
		if plain, verdict := decoded(t, lead+strings.Repeat("=41 ", lines.MaxText)+"=", QuotedPrintable); plain != lead+strings.Repeat("A ", lines.MaxText) || verdict != "sound" {
			t.Errorf("quoted-printable after %d blanks is wrong, or %s", shift, verdict)
		}
		if plain, verdict := decoded(t, lead+strings.Repeat("QUJD", lines.MaxText)+"RA==", Base64); plain != strings.Repeat("ABC", lines.MaxText)+"D" || verdict == "damaged" {
			t.Errorf("base64 after %d blanks is wrong, or %s", shift, verdict)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, e := range examples {
		f.Add(e.text, uint8(e.encoding))
	}
	f.Fuzz(func(t *testing.T, text string, number uint8) {
		encoding := Encoding(number) % (SignedData + 1)
		plain, _ := decoded(t, text, encoding)
		if head, err := Head(source(text), encoding, 16); err != nil || string(head) != plain[:min(len(plain), 16)] {
			t.Errorf("the head is %q, %v, of %q", head, err, plain)
		}
	})
}

// FuzzRoundTrip reads what the standard library writes.
func FuzzRoundTrip(f *testing.F) {
	for width := range uint8(80) {
		f.Add(bytes.Repeat([]byte("a \r\n=\x00\xff"), int(width)), width)
	}
	f.Fuzz(func(t *testing.T, content []byte, width uint8) {
		text := bytes.Join(slices.Collect(slices.Chunk(base64.StdEncoding.AppendEncode(nil, content), int(width)+1)), []byte("\r\n"))
		if plain, verdict := decoded(t, string(text), Base64); plain != string(content) || verdict == "damaged" {
			t.Errorf("%q gives %q, %s", text, plain, verdict)
		}
		var quoted strings.Builder
		encoder := quotedprintable.NewWriter(&quoted)
		encoder.Binary = true
		if _, err := encoder.Write(content); err != nil || encoder.Close() != nil {
			t.Fatal(err)
		}
		if plain, verdict := decoded(t, quoted.String(), QuotedPrintable); plain != string(content) || verdict != "sound" {
			t.Errorf("%q gives %q, %s", quoted.String(), plain, verdict)
		}
	})
}

func TestALineOfTheWrongLength(t *testing.T) {
	const line, plain = "QUJDREVGR0hJSktMTU5PUFFSU1RVVldYWVphYmNkZWZnaGlqa2xtbm9wcXJzdHV2", "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuv"
	for _, c := range []struct {
		name    string
		before  []string
		verdict string
	}{
		{"first line lost one", []string{line[1:]}, "damaged"},
		{"lost one", []string{line, line[1:]}, "damaged"},
		{"lost thirty", []string{line, line[30:]}, "damaged"},
		{"lost a group", []string{line, line[4:]}, "damaged"},
		{"gained one", []string{line, "x" + line}, "damaged"},
		{"lost one and gained one", []string{line, line[1:], line, "x" + line}, "damaged"},
		{"broken near its start", []string{line, line[:1], line[1:]}, "noted"},
		{"broken in two", []string{line, line[:9], line[9:]}, "noted"},
		{"two run together", []string{line, line + line}, "noted"},
		{"wrapped again", []string{line, line[:9], line[9:] + line[:9], line[9:]}, "noted"},
		{"encoded in blocks", []string{line, line[:8], line, line[:8]}, "noted"},
	} {
		got, verdict := decoded(t, strings.Join(append(c.before, line, line, "IQ=="), "\n"), Base64)
		if !strings.HasSuffix(got, plain+plain+"!") || verdict != c.verdict {
			t.Errorf("%s: got %q, %s", c.name, got, verdict)
		}
	}
}
