// Package transfer undoes the encodings that carry bytes through mail, and reports each repair that it makes.
//
// The standard library's decoders stop at the first fault, such as a list footer after base64 or a control
// character in quoted-printable, and it has none for uuencode.
package transfer

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
)

// Encoding is a way of carrying bytes as text.
type Encoding int

// The encodings. Unknown is read like Identity.
const (
	Identity Encoding = iota
	Unknown
	Base64
	QuotedPrintable
	UUEncode
	// Hex and LZJU90 are those of RFC 1505.
	Hex
	LZJU90
	// DashEscaped is the text of a message that OpenPGP signed in the clear.
	DashEscaped
	// Markup is HTML or enriched text, of which the text is wanted.
	Markup
	// Reply is text with one level of "> " before each line.
	Reply
	// UTF16 is text of which only the ASCII is wanted.
	UTF16
	// SignedData is S/MIME's wrapper for mail that is signed but not encrypted.
	SignedData
)

// Parse reads a Content-Transfer-Encoding label, however it is spelled.
// BinHex is a file format rather than a transfer encoding, so its labels give Identity.
func Parse(label string) Encoding {
	label = strings.Map(func(r rune) rune {
		if strings.ContainsRune(`-_ ";`, r) {
			return -1
		}
		return r
	}, strings.TrimPrefix(strings.ToLower(strings.TrimSpace(label)), "x-"))
	switch label {
	case "", "7bit", "7bits", "8bit", "8bits", "binary", "none", "plain", "text":
		return Identity
	case "base64", "b64":
		return Base64
	case "quotedprintable", "quoteprintable", "qp":
		return QuotedPrintable
	case "uuencode", "uuencoded", "uue", "uu":
		return UUEncode
	case "hex":
		return Hex
	case "lzju90":
		return LZJU90
	}
	if strings.Contains(label, "binhex") {
		return Identity
	}
	return Unknown
}

// Verbatim reports whether decoding changes nothing.
func (e Encoding) Verbatim() bool { return e == Identity || e == Unknown }

// Report is what a decoder has to say.
type Report struct {
	// Problems are the repairs. One that may have cost bytes is damage.
	Problems []codec.Problem
	// Ended says that the encoding itself marked its end, so nothing was cut off.
	Ended bool
	// FullLine says that the data stops after a line of full length, as it does when the rest is lost.
	FullLine bool
	// LineEnds says that the output holds line ends of the mail itself, which any server may have rewritten.
	LineEnds bool
	// LeftOut says that the source has text beside the data, such as a list's footer.
	LeftOut bool
}

func (r *Report) note(text string)   { r.add(codec.Problem{Text: text}) }
func (r *Report) damage(text string) { r.add(codec.Problem{Text: text, Damage: true}) }

func (r *Report) add(p codec.Problem) {
	if !slices.Contains(r.Problems, p) {
		r.Problems = append(r.Problems, p)
	}
}

// Decode writes the decoded source to w. It fails only if reading or writing does.
func Decode(w io.Writer, source *io.SectionReader, encoding Encoding) (Report, error) {
	return decode(w, source, encoding, lines.MaxText)
}

var errHeadFull = errors.New("the head is complete")

type headWriter []byte

func (h *headWriter) Write(p []byte) (int, error) {
	n := min(len(p), cap(*h)-len(*h))
	if *h = append(*h, p[:n]...); len(*h) == cap(*h) {
		return n, errHeadFull
	}
	return n, nil
}

// Head returns the first n decoded bytes, or all if there are fewer, and reads little more than those.
func Head(source *io.SectionReader, encoding Encoding, n int) ([]byte, error) {
	head := make(headWriter, 0, n)
	if _, err := decode(&head, source, encoding, n); err != nil && !errors.Is(err, errHeadFull) {
		return nil, err
	}
	return head, nil
}

// output is what the decoders share: the bytes not yet written, and the report.
type output struct {
	Report
	bytes []byte
	// err is from a decoder's own reading of the source.
	err error
}

// lineDecoder is an encoding that is read line by line.
type lineDecoder interface {
	// decode returns false once the encoded data has ended.
	decode(line lines.Line) bool
	finish()
}

type buffer [3 * lines.MaxText]byte

var buffers = sync.Pool{New: func() any { return new(buffer) }}

// decode writes whenever it has batch bytes.
func decode(w io.Writer, source *io.SectionReader, encoding Encoding, batch int) (Report, error) {
	storage, _ := buffers.Get().(*buffer)
	defer buffers.Put(storage)
	out := &output{bytes: storage[:0]}
	var decoder lineDecoder
	switch encoding {
	case Base64:
		decoder = newBase64Decoder(out, source)
	case QuotedPrintable:
		decoder = &quotedDecoder{output: out}
	case UUEncode:
		decoder = &uuDecoder{output: out}
	case Hex:
		decoder = &hexDecoder{output: out}
	case DashEscaped:
		decoder = rewriter{out, withoutDashEscape}
	case Reply:
		decoder = rewriter{out, withoutQuoteMark}
	case UTF16:
		decoder = rewriter{out, narrowed}
	case Markup:
		decoder = &markupDecoder{output: out}
	case LZJU90:
		return decodeLZJU90(w, source)
	case SignedData:
		return decodeSignedData(w, source)
	default:
		return copyVerbatim(w, source, storage[:batch])
	}
	return decodeLines(w, source, decoder, out, batch)
}

func decodeLines(w io.Writer, source *io.SectionReader, decoder lineDecoder, out *output, batch int) (Report, error) {
	input := lines.NewReader(source)
	defer input.Close()
	for line, more := input.Next(); more && decoder.decode(line); line, more = input.Next() {
		if len(out.bytes) >= batch {
			if _, err := w.Write(out.bytes); err != nil {
				return out.Report, cmp.Or(out.err, err)
			}
			out.bytes = out.bytes[:0]
		}
	}
	for line, more := input.Next(); more && !out.LeftOut; line, more = input.Next() {
		out.LeftOut = !line.Blank()
	}
	decoder.finish()
	_, err := w.Write(out.bytes)
	return out.Report, cmp.Or(out.err, input.Err(), err)
}

func copyVerbatim(w io.Writer, source *io.SectionReader, block []byte) (report Report, err error) {
	for at := int64(0); at < source.Size(); at += int64(len(block)) {
		block = block[:min(int64(len(block)), source.Size()-at)]
		if n, err := source.ReadAt(block, at); n < len(block) {
			return report, err
		}
		report.LineEnds = report.LineEnds || bytes.IndexByte(block, '\n') >= 0 || bytes.IndexByte(block, '\r') >= 0
		if _, err := w.Write(block); err != nil {
			return report, err
		}
	}
	return report, nil
}
