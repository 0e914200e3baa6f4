package transfer

import (
	"bufio"
	"errors"
	"io"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/lzju90"
	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
)

// hexDecoder reads two digits for each byte.
type hexDecoder struct {
	*output
	high byte
	odd  bool
}

func (d *hexDecoder) decode(line lines.Line) bool {
	for _, c := range line.Text {
		switch value := hexValues[c]; {
		case c == ' ' || c == '\t':
		case value == notHex:
			d.damage("The hexadecimal data holds other characters, which were skipped.")
		case d.odd:
			d.bytes, d.odd = append(d.bytes, d.high<<4|value), false
		default:
			d.high, d.odd = value, true
		}
	}
	return true
}

func (d *hexDecoder) finish() {
	if d.odd {
		d.damage("The hexadecimal data ends in half a byte.")
	}
}

func decodeLZJU90(w io.Writer, source *io.SectionReader) (Report, error) {
	var report Report
	result, err := lzju90.Decode(w, bufio.NewReader(io.NewSectionReader(source, 0, source.Size())))
	if errors.Is(err, codec.ErrFormat) {
		report.damage("The part is labelled LZJU90 but holds none.")
		return report, nil
	}
	for _, clause := range result.Damage {
		report.damage("The LZJU90 data " + clause + ".")
	}
	report.Ended = result.CRC == codec.CRCOK
	return report, err
}
