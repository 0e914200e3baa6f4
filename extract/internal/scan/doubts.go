package scan

import (
	"bytes"
	"crypto/md5"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"io"
	"regexp"

	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
	"github.com/mac-archiver/mac-archiver/extract/internal/transfer"
)

const (
	transportLineEnds = "The data fork was sent as lines of text, so its line ends are those of the mail and may not be the original ones."
	unencodedHalf     = "The data half is not the base64 that its label promises, and is kept as it came."
	removedHalf       = "The data half is missing: a mail program has removed it from the message."
)

// noticeName matches what virus scanners call the notice that they put in an attachment's place.
var noticeName = regexp.MustCompile(`(?i)(?:delet|remov|warning|virus|blocked|quarantin|stripped).*\.txt$`)

// judgeDataHalf records every sign that a data half is not what was sent. It has no length or checksum to be held to.
func judgeDataHalf(find *Find, data *item, report transfer.Report) error {
	file := &find.File
	addProblems(file, data.with(report.Problems...))
	switch {
	case data.content.Withheld && find.Data.Size() == 0:
		file.AddDamage(removedHalf)
	case data.cut && !report.Ended:
		file.AddDamage("The message ends inside the data half, which may be cut short.")
	case data.unclosed && report.FullLine:
		file.AddDamage("No boundary closes the data half, which may be cut short.")
	case data.unclosed:
		file.AddNote("The boundary that should close the two halves is missing.")
	}
	switch {
	case data.encoding == transfer.Unknown:
		file.AddDamage(fmt.Sprintf("The data half could not be decoded as %q, and is kept as it came.", data.content.Encoding))
	case data.unencoded:
		file.AddDamage(unencodedHalf)
	case data.header != nil && noticeName.MatchString(data.name) && !noticeName.MatchString(file.Name) && !noticeName.MatchString(data.header.name) &&
		file.Name+data.header.name != "" && file.Finder.Type() != "TEXT":
		file.AddDamage(fmt.Sprintf("The data half is named %q, and may be a notice that took its place.", data.name))
	}
	if report.LineEnds && !data.binary {
		file.AddNote(transportLineEnds)
		return nil
	}
	if report.LineEnds && !data.companion && data.content.MD5 == "" && file.Finder.Type() != "TEXT" {
		return checkBinaryHalf(find)
	}
	return checkMD5(find, data.content.MD5)
}

// checkBinaryHalf finds a data half in which each LF was made a CRLF: it is no text, yet has no LF alone.
func checkBinaryHalf(find *Find) error {
	input := lines.NewReader(find.Data.Reader())
	defer input.Close()
	var hasNUL, hasCRLF bool
	for line, more := input.Next(); more; line, more = input.Next() {
		if line.Break == "\n" {
			return nil
		}
		hasNUL, hasCRLF = hasNUL || bytes.IndexByte(line.Text, 0) >= 0, hasCRLF || line.Break == "\r\n"
	}
	if hasNUL && hasCRLF {
		find.File.AddDamage("The data half was sent as binary, and seems to have had each LF turned into CRLF on the way.")
	}
	return input.Err()
}

// checkMD5 holds the data fork to a Content-MD5 field (RFC 1864), if that is well formed.
func checkMD5(find *Find, field string) error {
	expected, _ := base64.StdEncoding.DecodeString(field) // Its length tells.
	if len(expected) != md5.Size {
		return nil
	}
	digest := md5.New()
	_, err := io.Copy(digest, find.Data.Reader())
	if found := digest.Sum(nil); !bytes.Equal(found, expected) {
		find.File.AddDamage(fmt.Sprintf("The data fork fails its Content-MD5: expected %x, found %x.", expected, found))
	}
	return err
}

// declaredSize returns where the entries of an AppleSingle or AppleDouble header end.
func declaredSize(head []byte) (end int64) {
	const countAt, firstDescriptor, descriptorSize = 24, 26, 12
	if len(head) < firstDescriptor {
		return 0
	}
	var order binary.ByteOrder = binary.BigEndian
	if head[1] != 0x05 {
		order = binary.LittleEndian
	}
	table := head[firstDescriptor:]
	for range min(int(order.Uint16(head[countAt:])), len(table)/descriptorSize) {
		end = max(end, int64(order.Uint32(table[4:]))+int64(order.Uint32(table[8:])))
		table = table[descriptorSize:]
	}
	return end
}

// checkSwelling finds a binary file in which something on the way made each LF a CRLF. Its forks then lie
// beyond their offsets, and nothing shows it but that the file goes on after its end and has no LF alone.
func checkSwelling(find *Find, it *item, body *io.SectionReader, end int64) error {
	if body.Size() <= end || !it.encoding.Verbatim() && it.encoding != transfer.QuotedPrintable {
		return nil
	}
	surplus, err := headOf(io.NewSectionReader(body, end, body.Size()-end))
	if err != nil {
		return err
	}
	// The surplus may be a footer. In quoted-printable, each escape that is broken on the way adds a byte too.
	if find.Buried = len(bytes.Trim(surplus, "\r\n\x00")) > 0; find.Buried && it.encoding == transfer.QuotedPrintable {
		find.File.AddDamage("The file is longer than its header says, and seems to have gained bytes on the way.")
	}
	input := lines.NewReader(body)
	defer input.Close()
	swollen := false
	for line, more := input.Next(); more; line, more = input.Next() {
		if line.Break == "\n" {
			return nil
		}
		swollen = swollen || line.Break == "\r\n" && line.End()-int64(len(line.Break)) < end
	}
	if swollen {
		find.File.AddDamage("The file is longer than its header says, and seems to have had each LF turned into CRLF on the way.")
	}
	return input.Err()
}
