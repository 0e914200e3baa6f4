package scan

import (
	"bytes"
	"cmp"
	"io"
	"regexp"
	"slices"

	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
)

const (
	binHexAlphabet = "!\"#$%&'()*+,-012345689@ABCDEFGHIJKLMNPQRSTUVXYZ[`abcdefhijklmpqr"
	// binHexMarks are characters of the alphabet that neither words, numbers nor rules are made of.
	binHexMarks = "!\"$%&'(),@[`"
)

var inBinHexAlphabet, isBinHexMark = characterSet(binHexAlphabet), characterSet(binHexMarks)

func characterSet(characters string) (in [256]bool) {
	for _, c := range []byte(characters) {
		in[c] = true
	}
	return in
}

func isBinHexText(text []byte) bool {
	for _, c := range bytes.TrimSuffix(bytes.TrimPrefix(text, []byte(":")), []byte(":")) {
		if !inBinHexAlphabet[c] {
			return false
		}
	}
	return len(text) > 0 && (len(text) == 1 || len(bytes.Trim(text, "-")) > 0)
}

// isBinHexSeed matches a line that can be nothing but BinHex.
func isBinHexSeed(text []byte) bool {
	if len(text) < denseLine || !isBinHexText(text) {
		return false
	}
	return slices.ContainsFunc(text, func(c byte) bool { return isBinHexMark[c] })
}

func isBinHexEnd(text []byte) bool { return bytes.HasSuffix(text, []byte(":")) && isBinHexText(text) }

// findBinHexLines returns the range from the first to the last line of BinHex in a text that has no start of a file.
// A last piece may have no more than one short line.
func findBinHexLines(body *io.SectionReader, mayBeLast bool) (mimetree.Range, error) {
	input := lines.NewReader(body)
	defer input.Close()
	var found, run mimetree.Range
	var seeded, afterText bool
	for line, more := input.Next(); more; line, more = input.Next() {
		text := lines.TrimEnd(line.Text)
		if !isBinHexText(text) {
			run, seeded = mimetree.Range{}, false
			afterText = len(text) > 0 && string(text) != "---" || len(text) == 0 && afterText
			continue
		}
		if run.End == 0 {
			run.Start = line.Start
		}
		run.End = line.End()
		isEnd := isBinHexEnd(text)
		seeded = seeded || isBinHexSeed(text) ||
			isEnd && (found.End > 0 || mayBeLast && (!afterText || bytes.ContainsAny(text, binHexMarks)) && !isWord(text))
		if seeded {
			found = mimetree.Range{Start: cmp.Or(found, run).Start, End: run.End}
		}
		if seeded && isEnd {
			break
		}
	}
	return found, input.Err()
}

// isWord matches a salutation such as "Bill:", all of whose letters happen to be in the alphabet.
var isWord = regexp.MustCompile(`^[A-Z]?[a-z]{2,}:$`).Match

// holdsBinHexData reports whether a text has leastLines lines in a row that no drawing or table would be made of.
func holdsBinHexData(body *io.SectionReader, leastLines int) (bool, error) {
	const leastWidth, leastVariety = 60, 20
	input := lines.NewReader(body)
	defer input.Close()
	run := 0
	for line, more := input.Next(); more && run < leastLines; line, more = input.Next() {
		switch text := lines.TrimEnd(line.Text); {
		case len(text) == 0:
		case len(text) < leastWidth || !isBinHexText(text):
			run = 0
		case isBinHexSeed(text) && variety(text) >= leastVariety:
			run++
		}
	}
	return run == leastLines, input.Err()
}

func variety(text []byte) (distinct int) {
	var seen [256]bool
	for _, c := range text {
		if !seen[c] {
			seen[c] = true
			distinct++
		}
	}
	return distinct
}
