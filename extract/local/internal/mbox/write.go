package mbox

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/extract/local/internal/header"
)

// maxKeywords keeps the X-Keywords line within the limit of RFC 5322.
const maxKeywords = 980

// Write stores a message in mboxrd form, and returns the flags that it could not store.
// The From_ line declares the message's size, so that a [Scanner] can undo every change.
func Write(out *bufio.Writer, message *io.SectionReader, flags []string, received time.Time) (dropped []string, err error) {
	input := newWindow(message)
	size := message.Size()
	ending := "\n"
	if _, first, _ := header.CutLine(input.peek(0)); string(first) == "\r\n" {
		ending = "\r\n"
	}
	// A bufio.Writer keeps its first error, so only the last write needs checking.
	_, _ = fmt.Fprintf(out, "%s%d%s %s\n", fromPrefix, size, ownDomain, received.UTC().Format(time.ANSIC))
	values, dropped := markFlags(flags)
	for field, value := range values {
		_, _ = out.WriteString(strings.TrimSpace(storeFields[field]+": "+value) + ending)
	}
	var start int64
	for line := range input.lineStarts(0, size, fromLine{}) {
		if input.isFrom(input.skip(line, size, ">"), size) {
			if err := input.copyTo(out, start, line); err != nil {
				return nil, err
			}
			_ = out.WriteByte('>')
			start = line
		}
	}
	if input.before(size) != '\n' {
		ending = "\n\n"
	} else {
		ending = "\n"
	}
	if err := input.copyTo(out, start, size); err != nil {
		return nil, err
	}
	_, err = out.WriteString(ending)
	return dropped, err
}

func markFlags(flags []string) (values [ownFields]string, dropped []string) {
	for _, flag := range flags {
		i := slices.IndexFunc(systemFlags, func(known systemFlag) bool { return strings.EqualFold(known.name, flag) })
		switch {
		case i >= 0:
			values[systemFlags[i].field] += systemFlags[i].letter
		case flag == "" || flag[0] == '\\' || strings.ContainsFunc(flag, isKeywordSeparator) || len(values[xKeywords])+len(flag) > maxKeywords:
			dropped = append(dropped, flag)
		default:
			values[xKeywords] = strings.TrimSpace(values[xKeywords] + " " + flag)
		}
	}
	values[status] += "O" // Not recent.
	return values, dropped
}

// ownLine matches a From_ line of Write, or the start of one.
var ownLine = regexp.MustCompile(`^(From \d+` + regexp.QuoteMeta(ownDomain) + `.*|From \d*(@[a-z.-]*)?|F|Fr|Fro|From|)$`)

// AllOwn reports whether input holds only what Write wrote, the last of which may break off anywhere.
func AllOwn(input *io.SectionReader) (bool, error) {
	w := newWindow(input)
	start := w.skip(0, input.Size(), "\n")
	// Write escapes every other line that starts with "From ".
	for offset := range w.lineStarts(start, input.Size(), fromLine{}) {
		if offset != start && !w.isFrom(offset, input.Size()) {
			continue
		}
		if line, _, _ := header.CutLine(w.peek(offset)); !ownLine.Match(bytes.TrimRight(line, "\x00")) {
			return false, w.err
		}
	}
	return w.err == nil, w.err
}
