package convert_test

import (
	"strings"
	"testing"
)

func TestNamesAndTypes(t *testing.T) {
	const jpeg, zip = "\xff\xd8\xff\xe0\x00", "PK\x03\x04\x00"
	cases := []struct {
		file macFile
		want string
	}{
		{macFile{name: "Résumé", fileType: "WDBN", data: "\x00\x01"}, "Résumé.doc application/msword"},
		{macFile{name: "R\x8esum\x8e.GIF", data: gif}, "Résumé.GIF image/gif"},
		{macFile{name: "写真.jpeg", data: jpeg}, "写真.jpeg image/jpeg"},
		{macFile{name: "photo.gif", fileType: "GIFf", data: jpeg}, "photo.gif.jpg image/jpeg"},
		{macFile{name: "Draft 1.2", fileType: "TEXT", data: "caf\x8e\r"}, "Draft 1.2.txt text/plain macintosh"},
		{macFile{name: "main.c", fileType: "TEXT", data: "// café"}, "main.c text/plain utf-8"},
		{macFile{name: "report.docx", data: zip}, "report.docx application/octet-stream"},
		{macFile{name: "Data", fileType: "????", data: "\x00\x01"}, "Data application/octet-stream"},
		{macFile{name: `What's "new"; 50%?`, data: gif}, `What's "new"; 50%?.gif image/gif`},
		{macFile{name: "../../etc/x", data: gif}, "_._.._etc_x.gif image/gif"},
		{macFile{name: `C:\x`, data: gif}, "C__x.gif image/gif"},
		{macFile{name: "a\r\nBcc: eve\x00b", data: gif}, "a__Bcc_ eve_b.gif image/gif"},
		{macFile{name: "=?utf-8?q?=2F?=", data: gif}, "=_utf-8?q?=2F?=.gif image/gif"},
		{macFile{name: "a\u202efig.exe", data: "\x00"}, "a_fig.exe application/octet-stream"},
		{macFile{name: " .. ", data: gif}, "untitled.gif image/gif"},
		{macFile{name: "a" + strings.Repeat("é", 400), data: gif}, "a" + strings.Repeat("é", 114) + ".gif image/gif"},
	}
	var parts, want, got []string
	for _, c := range cases {
		parts, want = append(parts, c.file.single()), append(want, c.want)
	}
	table := macFile{name: "sums.csv", fileType: "TEXT", data: "1,\xe9"}
	parts = append(parts, multipart("appledouble", table.headerHalf(), encodedPart("text/csv; charset=iso-8859-1", table.data)))
	want = append(want, "sums.csv text/csv iso-8859-1")

	copied, _ := converted(t, envelope+multipart("mixed", parts...))
	for _, l := range pythonReads(t, copied)[0] {
		got = append(got, strings.TrimSpace(l.Name+" "+l.Type+" "+l.Charset))
	}
	expect(t, got, want...)
	for line := range strings.SplitSeq(copied, "\n") {
		if len(line) > 998 || strings.ContainsFunc(line, func(r rune) bool { return r < ' ' || r > '~' }) {
			t.Errorf("not a line of 7-bit mail: %q", line)
		}
	}
}
