package fsobject

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"time"

	"github.com/mac-archiver/mac-archiver/codec"
)

// dateSyntax is DD Mon YYYY HH:MM:SS.FFFFFF +HHMMSS, where each part from the time on may be left out.
var dateSyntax = regexp.MustCompile(
	`^(\d\d?)\s+(\pL{3})\s+(\d{4})(?:\s+(\d\d?:\d\d)(?::([0-5]\d|60)(?:\.\d+)?)?)?(?:\s*([+-])([01]\d|2[0-3])([0-5]\d)?([0-5]\d)?|\s+(?:UTC?|GMT))?$`)

// readDate reads a date to the second. One without a zone is in UTC.
func readDate(f *codec.File, t token) codec.Date {
	date := codec.Date{Raw: t.value}
	if parts := dateSyntax.FindStringSubmatch(t.value); parts != nil {
		minute, err := time.Parse("2 Jan 2006 15:04", fmt.Sprintf("%s %s %s %s", parts[1], parts[2], parts[3], cmp.Or(parts[4], "00:00")))
		zone := seconds(parts[7])*3600 + seconds(parts[8])*60 + seconds(parts[9])
		if parts[6] == "-" {
			zone = -zone
		}
		if err == nil {
			date.Time = minute.Add(seconds(parts[5]) - zone)
			return date
		}
	}
	f.AddNote(fmt.Sprintf("The %q attribute is not a date that can be read; only its text is kept.", t.keyword))
	return date
}

func seconds(digits string) time.Duration {
	n, _ := strconv.Atoi(digits) // a part that was left out is zero
	return time.Duration(n) * time.Second
}
