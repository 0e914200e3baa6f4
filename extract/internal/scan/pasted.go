package scan

import (
	"bytes"
	"cmp"
	"io"
	"regexp"
	"unicode"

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
		if it.kind != text || !it.encoding.Verbatim() || it.header != nil || it.headerLost || it.isMarkup() {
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
	headerSeen, fsSeen int64
}

func (w *walker) split(it *item) error {
	if it.depth >= mimetree.MaxDepth && (it.pasted || it.buried) {
		return mimetree.ErrDepth
	}
	if err := w.spend(it.body.Size()); err != nil {
		return err
	}
	s := splitter{walker: w, text: it, input: lines.NewReader(it.body), group: new(mimetree.Entity)}
	defer s.input.Close()
	for line, more := s.input.Next(); more; line, more = s.input.Next() {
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
	switch line.Text[0] {
	case '-':
		return s.dashes(line)
	case 'C', 'c':
		if lines.HasPrefixFold(line.Text, "content-") && line.Start >= s.headerSeen {
			return s.mime(line)
		}
	case '*':
		if name, found := bytes.CutPrefix(line.Text, []byte("* LZJU90")); found {
			return s.lzju90(line, bytes.Clone(bytes.TrimSpace(name)))
		}
	case '[':
		if line.Start >= s.fsSeen && fsSection.Match(line.Text) {
			return s.fs(line)
		}
	case 'b', 'X', '>', '|', ':', ' ', '\t':
		if begin, found := transfer.ParseBegin(line.Text); found {
			return s.uuencoded(line, begin)
		}
	}
	return nil
}

// add records the prose before a block, then the block's items, and goes on after it.
func (s *splitter) add(block mimetree.Range, items ...*item) {
	if before := (mimetree.Range{Start: s.proseStart, End: block.Start}); before.End > before.Start {
		between := &item{origin: s.text.narrow(before), body: before.Of(s.text.body), kind: prose, content: s.text.content, name: s.text.name}
		s.text.inner = append(s.text.inner, between)
	}
	s.text.inner = append(s.text.inner, items...)
	s.proseStart = block.End
	s.input.MoveTo(block.End)
}

// addBlock records a block that has no MIME header. Its text is the range body within it.
func (s *splitter) addBlock(block, body mimetree.Range, it *item) error {
	if s.parts++; s.parts > mimetree.MaxParts {
		return mimetree.ErrParts
	}
	it.origin, it.body, it.group = s.text.narrow(block), body.Of(s.text.body), s.group
	it.depth, it.direct = it.depth+1, false
	it.sealed = it.sealed || it.encoding == transfer.DashEscaped
	s.add(block, it)
	return s.sniffAs(it, it.encoding)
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

func (s *splitter) uuencoded(line lines.Line, begin transfer.Begin) error {
	it := &item{encoding: transfer.UUEncode, name: s.Names.Decode([]byte(begin.Name))}
	if !begin.Base64 {
		if !transfer.SkipUUEncoded(s.input, begin) {
			return nil
		}
		block := mimetree.Range{Start: line.Start, End: s.input.Offset()}
		return s.addBlock(block, block, it)
	}
	transfer.SkipBase64(s.input)
	body := mimetree.Range{Start: line.End(), End: s.input.Offset()}
	block := mimetree.Range{Start: line.Start, End: body.End}
	last, _ := s.input.Next()
	if it.encoding, it.cut = transfer.Base64, !bytes.HasPrefix(last.Text, []byte("====")); !it.cut {
		block.End = last.End()
	}
	return s.addBlock(block, body, it)
}

func (s *splitter) lzju90(line lines.Line, name []byte) error {
	isTrailer := false
	start, end := s.upTo(func(text []byte) bool {
		isTrailer = bytes.HasPrefix(text, []byte("*")) && !bytes.HasPrefix(text, []byte("* LZJU90"))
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
		case bytes.HasPrefix(text, []byte("* LZJU90")):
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

func (s *splitter) dashes(line lines.Line) error {
	text := lines.TrimEnd(line.Text)
	if string(text) == "-----BEGIN PGP SIGNED MESSAGE-----" {
		end, _ := s.upTo(func(text []byte) bool { return bytes.HasPrefix(text, []byte("-----BEGIN PGP SIGNATURE")) })
		return s.addBlock(mimetree.Range{Start: line.Start, End: end}, mimetree.Range{Start: line.End(), End: end}, &item{encoding: transfer.DashEscaped})
	}
	isWord := func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }
	if bytes.HasPrefix(text, []byte("--")) && len(text) < 256 && !bytes.HasSuffix(text, []byte(" --")) &&
		!bytes.Contains(text, []byte("- ")) && bytes.ContainsFunc(text, isWord) {
		line.Text = append(s.delimiter.Text[:0], line.Text...)
		s.delimiter = line
	}
	return nil
}

// mime looks at a MIME header in text: a tree that lost its top header, or a message pasted whole.
func (s *splitter) mime(line lines.Line) error {
	if err := s.spend(lookAheadCost); err != nil {
		return err
	}
	if len(s.delimiter.Text) > 0 && line.Start-s.delimiter.End() <= int64(len("\r\n")) && s.delimiter.Start >= s.proseStart {
		return s.tree(s.delimiter.Start, string(lines.TrimEnd(s.delimiter.Text[len("--"):])))
	}
	rest := s.from(line.Start)
	e, err := mimetree.ParseHeader(rest)
	if err != nil && !isLimit(err) {
		return err
	}
	s.headerSeen = line.Start + e.Body.Start
	switch encoding := transfer.Parse(e.Encoding); {
	case err != nil:
		return nil
	case e.IsMultipart() && e.Boundary != "":
		return s.tree(line.Start, "")
	case encoding == transfer.Base64:
		s.input.MoveTo(s.headerSeen)
		transfer.SkipBase64(s.input)
		e.Body.End = s.input.Offset() - line.Start
		e.Cut = s.text.cut && e.Body.End == rest.Size()
	case encoding == transfer.QuotedPrintable && labelOf(e.Content) != "":
		s.input.MoveTo(s.headerSeen)
		end, _ := s.upTo(endsPastedMessage)
		e.Body.End = end - line.Start
	default:
		return nil
	}
	if s.parts++; s.parts > mimetree.MaxParts {
		return mimetree.ErrParts
	}
	e.Parent, e.Depth = s.group, s.text.depth+1
	return s.addEntity(e, mimetree.Range{Start: line.Start, End: line.Start + e.Body.End})
}

// endsPastedMessage matches the separators of a digest (RFC 1153) and of an mbox.
func endsPastedMessage(text []byte) bool {
	return bytes.HasPrefix(text, []byte("--------------------")) || bytes.HasPrefix(text, []byte("From "))
}

func (s *splitter) from(start int64) *io.SectionReader {
	return mimetree.Range{Start: start, End: s.text.body.Size()}.Of(s.text.body)
}

func (s *splitter) tree(start int64, boundary string) error {
	at := s.position(s.text.origin)
	at.Depth++
	root, parseErr := mimetree.ParsePasted(s.from(start), boundary, at)
	if parseErr != nil && !isLimit(parseErr) {
		return parseErr
	}
	if len(root.Children) == 0 {
		return cmp.Or(parseErr, s.spend(root.Body.End))
	}
	if boundary != "" && isDoubleContainer(s.text.content) {
		root.Type = s.text.content.Type
	}
	end := root.Body.End
	if last := lastLeaf(root); root.Unclosed && transfer.Parse(last.Encoding) == transfer.Base64 {
		// The text goes on after a tree that was never closed.
		s.input.MoveTo(start + last.Body.Start)
		transfer.SkipBase64(s.input)
		last.Body.End = min(last.Body.End, s.input.Offset()-start)
		end = max(last.Body.End, last.Parent.Epilogue.End)
	}
	return cmp.Or(s.addEntity(root, mimetree.Range{Start: start, End: start + end}), parseErr)
}

func lastLeaf(e *mimetree.Entity) *mimetree.Entity {
	for len(e.Children) > 0 && e.Epilogue.End == 0 {
		e = e.Children[len(e.Children)-1]
	}
	return e
}

// addEntity records a pasted entity whose offsets count from the start of block.
func (s *splitter) addEntity(e *mimetree.Entity, block mimetree.Range) error {
	from := s.text.narrow(block)
	from.pasted = true
	items, err := s.collect(e, s.from(block.Start), from)
	if err == nil {
		s.add(block, items...)
	}
	return err
}
