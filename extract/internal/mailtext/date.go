package mailtext

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/emersion/go-message/mail"
)

// zones holds the names of RFC 822 and others common in old mail. Go would read them all as UTC.
var zones = map[string]string{
	"UT": "+0000", "UTC": "+0000", "GMT": "+0000", "Z": "+0000", "WET": "+0000", "BST": "+0100",
	"EST": "-0500", "EDT": "-0400", "CST": "-0600", "CDT": "-0500", "MST": "-0700", "MDT": "-0600",
	"PST": "-0800", "PDT": "-0700", "AST": "-0400", "ADT": "-0300", "HST": "-1000",
	"MET": "+0100", "CET": "+0100", "MEZ": "+0100", "MEST": "+0200", "CEST": "+0200", "MESZ": "+0200",
	"EET": "+0200", "EEST": "+0300", "JST": "+0900", "KST": "+0900", "NZST": "+1200", "NZDT": "+1300",
}

var (
	months      = strings.Fields("JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC")
	dateComment = regexp.MustCompile(`\([^)]*\)`)
	dateOffset  = regexp.MustCompile(`(?:\s|GMT|UTC)([+-])(\d\d?):?(\d\d)?(?:\s|$)`)
	oldLayouts  = func() (layouts []string) {
		for _, day := range []string{"2 Jan 2006", "2 Jan 06", "Jan 2 2006", "2006 01 02", "1/2/2006", "1/2/06"} {
			for _, clock := range []string{" 15:4:5", " 15:4", " 3:4:5 PM", " 3:4 PM", " 1504", ""} {
				layouts = append(layouts, day+clock)
			}
		}
		return append(layouts, "Jan 2 15:4:5 2006", "Jan 2 15:4 2006")
	}()
)

// Date reads a Date field in today's form or an older one. It returns the zero time if it cannot.
// A date without a zone, or with one that is not known, is read as UTC.
func Date(field string) time.Time {
	uncommented, _, _ := strings.Cut(field, " (")
	for _, usual := range []string{"Mon, 2 Jan 2006 15:04:05 -0700", time.RFC3339} {
		if date, err := time.Parse(usual, uncommented); err == nil {
			return date.UTC()
		}
	}
	if strings.Contains(field, " +") || strings.Contains(field, " -") {
		var header mail.Header
		header.Set("Date", field)
		if date, err := header.Date(); err == nil {
			return date.UTC()
		}
	}
	return oldDate(field)
}

func oldDate(field string) time.Time {
	field = strings.ToUpper(dateComment.ReplaceAllString(field, " "))
	offset := ""
	if found := dateOffset.FindStringSubmatch(field); found != nil {
		offset = found[1] + strings.Repeat("0", 2-len(found[2])) + found[2] + (found[3] + "00")[:2]
		field = strings.Replace(field, found[0], " ", 1)
	}
	words, zone, summer := dateWords(field)
	if offset == "" {
		offset = zone
	} else {
		summer = 0
	}
	for _, layout := range oldLayouts {
		if date, err := time.Parse(layout+" -0700", words+" "+offset); err == nil {
			return date.Add(-summer).UTC()
		}
	}
	return time.Time{}
}

// dateWords keeps the numbers, the month and AM or PM, and takes out the zone.
func dateWords(field string) (words, zone string, summer time.Duration) {
	var kept []string
	zone = "+0000"
	for _, word := range strings.FieldsFunc(field, func(r rune) bool { return strings.ContainsRune(" \t,-", r) }) {
		switch {
		case zones[word] != "":
			zone = zones[word]
		case word == "DST":
			summer = time.Hour
		case word == "AM", word == "PM", word[0] >= '0' && word[0] <= '9':
			kept = append(kept, word)
		case len(word) >= 3 && slices.Contains(months, word[:3]):
			kept = append(kept, word[:3])
		}
	}
	return strings.Join(kept, " "), zone, summer
}
