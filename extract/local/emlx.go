package local

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"path"
	"strconv"
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/extract/local/internal/header"
)

// maxPlist bounds the property list that follows the message in an .emlx file.
const maxPlist = 1 << 20

// emlxFlags are the bits of the property "flags".
var emlxFlags = []struct {
	bit  int
	name string
}{
	{0, `\Seen`}, {2, `\Answered`}, {4, `\Flagged`}, {1, `\Deleted`}, {6, `\Draft`},
	{8, "$Forwarded"}, {24, "$Junk"}, {25, "$NotJunk"},
}

// emlx is a message as Apple Mail stores it: a line with its length, the message, and a property list.
type emlx struct {
	message  *io.SectionReader
	flags    []string
	received time.Time
	doubt    string
}

// cutEmlxCount returns the length on the first line, and where the message starts.
func cutEmlxCount(head []byte) (count, start int64, ok bool) {
	line, ending, rest := header.CutLine(bytes.TrimPrefix(head, []byte(header.ByteOrderMark)))
	if len(ending) == 0 || len(line) > 32 {
		return 0, 0, false
	}
	number, err := strconv.ParseUint(string(bytes.TrimSpace(line)), 10, 62)
	return int64(number), int64(len(head) - len(rest)), err == nil
}

func parseEmlx(head []byte, content *io.SectionReader) (emlx, error) {
	count, start, _ := cutEmlxCount(head)
	tailStart := max(start, content.Size()-maxPlist)
	if end := start + count; end > tailStart && end < content.Size() && hasPlistAt(content, end) {
		tailStart = end
	}
	tail, err := io.ReadAll(fromOffset(content, tailStart))
	if err != nil {
		return emlx{}, err
	}
	// The count is stale when a transfer changed the line ends, so the list's own position decides.
	end := content.Size()
	if tailStart == start+count {
		end = tailStart
	} else if at := bytes.LastIndex(tail, []byte("<?xml")); end != start+count && at >= 0 && bytes.Contains(tail[at:], []byte("<plist")) {
		end = tailStart + int64(at)
	}
	parsed := emlx{message: io.NewSectionReader(content, start, end-start)}
	if end != start+count {
		parsed.doubt = fmt.Sprintf("The .emlx file declares %d bytes, but its message has %d.", count, end-start)
	}
	if end < content.Size() && parsed.readPlist(tail[end-tailStart:]) != nil {
		parsed.doubt = sentences(parsed.doubt, "Its property list is damaged, so its flags and date may be missing.")
	}
	return parsed, nil
}

func hasPlistAt(content *io.SectionReader, offset int64) bool {
	var start [16]byte
	n, _ := content.ReadAt(start[:], offset) // The caller reads these bytes again, and reports an error then.
	text := bytes.TrimSpace(start[:n])
	return len(text) == 0 || bytes.HasPrefix(text, []byte("<?xml")) || bytes.HasPrefix(text, []byte("<plist"))
}

func (e *emlx) readPlist(text []byte) error {
	if len(bytes.TrimSpace(text)) == 0 {
		return nil
	}
	var plist struct {
		Dict struct {
			Items []struct {
				XMLName xml.Name
				Text    string `xml:",chardata"`
			} `xml:",any"`
		} `xml:"dict"`
	}
	err := xml.Unmarshal(text, &plist)
	items := plist.Dict.Items
	for i := 0; i+1 < len(items); i += 2 {
		value := strings.TrimSpace(items[i+1].Text)
		switch items[i].Text {
		case "flags":
			bits, _ := strconv.ParseInt(value, 10, 64)
			for _, flag := range emlxFlags {
				if bits>>flag.bit&1 != 0 {
					e.flags = append(e.flags, flag.name)
				}
			}
		case "date-received":
			if seconds, _ := strconv.ParseFloat(value, 64); seconds > 0 && seconds < math.MaxUint32 {
				e.received = time.Unix(int64(seconds), 0).UTC()
			}
		}
	}
	return err
}

func (r *reader) readEmlx(f *file, form form, content *io.SectionReader) error {
	listing := f.listing()
	parsed, err := parseEmlx(form.head, content)
	if err != nil {
		r.fail(listing, err)
		return nil
	}
	// Mail rewrites the property list when a flag changes.
	if !r.identify(&listing, parsed.message) {
		return nil
	}
	listing.Flags, listing.Size = parsed.flags, parsed.message.Size()
	listing.Received = cmp.Or(parsed.received, header.Arrival(afterFirstLine(form.head)), listing.Received)
	r.offer(listing, func(message *extract.Message, _ extract.Need) error {
		message.Doubt = sentences(form.layers.doubt(), parsed.doubt)
		if strings.Contains(path.Base(f.name), ".partial.") {
			message.Doubt = sentences(message.Doubt, "Apple Mail keeps this message's attachments in separate files, or never fetched them.")
		}
		return cmp.Or(r.fill(message.Body, parsed.message), f.checkUnchanged())
	})
	return nil
}
