package codectest

import (
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/mac-archiver/mac-archiver/codec"
)

// Entries returns each of f's entries as "ID:content".
func Entries(t T, f *codec.File) []string {
	t.Helper()
	var entries []string
	for _, entry := range f.Entries {
		content, err := io.ReadAll(io.NewSectionReader(entry.Content, 0, entry.Content.Size()))
		Must(t, err)
		entries = append(entries, fmt.Sprintf("%d:%s", entry.ID, content))
	}
	return entries
}

// WantSound checks what holds for every decoded file, whatever the input: its text is UTF-8, and a bad CRC is damage.
func WantSound(t T, f *codec.File) {
	t.Helper()
	if text := fmt.Sprintln(f.Name, f.Comment, f.Directory, f.Attributes, f.Problems, f.Finder.Type()); !utf8.ValidString(text) {
		t.Errorf("not UTF-8: %q", text)
	}
	if f.CRC == codec.CRCBad && !f.Damaged() {
		t.Errorf("a bad CRC is not damage")
	}
}
