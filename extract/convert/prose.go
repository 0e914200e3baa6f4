package convert

import (
	"bytes"
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
	"github.com/mac-archiver/mac-archiver/extract/internal/scan"
	"github.com/mac-archiver/mac-archiver/extract/internal/transfer"
)

// shortened is a text without the files that were pasted into it.
type shortened struct {
	// text lies in the store, decoded.
	text mimetree.Range
	// encoded says that it must be encoded again.
	encoded bool
	// relabelled says that the part's type was that of the files, so that what is left needs another.
	relabelled bool
}

// shorten cuts an edit's blocks out of e. It leaves e alone where that would harm the rest.
func (c *conversion) shorten(e *mimetree.Entity, change *edit) error {
	encoding := change.blocks[0].Encoding
	if slices.ContainsFunc(change.blocks, func(p scan.Place) bool { return p.Encoding != encoding }) {
		return nil
	}
	return c.withDecoded(e.Body, encoding, func(text *io.SectionReader, report transfer.Report) error {
		prose, err := between(text, change.blocks)
		if err != nil {
			return err
		}
		if change.gone, err = isBlank(joined(text, prose)); change.gone || err != nil {
			return err
		}
		mislabelled := e.IsMultipart() || strings.Contains(e.Type+e.Encoding, "binhex") || strings.Contains(e.Type, "/apple")
		isProse := e.Type == "" || isText(e.Type) || mislabelled
		if !isProse || slices.ContainsFunc(report.Problems, func(p codec.Problem) bool { return p.Damage }) {
			return nil
		}
		change.shortened = &shortened{
			encoded:    !encoding.Verbatim() || !isUnencoded(e.Encoding),
			relabelled: mislabelled && !isText(e.Type),
		}
		change.shortened.text, err = c.keep(joined(text, prose))
		return err
	})
}

// between returns the ranges of text around the blocks. A block that shares a line with other text
// stays, since the ends of that line could join into something else, such as a boundary.
func between(text *io.SectionReader, blocks []scan.Place) ([]mimetree.Range, error) {
	slices.SortFunc(blocks, func(a, b scan.Place) int { return cmp.Compare(a.Span.Start, b.Span.Start) })
	var prose []mimetree.Range
	var from int64
	for _, block := range blocks {
		start, end := min(block.Span.Start, text.Size()), min(block.Span.End, text.Size())
		opens, startErr := touchesLineEnd(text, start)
		closes, endErr := touchesLineEnd(text, end)
		if err := cmp.Or(startErr, endErr); err != nil {
			return nil, err
		}
		if opens && closes {
			prose = append(prose, mimetree.Range{Start: from, End: max(from, start)})
			from = max(from, end)
		}
	}
	return append(prose, mimetree.Range{Start: from, End: text.Size()}), nil
}

func touchesLineEnd(text *io.SectionReader, at int64) (bool, error) {
	if at == 0 || at == text.Size() {
		return true, nil
	}
	around, err := io.ReadAll(io.NewSectionReader(text, at-1, 2))
	return bytes.ContainsAny(around, "\r\n"), err
}

func joined(text *io.SectionReader, ranges []mimetree.Range) io.Reader {
	readers := make([]io.Reader, len(ranges))
	for i, r := range ranges {
		readers[i] = r.Of(text)
	}
	return io.MultiReader(readers...)
}

func isBlank(text io.Reader) (bool, error) {
	block := make([]byte, 512)
	for {
		n, err := text.Read(block)
		switch {
		case len(bytes.Trim(block[:n], " \t\r\n")) > 0:
			return false, nil
		case err == io.EOF:
			return true, nil
		case err != nil:
			return false, err
		}
	}
}

// withDecoded calls use with a range of the message, without its transfer encoding.
func (c *conversion) withDecoded(body mimetree.Range, encoding transfer.Encoding, use func(*io.SectionReader, transfer.Report) error) error {
	if encoding.Verbatim() {
		return use(body.Of(c.source), transfer.Report{})
	}
	spool := c.NewSpool()
	defer spool.Close()
	report, err := transfer.Decode(spool, body.Of(c.source), encoding)
	if err != nil {
		return err
	}
	return use(c.watch(spool.Reader()), report)
}

// firstLineEnd returns the kind of line end that text uses.
func firstLineEnd(text *io.SectionReader) (string, error) {
	input := lines.NewReader(text)
	defer input.Close()
	line, more := input.Next()
	for more && line.Break == "" {
		line, more = input.Next()
	}
	// A doubled conversion leaves CR CR LF.
	if next, _ := input.Next(); line.Break == "" || line.Break == "\r" && len(next.Text) == 0 && next.Break == "\r\n" {
		return "\r\n", input.Err()
	}
	return line.Break, input.Err()
}
