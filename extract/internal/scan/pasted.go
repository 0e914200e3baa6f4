package scan

import (
	"bytes"
	"cmp"
	"regexp"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
	"github.com/mac-archiver/mac-archiver/extract/internal/transfer"
)

// lookAheadCost is charged for each look at a pasted header, so that a text made of them is bounded too.
const lookAheadCost = 8 << 10

// splitAll splits every text that can be read as it stands, and appends all items to all, outer before inner.
func (w *walker) splitAll(items, all []*item) ([]*item, error) {
	for i, it := range items {
		all = append(all, it)
		if it.kind != text || !it.encoding.Verbatim() || it.header != nil || it.headerLost {
			continue
		}
		err := w.split(it)
		if err == nil || isLimit(err) {
			var innerErr error
			all, innerErr = w.splitAll(it.inner, all)
			err = cmp.Or(innerErr, err)
		}
		if err != nil {
			return append(all, items[i+1:]...), err
		}
	}
	return all, nil
}

// splitter cuts one text into pasted blocks and the prose between them.
type splitter struct {
	*walker
	text  *item
	input *lines.Reader
	group *mimetree.Entity
	// proseStart is where the last block ended.
	proseStart int64
	// delimiter is the line before, if it may be a MIME boundary.
	delimiter lines.Line
	// headerSeen and fsSeen are the ends of what was looked at and found to be no block.
	headerSeen, fsSeen, base64Seen int64
	// quoted is the latest run of lines that begin with ">".
	quoted mimetree.Range
	// hasBinHexLines is that of the prose since the last block.
	hasBinHexLines bool
	// markup says that the text, or a header pasted into it, is labelled as markup.
	markup bool
}

func (w *walker) split(it *item) error {
	if it.depth >= mimetree.MaxDepth && (it.pasted || it.buried) {
		return mimetree.ErrDepth
	}
	head, err := headOf(it.body)
	if err = cmp.Or(err, w.spend(it.body.Size())); err != nil {
		return err
	}
	if it.leadsWithBinHex = !it.tried && it.body.Size() > longText && startsBinHex(head); it.leadsWithBinHex {
		return nil
	}
	if it.inner = nil; transfer.IsUTF16(head) {
		it.escaped = transfer.UTF16
	}
	s := splitter{walker: w, text: it, input: lines.NewReader(it.body), group: new(mimetree.Entity), markup: isMarkup(it.content)}
	defer s.input.Close()
	for line, more := s.input.Next(); more; line, more = s.input.Next() {
		if s.markup && it.escaped == transfer.Identity && hintsAtFile(line.Text) {
			it.escaped = transfer.Markup
		}
		if line.Continued || len(line.Text) == 0 {
			continue
		}
		if err := s.examine(line); err != nil {
			return err
		}
	}
	s.add(mimetree.Range{Start: it.body.Size(), End: it.body.Size()})
	return s.input.Err()
}

// examine starts a block if line opens one.
func (s *splitter) examine(line lines.Line) error {
	if trimmed := lines.TrimEnd(line.Text); isDense(trimmed) {
		if s.startsBase64(line, trimmed) {
			return s.bareBase64(line)
		}
	} else if len(trimmed) > 0 && trimmed[len(trimmed)-1] == ':' {
		s.hasBinHexLines = s.hasBinHexLines || isBinHexEnd(trimmed)
	}
	switch line.Text[0] {
	case '-':
		return s.dashes(line)
	case 'C', 'c':
		if lines.HasPrefixFold(line.Text, "content-") && line.Start >= s.headerSeen {
			return s.mime(line)
		}
	case '*':
		if name, found := bytes.CutPrefix(line.Text, []byte(lzju90Line)); found {
			return s.lzju90(line, bytes.Clone(bytes.TrimSpace(name)))
		}
	case '[':
		if line.Start >= s.fsSeen && fsSection.Match(line.Text) {
			return s.fs(line)
		}
	case '>':
		return s.reply(line)
	case ' ', '\t':
		if indented := bytes.TrimSpace(line.Text); line.Start >= s.fsSeen && bytes.HasPrefix(indented, []byte("[")) && fsSection.Match(indented) {
			return s.fs(line)
		}
		return s.uuencoded(line)
	case 'M':
		if appleFileInUUEncode.Match(line.Text[:min(len(line.Text), 5)]) {
			s.input.MoveTo(line.Start)
			return s.uuencodedData(line, transfer.Begin{})
		}
	case 'b', 'X', '|', ':':
		return s.uuencoded(line)
	}
	return nil
}

// denseLine is a length within which prose has a blank, and encoded data has none.
const denseLine = 32

func isDense(text []byte) bool {
	return len(text) >= denseLine && bytes.IndexByte(text[denseLine/4:denseLine], ' ') < 0
}

