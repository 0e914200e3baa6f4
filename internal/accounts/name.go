package accounts

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

const (
	longestName = 255
	// A root can be on a Windows share, or be copied to one.
	reservedCharacters = `/\:*?"<>|`
)

// chooseName returns the folder name of an account's archive.
func chooseName(given, user string) (string, error) {
	name := norm.NFC.String(strings.Map(plainSpace, cmp.Or(given, user)))
	if name == "" {
		return "", errors.New("name is empty, and source is not an imaps://user@host address to take it from")
	}
	fault := nameFault(name)
	switch {
	case fault == "":
		return name, nil
	case given == "":
		return "", fmt.Errorf("the user cannot name a folder, because it %s: fill in the name column", fault)
	}
	return "", fmt.Errorf("name cannot name a folder, because it %s", fault)
}

// plainSpace keeps a pasted no-break space from making a second archive that looks like the first.
func plainSpace(r rune) rune {
	if unicode.Is(unicode.Zs, r) {
		return ' '
	}
	return r
}

func nameFault(name string) string {
	switch {
	case strings.ContainsAny(name, reservedCharacters):
		return "holds one of " + reservedCharacters
	case strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsGraphic(r) }):
		return "holds an invisible character"
	// The pattern ROOT/* would pass over a hidden folder, and Windows drops a last dot or space.
	case strings.Trim(name, ". ") != name:
		return "begins or ends with a dot or space"
	case strings.HasPrefix(name, "#"):
		return "begins with #; to leave a row out, remove it"
	case len(name) > longestName:
		return fmt.Sprintf("is longer than %d bytes", longestName)
	case !filepath.IsLocal(name):
		return "is reserved on this system"
	}
	return ""
}

// nameKey is equal for names that some disk takes for the same.
func nameKey(name string) string {
	return norm.NFC.String(cases.Fold().String(norm.NFD.String(name)))
}
