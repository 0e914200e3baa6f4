package mbox

import (
	"bytes"
	"cmp"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/extract/local/internal/header"
)

const (
	fromPrefix   = "From "
	eudoraSender = "???@???"
	// ownDomain ends the sender of a From_ line that Write made. The local part is the message's size.
	ownDomain = "@mac-archiver.invalid"
)

// oddDate matches the variations on ctime(3): a zone on either side of the year, no seconds, a short year.
var oddDate = regexp.MustCompile(`(?i) (?:mon|tue|wed|thu|fri|sat|sun),? +([a-z]{3}) +(\d\d?) +(\d\d?:\d\d(?::\d\d)?)` +
	` +(?:([a-z]{1,5}|[-+]\d{4}) +)?(dst +)?(\d{4}|\d\d)(?: +([a-z]{1,5}|[-+]\d{4}))?(?: +remote from \S+)?$`)

// fromLine is the line that starts a message.
type fromLine struct {
	length   int64
	sender   string
	received time.Time
	// endsInCR says that a lone CR ends lines here. Elsewhere it is data.
	endsInCR bool
}

// parseFromLine reports whether text starts with a From_ line rather than with prose.
// Many writers leave "From " unescaped in bodies, so it takes a date or an address, and a header below.
func parseFromLine(text []byte, afterBlank bool) (fromLine, bool) {
	if !bytes.HasPrefix(text, []byte(fromPrefix)) {
		return fromLine{}, false
	}
	line, ending, rest := header.CutLine(text)
	from := fromLine{length: int64(len(line) + len(ending)), endsInCR: string(ending) == "\r"}
	words := strings.TrimRight(string(line[len(fromPrefix)-1:]), " \t")
	var dated bool
	if from.sender, from.received, dated = cutDate(words); dated {
		return from, hasEarlyField(rest) || afterBlank && !strings.Contains(from.sender, " ") && startsBlank(rest)
	}
	from.sender, _, _ = strings.Cut(strings.TrimSpace(words), " ")
	isSender := from.sender == "" || from.sender == "-" || from.sender == "MAILER-DAEMON" || strings.Contains(from.sender, "@")
	return from, afterBlank && isSender && header.Begins(rest)
}

func startsBlank(text []byte) bool { return len(text) == 0 || header.LineEnd(text[:1]) == 0 }

// hasEarlyField allows for the stray lines that forwarding leaves at the top of a header.
func hasEarlyField(text []byte) bool {
	for range 3 {
		var line []byte
		line, _, text = header.CutLine(text)
		if _, _, isField := header.CutField(line); isField || len(line) == 0 {
			return isField
		}
	}
	return false
}

// cutDate splits the sender from the date. A date without a zone is in UTC (RFC 4155).
func cutDate(words string) (sender string, date time.Time, ok bool) {
	if at := len(words) - len(time.ANSIC); at > 0 {
		if date, err := time.Parse(time.ANSIC, words[at:]); err == nil {
			return strings.TrimSpace(words[:at]), date, true
		}
	}
	if match := oddDate.FindStringSubmatch(words); match != nil {
		month, day, clock, summer, year := match[1], match[2], match[3], match[5], match[6]
		zone := strings.ToUpper(cmp.Or(match[4], match[7], "+0000"))
		// An impossible date still marks a From_ line; the header then supplies the time.
		date, err := header.ParseDate(strings.Join([]string{day, month, year, clock, zone}, " "))
		if err == nil && summer != "" {
			date = date.Add(-time.Hour)
		}
		return strings.TrimSpace(strings.TrimSuffix(words, match[0])), date, true
	}
	sender, rest, _ := strings.Cut(strings.TrimSpace(words), " ")
	date, err := header.ParseDate(rest)
	return sender, date, err == nil
}

// ownSize returns the size that Write declared for the message.
func (f fromLine) ownSize() (int64, bool) {
	digits, own := strings.CutSuffix(f.sender, ownDomain)
	if !own {
		return 0, false
	}
	size, err := strconv.ParseUint(digits, 10, 62)
	return int64(size), err == nil
}

func (f fromLine) endsLine(b byte) bool { return b == '\n' || b == '\r' && f.endsInCR }
