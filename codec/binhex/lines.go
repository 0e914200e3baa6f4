package binhex

import "bytes"

const (
	usualWidth = 64
	// A line of longLine characters from the alphabet is not there by chance; one below shortLine may be a word.
	longLine  = 40
	shortLine = 16
	maxPrefix = 32
)

// lines picks one file's characters out of the lines of a text.
type lines struct {
	in     *text
	finder *finder
	packer

	// prefix stood before the opening colon, and prefixed says that later lines have it too.
	prefix      []byte
	prefixStore [maxPrefix]byte
	prefixed    bool

	// width is that of the last line taken. ragged says that the lines differ in width.
	width, taken int
	ragged       bool

	// midLine is set after the opening colon and between the pieces of a very long line.
	midLine, afterBlank bool
	// inGap is set while other text interrupts the file, and marked if "--- end of part" began it.
	inGap, marked bool
	// draining is set once the forks are complete, when a gap ends the file.
	draining      bool
	ended, closed bool

	// end is the input offset after the last line taken.
	end                              int64
	segments, strays, firstStrayLine int
}

func (l *lines) open(t *text, f *finder, packed []byte) {
	*l = lines{in: t, finder: f, packer: packer{out: packed[:0]}, width: usualWidth - 1, midLine: true, segments: 1}
	if prefix := t.lineBefore(t.pos); len(prefix) <= maxPrefix {
		l.prefix = append(l.prefixStore[:0], prefix...)
	}
	t.pos++
	l.end = t.offset()
}

// batch returns the next bytes, still run-length coded, and none when the file's text has ended.
func (l *lines) batch() []byte {
	l.out = l.out[:0]
	wanted := cap(l.out) - lineRoom
	if l.finder == nil {
		wanted = 1
	}
	for !l.ended && len(l.out) < wanted {
		// Do not look across a gap for bytes that may not be needed.
		if l.inGap && (len(l.out) > 0 || l.draining) {
			break
		}
		if l.in.fill(); !l.takeRegularLines(wanted) {
			l.readLine()
		}
	}
	return l.out
}

// takeRegularLines is the fast path, for lines just like the last one.
func (l *lines) takeRegularLines(wanted int) bool {
	if l.midLine || l.inGap || l.taken < 2 {
		return false
	}
	var prefix []byte
	if l.prefixed {
		prefix = l.prefix
	}
	rest, size, before := l.in.rest(), len(prefix)+l.width, l.taken
	for len(rest) > size+1 && len(l.out) < wanted && isLineEnd(rest[size]) &&
		(prefix == nil || bytes.HasPrefix(rest, prefix)) && l.pack(rest[len(prefix):size]) {
		rest = rest[size+lineEndSize(rest[size:]):]
		l.taken++
	}
	if l.taken == before {
		return false
	}
	l.in.pos = len(l.in.buffer) - len(rest)
	l.end, l.afterBlank = l.in.offset(), false
	return true
}

func trimLine(line, prefix []byte) []byte {
	return bytes.Trim(bytes.TrimPrefix(bytes.TrimLeft(line, quoteMarks), prefix), quoteMarks)
}

// content returns a line without its prefix and blanks.
func (l *lines) content(line []byte) []byte {
	if l.midLine {
		return trimLine(line, nil)
	}
	chars := trimLine(line, bytes.Trim(l.prefix, quoteMarks))
	if bytes.HasPrefix(chars, []byte("- -")) {
		return chars[2:] // PGP escapes a leading dash in the text that it signs (RFC 4880, section 7.1)
	}
	return chars
}

// readLine takes or skips one line of any kind.
func (l *lines) readLine() {
	t := l.in
	line, size := firstLine(t.rest())
	if size == 0 {
		l.ended = true
		return
	}
	chars := l.content(line)
	run := alphabetRun(chars)
	switch {
	case len(chars) == 0:
		l.afterBlank = true
	case run == len(chars) && l.belongs(chars, t.rest()[size:]):
		l.take(line, chars, size)
	case run < len(chars) && l.closes(chars, run):
		l.close(line, chars[:run+1], size)
		return
	case l.opensAnother(line):
		l.ended = true
		return
	case run < len(chars) && l.salvage(line, chars, size):
	default:
		l.skip(chars)
	}
	t.pos += size
	l.midLine = size == len(line)
}

