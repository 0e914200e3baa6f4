package row

import (
	"cmp"
	"fmt"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
)

// Name returns the file's own name, or else that of its MIME part.
func Name(f *catalog.File) string { return cmp.Or(f.Mac.Name, f.PartName) }

// Kind explains the file's type and creator, or is empty.
func Kind(f *catalog.File) string { return codec.Describe(f.Mac.Finder.Type(), f.Mac.Finder.Creator()) }

// Codes returns the type and creator as in TEXT/ttxt, or is empty if the file has neither.
func Codes(f *catalog.File) string {
	fileType, creator := f.Mac.Finder.Type(), f.Mac.Finder.Creator()
	if fileType+creator == "" {
		return ""
	}
	return cmp.Or(fileType, "-") + "/" + cmp.Or(creator, "-")
}

// Place says where in its folder a message is.
func Place(ref catalog.Ref, location string) string {
	if ref.UID != 0 {
		return fmt.Sprintf("UID %d", ref.UID)
	}
	return cmp.Or(location, ref.Key)
}

// When formats a time in UTC, and is empty for an unknown one.
func When(t time.Time, layout string) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(layout)
}

// Problems returns all that there is to say about a file's state.
func Problems(f *catalog.File) []string {
	texts := []string{}
	for _, problem := range f.Mac.Problems {
		texts = append(texts, problem.Text)
	}
	return texts
}

// Damage returns a file's problems without the harmless oddities.
func Damage(f *catalog.File) []string {
	var damage []string
	for _, problem := range f.Mac.Problems {
		if problem.Damage {
			damage = append(damage, problem.Text)
		}
	}
	return damage
}
