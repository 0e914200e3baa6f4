package copier

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/mac-archiver/mac-archiver/extract"
)

const (
	inbox   = "INBOX"
	roleAll = `\All`
	// standIn replaces what a name cannot hold at the destination.
	standIn = "_"
)

// mappedRoles are the special uses whose mail goes to the destination's own folder for them.
var mappedRoles = []string{`\Sent`, `\Drafts`, `\Trash`, `\Junk`, `\Archive`}

// ErrUnknownFolder means that a [Rename] is for a folder that the source does not have.
var ErrUnknownFolder = errors.New("the source has no such folder")

// Rename sends a folder, with those inside it, to another name. Both names have / between their levels.
type Rename struct{ Old, New string }

// Mapping holds the user's choices of where folders go.
type Mapping struct {
	Renames []Rename
	// Under is the folder that takes all that are not renamed.
	Under string
}

// check keeps a mistyped name from sending mail to the wrong place, where we could not take it back.
func (m Mapping) check(folders []extract.Folder) error {
	for _, rename := range m.Renames {
		if !slices.ContainsFunc(folders, func(f extract.Folder) bool { return levelsNamed(f, rename.Old) > 0 }) {
			return fmt.Errorf("--map %q: %w; --dry-run without --map lists the names", rename.Old, ErrUnknownFolder)
		}
	}
	return nil
}

// levelsNamed returns how many of the folder's first levels make up name, with or without the prefix, or 0.
// The prefix alone names nothing, since on many servers it is INBOX.
func levelsNamed(folder extract.Folder, name string) int {
	spell := func(levels []string) string { return norm.NFC.String(strings.Join(withInbox(levels), "/")) }
	name = spell(strings.Split(name, "/"))
	for n := folder.Prefix + 1; n <= len(folder.Path); n++ {
		if spell(folder.Path[:n]) == name || spell(folder.Path[folder.Prefix:n]) == name {
			return n
		}
	}
	return 0
}

// withInbox spells INBOX in the one way, as its case never matters.
func withInbox(path []string) []string {
	if len(path) > 0 && strings.EqualFold(path[0], inbox) {
		return append([]string{inbox}, path[1:]...)
	}
	return path
}

// target returns the path at the destination for one of all the source's folders.
func (m Mapping) target(folder extract.Folder, all []extract.Folder, layout Layout) []string {
	var replaced int
	var start []string
	for _, rename := range m.Renames {
		if n := levelsNamed(folder, rename.Old); n > replaced {
			replaced, start = n, strings.Split(rename.New, "/")
		}
	}
	switch {
	case replaced > 0:
	case m.Under != "":
		start = strings.Split(m.Under, "/")
	default:
		replaced, start = specialUse(folder, all, layout)
	}
	if replaced == 0 {
		replaced = folder.Prefix
	}
	return layout.fit(slices.Concat(start, folder.Path[replaced:]))
}

// receives reports whether a folder of the destination is in a place that the mapping sends mail to,
// and is not renamed by a name that is at least as exact.
func (m Mapping) receives(folder extract.Folder, layout Layout) bool {
	places, renamed := []string{m.Under}, 0
	for _, rename := range m.Renames {
		places, renamed = append(places, rename.New), max(renamed, levelsNamed(folder, rename.Old))
	}
	return slices.ContainsFunc(places, func(place string) bool {
		return place != "" && levelsNamed(folder, strings.Join(layout.fit(strings.Split(place, "/")), "/")) > renamed
	})
}

// specialUse finds the innermost special folder that is or holds folder, and the destination's own for that use.
func specialUse(folder extract.Folder, all []extract.Folder, layout Layout) (replaced int, start []string) {
	for _, outer := range all {
		n := len(outer.Path)
		if !slices.Contains(mappedRoles, outer.Role) || n <= replaced || n > len(folder.Path) || !slices.Equal(outer.Path, folder.Path[:n]) {
			continue
		}
		var found []string
		for _, own := range layout.Folders {
			// Of several folders for one use, the one with the same name is the best.
			if own.Role == outer.Role && (found == nil || slices.Equal(own.Path, outer.Path[outer.Prefix:])) {
				found = own.Path
			}
		}
		if found != nil {
			replaced, start = n, found
		}
	}
	return replaced, start
}

// fit makes a path one that the destination can hold.
func (l Layout) fit(path []string) []string {
	fitted := slices.Clone(withInbox(path))
	for i, level := range fitted {
		if l.Separator != "" {
			level = strings.ReplaceAll(level, l.Separator, standIn)
		}
		if level == "" {
			level = standIn
		}
		fitted[i] = level
	}
	if l.Flat {
		return []string{strings.Join(fitted, standIn)}
	}
	return fitted
}

// exactName tells paths apart even where a level holds a /.
func exactName(path []string) string { return strings.Join(path, "\x00") }

// looseName is equal for names that some servers take for one.
func looseName(path []string) string {
	levels := make([]string, len(path))
	for i, level := range path {
		levels[i] = norm.NFC.String(cases.Fold().String(strings.TrimSpace(level)))
	}
	return exactName(levels)
}