// startsBase64 notes what kind of data a dense line is, and reports whether it is the first of a run of base64.
func (s *splitter) startsBase64(line lines.Line, trimmed []byte) bool {
	switch {
	case isBinHexSeed(trimmed):
		s.hasBinHexLines = true
	case transfer.IsBase64Line(trimmed):
		first := line.Start == 0 || line.Start > s.base64Seen
		s.base64Seen = line.End()
		return first
	case s.text.escaped == transfer.Identity:
		s.text.escaped = escapeOf(trimmed)
	}
	return false
}

// add records the prose before a block, then the block's items, and goes on after it.
func (s *splitter) add(block mimetree.Range, items ...*item) {
	if before := (mimetree.Range{Start: s.proseStart, End: block.Start}); before.End > before.Start {
		between := s.text.excerpt(before, prose)
		between.hasBinHexLines, s.hasBinHexLines = s.hasBinHexLines, false
		s.text.inner = append(s.text.inner, between)
	}
	s.text.inner = append(s.text.inner, items...)
	s.proseStart = block.End
	s.input.MoveTo(block.End)
}

// addBlock records a block that has no MIME header. Its text is the range body within it.
func (s *splitter) addBlock(block, body mimetree.Range, it *item) error {
	if err := s.countPart(); err != nil {
		return err
	}
	it.origin, it.body, it.group = s.text.narrow(block), body.Of(s.text.body), s.group
	it.depth, it.direct = it.depth+1, false
	it.sealed = it.sealed || it.encoding == transfer.DashEscaped
	s.add(block, it)
	return it.classify()
}

// upTo reads through the first line that isLast accepts, and returns where that line starts and ends.
func (s *splitter) upTo(isLast func(text []byte) bool) (start, end int64) {
	for line, more := s.input.Next(); more; line, more = s.input.Next() {
		if !line.Continued && isLast(line.Text) {
			return line.Start, line.End()
		}
	}
	return s.input.Offset(), s.input.Offset()
}

func (s *splitter) uuencoded(line lines.Line) error {
	begin, found := transfer.ParseBegin(line.Text)
	if !found {
		return nil
	}
	if !begin.Base64 {
		return s.uuencodedData(line, begin)
	}
	it := &item{name: s.Names.Decode([]byte(begin.Name))}
	transfer.SkipBase64(s.input)
	body := mimetree.Range{Start: line.End(), End: s.input.Offset()}
	block := mimetree.Range{Start: line.Start, End: body.End}
	last, _ := s.input.Next()
	if it.encoding, it.cut = transfer.Base64, !bytes.HasPrefix(last.Text, []byte("====")); !it.cut {
		block.End = last.End()
	}
	return s.addBlock(block, body, it)
}

// appleFileInUUEncode is how both magic numbers begin, for a file that has lost its begin line.
var appleFileInUUEncode = regexp.MustCompile("^M(?:``|  )46")

func (s *splitter) uuencodedData(first lines.Line, begin transfer.Begin) error {
	if !transfer.SkipUUEncoded(s.input, begin) {
		s.input.MoveTo(first.End())
		return nil
	}
	block := mimetree.Range{Start: first.Start, End: s.input.Offset()}
	return s.addBlock(block, block, &item{encoding: transfer.UUEncode, name: s.Names.Decode([]byte(begin.Name))})
}

const lzju90Line = "* LZJU90"

func (s *splitter) lzju90(line lines.Line, name []byte) error {
	isTrailer := false
	start, end := s.upTo(func(text []byte) bool {
		isTrailer = bytes.HasPrefix(text, []byte("*")) && !bytes.HasPrefix(text, []byte(lzju90Line))
		return bytes.ContainsAny(bytes.TrimSpace(text), "* ")
	})
	if !isTrailer {
		end = start
	}
	block := mimetree.Range{Start: line.Start, End: end}
	return s.addBlock(block, block, &item{encoding: transfer.LZJU90, name: s.Names.Decode(name)})
}

var fsSection = regexp.MustCompile(`^\[[ \t]*(?i:directory|file|entry)[ \t]+[^\]]*$`)

// fs takes an FS object up to its last closing bracket. Prose has brackets too, so it must hold encoded data.
func (s *splitter) fs(line lines.Line) error {
	const linesBeforeData = 200
	open, seen, hasData := 1, 0, false
	_, end := s.upTo(func(text []byte) bool {
		switch text = bytes.TrimSpace(text); {
		case bytes.HasPrefix(text, []byte("[")):
			open++
		case bytes.HasPrefix(text, []byte(lzju90Line)):
			hasData = true
		}
		open -= len(text) - len(bytes.TrimRight(text, "]"))
		seen++
		return open <= 0 || !hasData && seen > linesBeforeData
	})
	if !hasData {
		s.fsSeen = end
		s.input.MoveTo(line.End())
		return nil
	}
	block := mimetree.Range{Start: line.Start, End: end}
	return s.addBlock(block, block, &item{label: codec.FS})
}
