package transfer

import (
	"bufio"
	"bytes"
	"errors"
	"io"
)

// IsSignedData reports whether head begins a CMS SignedData structure (RFC 5652, section 5).
func IsSignedData(head []byte) bool {
	const identifier = "\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07\x02"
	return len(head) > 0 && head[0] == 0x30 && bytes.Contains(head[:min(len(head), 6+len(identifier))], []byte(identifier))
}

// decodeSignedData copies the content, which is the structure's first octet string or row of them.
// encoding/asn1 needs the whole in memory, and refuses the indefinite lengths that mailers write.
func decodeSignedData(w io.Writer, source *io.SectionReader) (Report, error) {
	const octetString, constructed = 0x04, 0x20
	input := bufio.NewReader(io.NewSectionReader(source, 0, source.Size()))
	for begun := false; ; {
		tag, length, err := readTag(input)
		switch {
		case err != nil:
		case tag == octetString:
			begun = true
			_, err = io.CopyN(w, input, length)
		case begun:
			return Report{Ended: true}, nil
		case tag&constructed == 0:
			_, err = io.CopyN(io.Discard, input, length)
		}
		if errors.Is(err, io.EOF) {
			return Report{}, nil
		} else if err != nil {
			return Report{}, err
		}
	}
}

func readTag(input *bufio.Reader) (tag byte, length int64, err error) {
	if tag, err = input.ReadByte(); err != nil {
		return 0, 0, err
	}
	next, err := input.ReadByte()
	if next < 0x80 {
		return tag, int64(next), err
	}
	for digits := next & 7; digits > 0 && err == nil; digits-- {
		next, err = input.ReadByte()
		length = length<<8 | int64(next)
	}
	return tag, length, err
}
