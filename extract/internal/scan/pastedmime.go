package scan

import (
	"bytes"
	"cmp"
	"io"
	"regexp"
	"unicode"

	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
	"github.com/mac-archiver/mac-archiver/extract/internal/transfer"
)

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
	e, err := mimetree.ParseHeader(s.from(line.Start))
	if err != nil && !isLimit(err) {
		return err
	}
	s.headerSeen = line.Start + e.Body.Start
	switch encoding := transfer.Parse(e.Encoding); {
	case isLimit(err):
		// A megabyte of fields is no header, but it is no fault in a text either.
		return nil
	case e.IsMultipart() && e.Boundary != "" && encoding != transfer.Base64:
		return s.tree(line.Start, "")
	case encoding == transfer.Base64:
		s.input.MoveTo(s.headerSeen)
		transfer.SkipBase64(s.input)
		e.Body.End = s.input.Offset() - line.Start
		e.Cut = !s.isClosed()
	case encoding == transfer.QuotedPrintable && labelOf(e.Content) != "":
		s.input.MoveTo(s.headerSeen)
		end, _ := s.upTo(endsPastedMessage)
		e.Body.End = end - line.Start
	default:
		// Nothing tells where such a body ends, so the whole text is tried in its encoding.
		if s.text.rereadings == 0 && encoding == transfer.QuotedPrintable {
			s.text.escaped = encoding
		}
		s.markup = s.markup || isMarkup(e.Content) && s.text.content.Type != unmarked
		return nil
	}
	if err := s.countPart(); err != nil {
		return err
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

// reply takes a run of quoted lines as a text of its own, if it has encoded data in it.
// BinHex and uuencode are read through their quote marks where they stand.
func (s *splitter) reply(line lines.Line) error {
	if line.Start != s.quoted.End {
		s.quoted.Start = line.Start
	}
	s.quoted.End = line.End()
	words := transfer.Unquoted(line.Text)
	if !isEncodingSign(words) {
		return s.uuencoded(line)
	}
	block := mimetree.Range{Start: max(s.quoted.Start, s.proseStart)}
	block.End, _ = s.upTo(func(text []byte) bool { return !bytes.HasPrefix(text, []byte(">")) })
	return s.addBlock(block, block, &item{encoding: transfer.Reply})
}

func isEncodingSign(words []byte) bool {
	return lines.HasPrefixFold(words, "content-transfer-encoding:") || bytes.HasPrefix(words, []byte(lzju90Line)) ||
		isDense(words) && transfer.IsBase64Line(words) && !isBinHexText(words)
}

var mailHeader = regexp.MustCompile(`^(?:From |[A-Z][A-Za-z-]+: )`)

// bareBase64 takes base64 that has lost its header, if it holds a Mac file or a message.
func (s *splitter) bareBase64(line lines.Line) error {
	const sample = 4 * headSize
	head, err := transfer.Head(io.NewSectionReader(s.text.body, line.Start, min(sample, s.text.body.Size()-line.Start)), transfer.Base64, 2*headSize)
	if err != nil || !mailHeader.Match(head[:min(len(head), denseLine)]) && !isMacHead(head, -1) {
		return err
	}
	s.input.MoveTo(line.Start)
	transfer.SkipBase64(s.input)
	block := mimetree.Range{Start: line.Start, End: max(s.input.Offset(), line.End())}
	return s.addBlock(block, block, &item{encoding: transfer.Base64})
}

// isClosed reports whether what comes next in the text shows that nothing was cut from the block before it.
func (s *splitter) isClosed() bool {
	for line, more := s.input.Next(); more; line, more = s.input.Next() {
		if !line.Blank() {
			return bytes.HasPrefix(line.Text, []byte("--")) || lines.HasPrefixFold(line.Text, "content-")
		}
	}
	return false
}