// belongs decides whether a line of nothing but the alphabet is BinHex, or a word or a rule that looks like it.
func (l *lines) belongs(chars, following []byte) bool {
	switch {
	case l.inGap:
		return (l.isUsualWidth(chars) || len(chars) >= longLine && !l.marked) && !isRule(chars)
	case len(chars) == l.width || l.ragged || l.midLine || l.taken < 2:
		return true
	case len(chars) > 1 && isRule(chars):
		return len(chars) < len("---") && l.continuesAtOnce(following, shortLine) // or else it starts a signature
	case l.afterBlank && len(chars) < shortLine:
		return l.continuesAtOnce(bytes.TrimLeft(following, " \t\r\n"), 1)
	}
	return true
}

// isUsualWidth allows for the first line being a character shorter than the rest, for its colon.
func (l *lines) isUsualWidth(chars []byte) bool {
	return len(chars) == l.width || l.taken == 1 && len(chars) == l.width+1
}

// continuesAtOnce reports whether following starts with a line that could be BinHex:
// the last one, or one of at least the given length.
func (l *lines) continuesAtOnce(following []byte, length int) bool {
	line, _ := firstLine(following)
	body, last := bytes.CutSuffix(l.content(line), []byte(":"))
	return (last || len(body) >= length) && alphabetRun(body) == len(body) && (len(body) < 2 || !isRule(body))
}

// isRule reports whether a line is mostly one of the characters that people draw lines with.
func isRule(chars []byte) bool {
	for _, c := range []byte("-*#+") {
		if 2*bytes.Count(chars, []byte{c}) > len(chars) {
			return true
		}
	}
	return false
}

// indexOf returns where a slice of the text's buffer starts in it.
func (l *lines) indexOf(part []byte) int { return cap(l.in.buffer) - cap(part) }

// closes reports whether chars[run], which follows a run of the alphabet, is the closing colon.
func (l *lines) closes(chars []byte, run int) bool {
	if chars[run] != ':' {
		return false
	}
	after := chars[run+1:]
	if len(after) == 0 {
		// In a gap, this could be an empty mail header such as "Cc:".
		return (!l.inGap || l.afterBlank || run >= shortLine/2) && (run > 0 || !l.opensAt(l.indexOf(chars)))
	}
	if l.inGap || values[after[0]] != invalid {
		return false
	}
	// Text may follow the colon, but "Re: text" is a header and a colon in a full line is damage.
	isHeader := run < shortLine && run > 0 && isBlank(after[0]) && chars[0] >= 'A'
	return !isHeader && (len(chars) != l.width || after[0] == ':' || isBlank(after[0]))
}

func (l *lines) close(line, chars []byte, size int) {
	if after := l.indexOf(chars) + len(chars) - l.in.pos; len(bytes.TrimSpace(line[after:])) > 0 {
		size = after
	}
	l.take(line, chars[:len(chars)-1], size)
	l.in.pos += size
	l.ended, l.closed = true, true
}

func (l *lines) opensAt(at int) bool { return l.finder != nil && l.finder.opens(l.in, at) }

func (l *lines) opensAnother(line []byte) bool {
	if l.finder == nil {
		// A probe cannot probe. If it began at "as follows:", the colon below is the one that counts.
		return l.taken == 0 && !l.midLine && bytes.IndexByte(line, ':') >= 0
	}
	for at, c := range line {
		if c == ':' && l.opensAt(l.in.pos+at) {
			return true
		}
	}
	return false
}

// take packs the characters of a line that has size bytes in all.
func (l *lines) take(line, chars []byte, size int) {
	l.pack(chars)
	if !l.midLine {
		l.prefixed = len(l.prefix) > 0 && bytes.HasPrefix(line, l.prefix)
	}
	if l.inGap {
		l.segments++
	}
	l.ragged = l.ragged || l.taken > 0 && !l.isUsualWidth(chars) && !l.inGap
	l.width, l.taken = len(chars), l.taken+1
	l.inGap, l.marked, l.afterBlank = false, false, false
	l.end = l.in.offset() + int64(size)
}

// skip passes over a line of other text.
func (l *lines) skip(chars []byte) {
	switch {
	case l.finder == nil && (l.taken == 0 || l.width < longLine):
		l.ended = true // a probe crosses a gap only after a convincing line
	case l.marked && string(chars) == "---":
		l.inGap, l.marked, l.afterBlank = false, false, true
		l.segments++
	default:
		l.marked = l.marked || bytes.HasPrefix(chars, []byte("--- end of part"))
		l.inGap, l.afterBlank = true, false
	}
}
