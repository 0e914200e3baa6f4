package binhex

import (
	"bytes"
	"io"
)

const (
	// shortestFile is the fewest characters that a header can be packed into.
	shortestFile = 10
	// maxPrefixBlanks allows for a prefix such as "Al> > > ".
	maxPrefixBlanks = 4
	// quoteMarks can lead a line in any number, as none of them is in the alphabet.
	quoteMarks = "> \t|"
)

// finder decides which colons open a file, by decoding ahead without moving the input.
type finder struct {
	window   text
	probe    stream
	packed   [2 * lineRoom]byte
	expanded [maxHeaderSize]byte
}

// seek moves to the next colon that opens a file.
func (f *finder) seek(t *text) bool {
	for t.fill(); len(t.rest()) > 0; t.fill() {
		at := bytes.IndexByte(t.rest(), ':')
		if at < 0 {
			t.pos = len(t.buffer)
			continue
		}
		t.pos += at
		if t.fill(); f.opens(t, t.pos) {
			return true
		}
		t.pos++
	}
	return false
}

// opens reports whether the colon at t.buffer[at] starts a file.
func (f *finder) opens(t *text, at int) bool {
	ahead := t.buffer[:min(len(t.buffer), at+2*maxLine)]
	after := ahead[at+1:]
	run := alphabetRun(after[:min(len(after), shortestFile)])
	if run == shortestFile || mayGoOnBelow(after[run:]) {
		f.window = text{buffer: ahead, pos: at, err: io.EOF}
		f.probe.open(&f.window, nil, f.packed[:], f.expanded[:])
		if h := readHeader(&f.probe); h.sound() {
			return true
		}
	}
	return looksEncoded(after) && bannerSize(t.before(at)) > 0
}

// mayGoOnBelow reports whether b starts with a line end, and what follows is not plainly a sentence.
func mayGoOnBelow(b []byte) bool {
	if lineEndSize(bytes.TrimLeft(b, " \t")) == 0 {
		return false
	}
	b = bytes.TrimLeft(b, quoteMarks+"\r\n")
	line, _ := firstLine(b[:min(len(b), usualWidth)])
	return bytes.Count(bytes.TrimRight(line, " "), []byte(" ")) <= maxPrefixBlanks
}

// looksEncoded tells a first line of BinHex, even a cut or damaged one, from what prose puts after a banner.
func looksEncoded(b []byte) bool {
	line, _ := firstLine(b[:min(len(b), usualWidth)])
	line = bytes.TrimRight(line, " \t:")
	var seen [256]bool
	distinct, foreign := 0, 0
	for _, c := range line {
		if values[c] == invalid {
			if foreign++; foreign > 2 {
				return false
			}
		} else if !seen[c] {
			seen[c] = true
			distinct++
		}
	}
	if len(line) >= longLine {
		return distinct >= 8 && !isRule(line)
	}
	// The first character holds the top bits of the name's length, which is below 64.
	return len(line) >= 8 && foreign == 0 && distinct >= 5 && values[line[0]] < 16
}

// bannerSize returns the distance from the start of a banner to the end of before, or zero
// if before does not end with a banner and blank lines.
func bannerSize(before []byte) int {
	prefix := lastLine(before)
	if isBanner(prefix) {
		return len(prefix)
	}
	for rest := before[:len(before)-len(prefix)]; len(rest) > 0; {
		rest = bytes.TrimRight(rest, "\r\n")
		line := lastLine(rest)
		rest = rest[:len(rest)-len(line)]
		if content := trimLine(line, bytes.Trim(prefix, quoteMarks)); isBanner(content) {
			return len(before) - len(rest)
		} else if len(content) > 0 {
			break
		}
	}
	return 0
}

func isBanner(line []byte) bool {
	line = bytes.ToLower(bytes.Trim(line, quoteMarks))
	return bytes.HasPrefix(bytes.TrimPrefix(line, []byte("(")), []byte("this file must be converted")) ||
		bytes.HasPrefix(line, []byte("(")) && bytes.HasSuffix(line, []byte(")")) && bytes.Contains(line, []byte("binhex"))
}

// startOfFile returns the input offset at which the text of the file at the position begins.
func (t *text) startOfFile() int64 {
	size := bannerSize(t.before(t.pos))
	if prefix := t.lineBefore(t.pos); size == 0 && len(bytes.Trim(prefix, quoteMarks)) <= 1 {
		size = len(prefix)
	}
	return t.offset() - int64(size)
}
