package scan

import (
	"bytes"
	"errors"
	"io"
	"regexp"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
	"github.com/mac-archiver/mac-archiver/extract/internal/transfer"
)

const (
	// longText is the size from which a second pass over BinHex costs more than a trial that fails.
	longText      = 1 << 20
	maxRereadings = 2
	// unmarked is the type of a text whose markup has been dropped.
	unmarked = "text/x-unmarked"
)

func (w *walker) decodeText(it *item) error {
	switch {
	case !it.encoding.Verbatim():
		return w.decodeEncodedText(it)
	case it.leadsWithBinHex:
		return w.decodeLeadingBinHex(it)
	case it.escaped != transfer.Identity && it.rereadings < maxRereadings:
		return w.decodeBetterReading(it)
	}
	return w.decodeAll(it.inner)
}

func (w *walker) decodeEncodedText(it *item) error {
	return w.withBody(it, func(body *io.SectionReader, problems []codec.Problem) error {
		plain := it.decoded(body, problems)
		if err := w.sniff(plain); err != nil {
			return err
		}
		if !plain.encoding.Verbatim() {
			if plain.buried, plain.depth = true, plain.depth+1; plain.depth > mimetree.MaxDepth {
				return mimetree.ErrDepth
			}
		}
		return w.process([]*item{plain})
	})
}

// decoded returns the item as text without its encoding. The label stays behind, to be answered for once.
func (it *item) decoded(body *io.SectionReader, problems []codec.Problem) *item {
	plain := &item{origin: it.origin, body: body, kind: text, content: it.content, name: it.name, cut: it.cut}
	plain.problems = problems
	return plain
}

// decodeLeadingBinHex reads a sound file at the start of a text in one pass, and searches only what is around it.
func (w *walker) decodeLeadingBinHex(it *item) error {
	search := func(start, end int64) error {
		part := it.excerpt(mimetree.Range{Start: start, End: end}, text)
		part.tried = true
		return w.process([]*item{part})
	}
	size := it.body.Size()
	find, forks := w.newFind()
	defer find.release()
	scanner := binhex.NewScanner(io.NewSectionReader(it.body, 0, size))
	file, err := scanner.Next()
	if err == nil {
		err = scanner.Decode(forks)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	start, end := scanner.Span()
	if err != nil || file.Damaged() || start > headSize {
		return search(0, size)
	}
	if err := search(0, start); err != nil {
		return err
	}
	find.File, find.Buried = *file, scanner.Interrupted()
	if err := w.emit(find, it.excerpt(mimetree.Range{Start: start, End: end}, prose), it.problems); err != nil {
		return err
	}
	return search(end, size)
}

// decodeBetterReading reads a text as it stands or without the escapes that it hints at, whichever gives more.
func (w *walker) decodeBetterReading(it *item) error {
	other := it.decoded(it.body, it.problems)
	other.encoding, other.buried, other.rereadings = it.escaped, true, it.rereadings+1
	if it.escaped == transfer.Markup {
		other.content.Type = unmarked
	}
	asItStands := func(w *walker) error { return w.decodeAll(it.inner) }
	unescaped := func(w *walker) error { return w.decodeText(other) }
	before, err := w.rehearse(asItStands)
	if err != nil {
		return err
	}
	after, err := w.rehearse(unescaped)
	if err != nil {
		return err
	}
	if after.sound > before.sound || before.sound == 0 && after.damaged >= before.damaged {
		return unescaped(w)
	}
	return asItStands(w)
}

func isMarkup(c mimetree.Content) bool { return c.Type == "text/html" || c.Type == "text/enriched" }

var beginInMarkup = regexp.MustCompile(`begin [0-7]{3}`)

// hintsAtFile reports whether a line of markup may have BinHex or uuencode between its tags.
func hintsAtFile(line []byte) bool {
	return bytes.Contains(line, []byte("BinHex")) || bytes.Contains(line, []byte("begin ")) && beginInMarkup.Match(line) ||
		escapeInBinHex(line, '&')
}

// escapeOf returns the encoding whose escapes stand amid BinHex in line, or Identity.
func escapeOf(line []byte) transfer.Encoding {
	switch {
	case escapeInBinHex(line, '='):
		return transfer.QuotedPrintable
	case escapeInBinHex(line, '&'):
		return transfer.Markup
	}
	return transfer.Identity
}

var escapes = map[byte]*regexp.Regexp{
	'=': regexp.MustCompile(`=(?:[2-6][0-9A-F]|$)`),
	'&': regexp.MustCompile(`&(?:amp|quot|apos|#\w{2,3});`),
}

// escapeInBinHex reports whether line has a word that is BinHex but for the escapes that begin with mark.
func escapeInBinHex(line []byte, mark byte) bool {
	for {
		at := bytes.IndexByte(line, mark)
		if at < 0 {
			return false
		}
		start, end := at, at
		for start > 0 && inEscapedBinHex[line[start-1]] {
			start--
		}
		for end < len(line) && inEscapedBinHex[line[end]] {
			end++
		}
		if word := line[start:end]; len(word) >= denseLine {
			if plain := escapes[mark].ReplaceAll(word, []byte("!")); isBinHexSeed(plain) && !bytes.Equal(plain, word) {
				return true
			}
		}
		line = line[end:]
	}
}

var inEscapedBinHex = characterSet(binHexAlphabet + ":=7;otusx")
