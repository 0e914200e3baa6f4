package convert_test

import (
	"encoding/base64"
	"slices"
	"testing"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
	"github.com/mac-archiver/mac-archiver/extract/internal/scan"
	"github.com/mac-archiver/mac-archiver/internal/oddmail"
)

// scanned returns the names of a message's finds that have only a resource fork, and the hashes of its sound data forks.
func scanned(t testing.TB, message string) (resourceOnly, forks []string) {
	must(scan.Message(t.Context(), section(message), scan.Options{
		NewSpool: func() *catalog.Spool { return catalog.NewSpool("") },
		Found: func(find scan.Find) error {
			switch {
			case find.File.Damaged():
			case find.Data != nil:
				forks = append(forks, string(must(find.Data.Hash())))
			case find.Resource != nil:
				resourceOnly = append(resourceOnly, find.File.Name)
			}
			return nil
		},
	}))
	return resourceOnly, forks
}

// FuzzMessage checks that the copy has every attachment that the result names, and every file that was to stay.
func FuzzMessage(f *testing.F) {
	for _, s := range shapes() {
		f.Add(envelope + s.message)
	}
	for _, m := range oddmail.All() {
		f.Add(string(m.Raw))
	}
	f.Fuzz(func(t *testing.T, original string) {
		copied, result := converted(t, original)
		if !result.Changed() {
			return
		}
		staying, forks := scanned(t, original)
		if stayed, _ := scanned(t, copied); len(stayed) < len(staying) {
			t.Errorf("of %q only %q stayed in %q", staying, stayed, copied)
		}
		attached := attachedIn(copied, must(mimetree.Parse(section(copied), mimetree.Position{Parts: new(int)})))
		attached = slices.DeleteFunc(attached, func(hash string) bool { return !slices.Contains(forks, hash) })
		if len(attached) < len(result.Converted) {
			t.Errorf("%d of %v are attached in %q", len(attached), result.Converted, copied)
		}
	})
}

// attachedIn returns the hashes of the named parts below e.
func attachedIn(message string, e *mimetree.Entity) (hashes []string) {
	for _, child := range e.Children {
		hashes = append(hashes, attachedIn(message, child)...)
	}
	if body, err := base64.StdEncoding.DecodeString(message[e.Body.Start:e.Body.End]); err == nil && e.Name.Raw != "" {
		hashes = append(hashes, hashOf(string(body)))
	}
	return hashes
}
