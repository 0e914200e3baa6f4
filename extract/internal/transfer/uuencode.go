package transfer

import (
	"bytes"
	"regexp"

	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
)

// Begin is the line that opens a uuencoded file.
type Begin struct {
	// Quote is what a reply or a shell archive put before every line.
	Quote, Name string
	// Base64 marks the "begin-base64" of POSIX uuencode -m.
	Base64 bool
}

var beginLine = regexp.MustCompile(`^([>|: \t]*X?)begin(-base64)? +[0-7]{1,6}(?:[ \t]+|$)`)

// Unquoted returns a line without the marks and blanks that replies put before it.
// It is called for most lines of ordinary mail, for which bytes.TrimLeft is too slow to set up.
func Unquoted(text []byte) []byte {
	for len(text) > 0 && (text[0] == '>' || text[0] == ' ' || text[0] == '\t' || text[0] == '|' || text[0] == ':') {
		text = text[1:]
	}
	return text
}

// ParseBegin reads a begin line.
func ParseBegin(text []byte) (Begin, bool) {
	if len(text) > 1024 || !bytes.HasPrefix(bytes.TrimPrefix(Unquoted(text), []byte("X")), []byte("begin")) {
		return Begin{}, false
	}
	found := beginLine.FindSubmatch(text)
	if found == nil {
		return Begin{}, false
	}
	return Begin{Quote: string(found[1]), Base64: len(found[2]) > 0, Name: string(lines.TrimEnd(text[len(found[0]):]))}, true
}

// SkipUUEncoded moves a reader that has just read begin past the file's data and its end line.
// It returns false, and does not move, if no data follows.
func SkipUUEncoded(input *lines.Reader, begin Begin) bool {
	d := uuDecoder{output: new(output), begun: true, quote: begin.Quote}
	start := input.Offset()
	end := start
	for line, more := input.Next(); more && !d.Ended; line, more = input.Next() {
		if !d.decode(line) && !d.Ended {
			break
		}
		if len(d.bytes)+len(d.held) > 0 || d.Ended {
			end = line.End()
		}
		d.bytes = d.bytes[:0]
	}
	input.MoveTo(end)
	return end > start
}

// uuDecoder reads one uuencoded file. The begin line may be missing.
type uuDecoder struct {
	*output
	begun bool
	quote string
	// widest is the most bytes that a line held, and closing says that a line with fewer has come.
	widest  int
	closing bool
	// graves says that the encoder writes ` for zero, so that a short line cannot be one that lost trailing blanks.
	graves, shortened bool
	// exact says that the first line had no check character.
	exact bool
	// held is the end of a short line, which is real only if the data goes on.
	held []byte
}

// uuFullLine is the number of bytes on every line but the last, with nearly all encoders.
const uuFullLine = 45

func (d *uuDecoder) decode(line lines.Line) bool {
	if !d.begun {
		if begin, found := ParseBegin(line.Text); found {
			d.begun, d.quote = true, begin.Quote
			return true
		}
		if count, wanted := uuLengths(line.Text); count != uuFullLine || len(line.Text)-1 != wanted || !isUUText(line.Text) {
			d.LeftOut = d.LeftOut || !line.Blank()
			return true
		}
		d.begun = true
		d.note("The uuencoded data has no begin line.")
	}
	text, quoted := bytes.CutPrefix(line.Text, []byte(d.quote))
	if !quoted && string(lines.TrimEnd(line.Text)) == string(lines.TrimEnd([]byte(d.quote))) {
		return true
	}
	switch string(lines.TrimEnd(text)) {
	case "", "`":
		return true
	case "end":
		d.Ended = true
		d.release()
		return false
	}
	return d.decodeData(text)
}

func uuValue(c byte) byte { return (c - ' ') & 63 }

// uuLengths returns the bytes that a line declares, and the characters that those take.
func uuLengths(text []byte) (count, characters int) {
	if len(text) == 0 {
		return 0, 0
	}
	count = int(uuValue(text[0]))
	return count, (count + 2) / 3 * 4
}

func isUUText(text []byte) bool {
	for _, c := range text {
		if c-' ' > '`'-' ' {
			return false
		}
	}
	return true
}

func (d *uuDecoder) decodeData(text []byte) bool {
	count, wanted := uuLengths(text)
	clean, present := isUUText(text), len(lines.TrimEnd(text))-1
	// Some encoders add a check character, and some leave out the unused end of the last group.
	tooLong, tooShort := present > wanted+2, len(text)-1 < (count*4+2)/3
	full := count == uuFullLine && text[0] == 'M' && present >= wanted-4 && d.widest == uuFullLine
	switch {
	case count == 0, !full && (!clean || tooLong), d.closing && count < d.widest && tooShort:
		return false
	case !clean || tooLong:
		d.damage("A line of the uuencoded data holds foreign characters.")
	case d.exact && present > wanted:
		d.damage("A line of the uuencoded data is too long.")
	case d.closing && tooShort:
		d.damage("A line of the uuencoded data is too short.")
	}
	if d.widest == 0 {
		d.exact = len(text)-1 == wanted && present == wanted
	}
	d.shortened = d.shortened || tooShort
	d.graves = d.graves || bytes.IndexByte(text, '`') >= 0
	d.widest, d.closing = max(d.widest, count), count < d.widest
	d.release()
	var padded [4 * 21]byte
	for i := copy(padded[:wanted], text[1:]); i < wanted; i++ {
		padded[i] = ' '
	}
	size, certain := len(d.bytes)+count, len(d.bytes)+min(count, (len(text)-1)*3/4)
	for group := padded[:wanted]; len(group) >= 4; group = group[4:] {
		a, b, c, e := uuValue(group[0]), uuValue(group[1]), uuValue(group[2]), uuValue(group[3])
		d.bytes = append(d.bytes, a<<2|b>>4, b<<4|c>>2, c<<6|e)
	}
	d.bytes, d.held = d.bytes[:certain], append(d.held, d.bytes[certain:size]...)
	return true
}

func (d *uuDecoder) release() { d.bytes, d.held = append(d.bytes, d.held...), d.held[:0] }

func (d *uuDecoder) finish() {
	switch {
	case d.shortened && d.graves:
		d.damage("A line of the uuencoded data is too short.")
	case d.shortened:
		d.note("Blanks that were stripped from the ends of uuencoded lines were put back.")
	}
	if !d.Ended {
		d.damage("The uuencoded data stops before its end line.")
	}
}
