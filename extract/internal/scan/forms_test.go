package scan

import (
	"bytes"
	"testing"

	"github.com/mac-archiver/mac-archiver/internal/oddmail"
)

// storedAs lists what mail stores and editors do to a message without changing its meaning.
var storedAs = map[string]func([]byte) []byte{
	"LF":               func(raw []byte) []byte { return replaceAll(raw, "\r\n", "\n") },
	"CR":               func(raw []byte) []byte { return replaceAll(raw, "\r\n", "\r") },
	"byte-order mark":  func(raw []byte) []byte { return append([]byte("\xef\xbb\xbf"), raw...) },
	"no final newline": func(raw []byte) []byte { return bytes.TrimRight(raw, "\r\n") },
}

func TestEveryFormGivesItsFinds(t *testing.T) {
	for _, form := range allForms() {
		t.Run(form.Name, func(t *testing.T) {
			if wantFinds(t, scanFolder(t, form.Raw), form.Finds); form.Exact || t.Failed() {
				return
			}
			for name, store := range storedAs {
				t.Run(name, func(t *testing.T) { wantFinds(t, scanFolder(t, store(form.Raw)), form.Finds) })
			}
		})
	}
}

func TestEverySetJoins(t *testing.T) {
	for _, set := range oddmail.Sets() {
		t.Run(set.Name, func(t *testing.T) {
			p := set.Pieces
			for _, arrival := range [][][]byte{p, {p[2], p[0], p[1]}, {p[1], p[2], p[1], p[0], p[0]}} {
				wantFinds(t, scanFolder(t, arrival...), set.Finds)
			}
			for name, store := range storedAs {
				t.Run(name, func(t *testing.T) { wantFinds(t, scanFolder(t, store(p[0]), store(p[1]), store(p[2])), set.Finds) })
			}
		})
	}
}
