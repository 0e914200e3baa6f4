package foldername

import (
	"strings"
	"testing"
	"unicode/utf8"
)

func TestDecode(t *testing.T) {
	for name, want := range map[string]string{
		"&U,BTFw-&ZeVnLIqe-": "&U,BTFw-&ZeVnLIqe-", // RFC 3501 forbids the needless shift.
		"&U,BTF2XlZyyKng-":   "台北日本語",
		"R&-D":               "R&D", "R&D": "R&D", "Q&A-list": "Q&A-list", "Café": "Café", `v1\2e0`: "v1.0", `a\b`: `a\b`,
	} {
		if got := Decode(name); got != want {
			t.Errorf("%q gave %q, want %q", name, got, want)
		}
	}
}

func FuzzRoundTrip(f *testing.F) {
	for _, seed := range []string{"Entwürfe", "&AOk-", `a\2e/..`, "😀\x00&"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, name string) {
		if !utf8.ValidString(name) {
			t.Skip()
		}
		stored := ToUTF7(Escape(name, func(i int) bool { return name[i] == '.' }))
		if strings.ContainsAny(stored, "./\x00\n") || Decode(stored) != name || !utf8.ValidString(Decode(name)) {
			t.Fatalf("%q is stored as %q, and read as %q", name, stored, Decode(stored))
		}
	})
}
