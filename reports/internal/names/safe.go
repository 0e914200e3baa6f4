// Package names turns names from mail into paths that are safe and distinct on Linux, macOS and Windows.
package names

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

const (
	substitute = "_"
	untitled   = "Untitled"

	nonJoiner, joiner = '\u200C', '\u200D'
)

var (
	// special matches what a system would take for a device, a sidecar or its own bookkeeping.
	special = regexp.MustCompile(`^(\._|(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)|` +
		`(\.git|\.ds_store|\.appledouble|__macosx|desktop\.ini)$)`)
	// shortName matches the aliases that Windows gives to long names, such as PROGRA~1.
	shortName = regexp.MustCompile(`^[^.]{1,6}~[0-9]{1,6}(\.[^.]{1,3})?$`)
	extension = regexp.MustCompile(`(?i).((\.tar)?\.[0-9]?[a-z][a-z0-9]{0,7})$`)
)

// Name is a wish for the name of a file or folder.
type Name struct {
	// Text is any text.
	Text string
	// Mark, if set, goes in parentheses before the extension.
	Mark string
	// Extension, with its dot, is added to Text.
	Extension string
}

// safe spells the name in at most limit bytes, without the characters in banned. distinction joins the Mark.
func (n Name) safe(distinction string, limit int, banned string) string {
	stem := norm.NFC.String(strings.Map(func(r rune) rune {
		if !portable(r) || strings.ContainsRune(banned, r) {
			return '_'
		}
		return r
	}, n.Text))
	if stem == "" {
		stem = untitled
	}
	tail := n.Extension
	if match := extension.FindStringSubmatch(stem); match != nil {
		stem, tail = strings.TrimSuffix(stem, match[1]), match[1]+tail
	}
	if marks := strings.Trim(n.Mark+", "+distinction, ", "); marks != "" {
		tail = " (" + marks + ")" + tail
	}
	return defuse(Cut(stem, limit-len(tail)-len(substitute)) + tail)
}

func portable(r rune) bool {
	if r == utf8.RuneError || strings.ContainsRune(`<>:"/\|?*`, r) {
		return false
	}
	// The Apple logo is a private character, and Persian is spelt with the joiners.
	return unicode.IsGraphic(r) || unicode.Is(unicode.Co, r) || r == nonJoiner || r == joiner
}

// defuse changes a name that a system would alter or give a meaning to.
func defuse(name string) string {
	kept := strings.TrimRight(name, ". ")
	name = kept + strings.Repeat(substitute, len(name)-len(kept))
	if shortName.MatchString(name) {
		name = strings.ReplaceAll(name, "~", substitute)
	}
	// HFS+ ignores the joiners, so dots and joiners alone may spell "..".
	if folded := fold(name); special.MatchString(folded) || strings.Trim(folded, ".") == "" {
		return substitute + name
	}
	return name
}

// Cut shortens text to at most limit bytes, between two characters.
func Cut(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	for limit > 0 && !utf8.RuneStart(text[limit]) {
		limit--
	}
	return text[:limit]
}

var withoutJoiners = strings.NewReplacer(string(nonJoiner), "", string(joiner), "")

// fold gives the same text for all names that some disk takes for one. NTFS compares in upper case.
func fold(name string) string {
	if !strings.ContainsFunc(name, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return strings.ToLower(name)
	}
	return norm.NFD.String(cases.Fold().String(strings.ToUpper(norm.NFD.String(withoutJoiners.Replace(name)))))
}
