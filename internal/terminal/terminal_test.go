package terminal

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestTextSpellsOutWhatATerminalWouldObey(t *testing.T) {
	for text, want := range map[string]string{
		"Résumé \"1\" \\ 日本":     "Résumé \"1\" \\ 日本",
		"Icon\r":                 `Icon\r`,
		"\x1b]0;title\a":         `\x1b]0;title\a`,
		"\u009b2J\x7f":           `\u009b2J\x7f`,
		"\x9bnot UTF-8":          `\x9bnot UTF-8`,
		"photo\u202egpj.exe\x00": `photo\u202egpj.exe\x00`,
	} {
		if got := Text(text); got != want {
			t.Errorf("Text(%q) = %s, want %s", text, got, want)
		}
	}
}

func TestJSONKeepsItsValueWithoutRawControls(t *testing.T) {
	const text = "a\u009b\x7f\x1b\u202eé<"
	var out strings.Builder
	if err := NewJSONEncoder(&out).Encode(text); err != nil {
		t.Fatal(err)
	}
	if want := `"a\u009b\u007f\u001b\u202eé<"` + "\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
	var back string
	if err := json.Unmarshal([]byte(out.String()), &back); err != nil || back != text {
		t.Errorf("read back %q, %v", back, err)
	}
}

func TestSize(t *testing.T) {
	for bytes, want := range map[int64]string{0: "0 B", 999: "999 B", 1000: "1.0 kB", 999_960: "1.0 MB", 1<<63 - 1: "9.2 EB"} {
		if got := Size(bytes); got != want {
			t.Errorf("Size(%d) = %s, want %s", bytes, got, want)
		}
	}
}

func TestTableAlignsByWidthOnScreen(t *testing.T) {
	var out strings.Builder
	table := NewTable(&out, Column{Title: "NAME"}, Column{Title: "N", Number: true})
	for _, row := range [][]string{{"日本語", "1"}, {"é\n", "200"}} {
		if err := table.Row(row...); err != nil {
			t.Fatal(err)
		}
	}
	if err := table.Flush(); err != nil {
		t.Fatal(err)
	}
	if want := "NAME      N\n日本語    1\né\\n     200\n"; out.String() != want {
		t.Errorf("got\n%swant\n%s", out.String(), want)
	}
}
