package binhex

import "bytes"

// salvage takes a line that is BinHex but for a few characters. In a line of the usual width they stand
// for lost ones, and zeros keep the rest of the fork in step. In any other line they were inserted.
func (l *lines) salvage(line, chars []byte, size int) bool {
	chars, closing := bytes.CutSuffix(chars, []byte(":"))
	strays, blanks, plausible := countStrays(chars)
	replaced := len(chars) == l.width && !l.ragged || closing && blanks == 0
	if !plausible || isRule(chars) || l.inGap && (len(chars) != l.width || strays > 2) {
		return false
	}
	if !replaced && len(chars)-strays != l.width && (strays-blanks > 2 || len(chars) < shortLine) {
		return false
	}
	var store [maxLine]byte
	mended := store[:0]
	for _, c := range chars {
		if values[c] != invalid {
			mended = append(mended, c)
		} else if replaced {
			mended = append(mended, alphabet[0])
		}
	}
	l.take(line, mended, size)
	if l.strays += strays; l.firstStrayLine == 0 {
		l.firstStrayLine = l.taken
	}
	l.ended, l.closed = closing, closing
	return true
}

// countStrays counts the characters outside the alphabet, and the blanks among them. Prose has far too many.
func countStrays(chars []byte) (strays, blanks int, few bool) {
	for i, c := range chars {
		if values[c] != invalid {
			continue
		}
		if strays++; strays > 8+i/8 {
			return strays, blanks, false
		}
		if isBlank(c) {
			blanks++
		}
	}
	return strays, blanks, strays <= len(chars)/8 && blanks <= len(chars)/shortLine
}
