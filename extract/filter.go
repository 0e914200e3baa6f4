package extract

import (
	"fmt"
	"log/slog"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"
)

// Filter leaves out folders and messages. The zero value leaves out nothing.
type Filter struct {
	// Include and Exclude are patterns for folder names, in which * is any text and ? any character.
	// A pattern ignores case, and covers the folders inside those it matches. Exclude wins.
	Include, Exclude []string
	// Since and Before bound when a message was received; Since is included. A message without a date passes.
	Since, Before time.Time
	// MaxSize is in bytes, and 0 for no limit.
	MaxSize int64
}

// Selective reports whether the filter can refuse a message.
func (f Filter) Selective() bool { return f.messageRules() != "" }

// Refusal says why the filter leaves a message out, or is empty if it does not.
func (f Filter) Refusal(listing Listing) string {
	dated := !listing.Received.IsZero()
	switch {
	case dated && !f.Since.IsZero() && listing.Received.Before(f.Since):
		return "Received before --since " + f.Since.Format(time.RFC3339) + "."
	case dated && !f.Before.IsZero() && !listing.Received.Before(f.Before):
		return "Received on or after --before " + f.Before.Format(time.RFC3339) + "."
	case f.MaxSize > 0 && listing.Size > f.MaxSize:
		return fmt.Sprintf("Larger than --max-size %d.", f.MaxSize)
	}
	return ""
}

func (f Filter) messageRules() string {
	if f.Since.IsZero() && f.Before.IsZero() && f.MaxSize == 0 {
		return ""
	}
	return fmt.Sprintf("since=%d before=%d size=%d", f.Since.Unix(), f.Before.Unix(), f.MaxSize)
}

// Folders returns those that the filter lets through.
func (f Filter) Folders(all []Folder) []Folder {
	return slices.DeleteFunc(slices.Clone(all), func(folder Folder) bool { return !f.wantsFolder(folder.Name()) })
}

func (f Filter) wantsFolder(name string) bool {
	matches := func(pattern string) bool { return folderMatches(pattern, name) }
	return (len(f.Include) == 0 || slices.ContainsFunc(f.Include, matches)) && !slices.ContainsFunc(f.Exclude, matches)
}

// warnUnmatched keeps a mistyped pattern from looking like an empty mailbox.
func (f Filter) warnUnmatched(log *slog.Logger, address string, all []Folder) {
	for _, pattern := range f.Include {
		if !slices.ContainsFunc(all, func(folder Folder) bool { return folderMatches(pattern, folder.Name()) }) {
			log.Warn("--include matches no folder", "pattern", pattern, "source", address)
		}
	}
}

var wildcards = strings.NewReplacer(`\*`, ".*", `\?`, ".", `\\`, `\\`)

// Brackets stay literal, unlike in path.Match, because of names like [Gmail]/Spam.
func folderMatches(pattern, name string) bool {
	pattern = norm.NFC.String(strings.ToValidUTF8(strings.TrimSuffix(pattern, "/"), "?"))
	expression := "(?is)^" + wildcards.Replace(regexp.QuoteMeta(pattern)) + "(/|$)"
	matched, _ := regexp.MatchString(expression, norm.NFC.String(name)) // A quoted pattern always compiles.
	return matched
}
