package spreadsheet

import (
	"strings"
	"testing"
)

func TestCells(t *testing.T) {
	for cell, want := range map[string]string{
		"Résumé":        "Résumé",
		"1995-03-31":    "1995-03-31",
		"a@example.org": "a@example.org",
		"=1+1":          "'=1+1",
		"+1":            "'+1",
		"-1":            "'-1",
		"@SUM(A1)":      "'@SUM(A1)",
		"  =1":          "'  =1",
		"\u00A0=1":      "'\u00A0=1",
		"＝1":            "'＝1",
		"\t=1":          `\t=1`,
		"a\r\n=1":       `a\r\n=1`,
		"a;=1;b; -2":    "a;'=1;b;' -2",
		`"=1",x`:        `"'""=1"",x"`,
	} {
		var out strings.Builder
		sheet := NewWriter(&out, "title")
		if err := sheet.Row(cell); err != nil {
			t.Fatal(err)
		}
		if err := sheet.Flush(); err != nil {
			t.Fatal(err)
		}
		if want = "\uFEFFtitle\r\n" + want + "\r\n"; out.String() != want {
			t.Errorf("%q gives %q, want %q", cell, out.String(), want)
		}
	}
}
