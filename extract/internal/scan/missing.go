package scan

import (
	"fmt"
	"io"
	"strconv"
	"strings"
)

// missing returns a sentence that names the missing pieces, or "" if there are none.
// Where no piece tells the total, a damaged file is taken to want more.
func (j *joiner) missing(isDamaged bool) string {
	var gaps []string
	next := 1
	for _, s := range j.slots {
		gaps, next = appendGap(gaps, next, s.number-1), s.number+1
	}
	gaps = appendGap(gaps, next, j.total)
	hasLast := j.slots[len(j.slots)-1].variants[0].Number == 0
	switch {
	case j.total == 0 && !hasLast && (j.isPartial || isDamaged):
		gaps = append(gaps, "any after "+strconv.Itoa(next-1))
	case hasLast && isDamaged && len(gaps) == 0:
		return "The last piece has no number, so pieces before it may be missing."
	case len(gaps) == 0:
		return ""
	}
	if j.total == 0 {
		return fmt.Sprintf("Pieces are missing: %s.", strings.Join(gaps, ", "))
	}
	return fmt.Sprintf("Pieces are missing: %s (of %d).", strings.Join(gaps, ", "), j.total)
}

// isPlainlyBinHex tells pieces that lack their start from a table or a drawing under a subject such as "Report (2/2)".
func (j *joiner) isPlainlyBinHex(c choice) (plain bool, err error) {
	const leastLines = 2
	chosen := make([]Fragment, len(j.slots))
	for i, s := range j.slots {
		chosen[i] = s.variants[c[i]]
	}
	err = j.withText(chosen, func(text *io.SectionReader) (err error) {
		plain, err = holdsBinHexData(text, leastLines)
		return err
	})
	return plain, err
}

func appendGap(gaps []string, first, last int) []string {
	switch {
	case last < first:
		return gaps
	case last == first:
		return append(gaps, strconv.Itoa(first))
	case last == first+1:
		return append(gaps, strconv.Itoa(first), strconv.Itoa(last))
	}
	return append(gaps, fmt.Sprintf("%d to %d", first, last))
}

func listPieces(numbers []int) string {
	words := make([]string, len(numbers))
	for i, number := range numbers {
		words[i] = strconv.Itoa(number)
	}
	return "piece " + strings.Join(words, ", ")
}
