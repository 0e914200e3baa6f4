package local

import (
	"bytes"
	"io"
	"net/http"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mac-archiver/mac-archiver/extract/local/internal/header"
	"github.com/mac-archiver/mac-archiver/extract/local/internal/mbox"
)

const headSize = 16 << 10

// kind is what a file holds.
type kind int

const (
	// otherFile may be a Mac file or hold one.
	otherFile kind = iota
	messageFile
	mboxFile
	emlxFile
	// mediaFile is a picture, sound or the like, which holds no Mac file.
	mediaFile
	// foreignStore holds mail, and container may, in a form that we cannot read.
	foreignStore
	container
)

// form is what a file's first bytes tell.
type form struct {
	kind   kind
	layers layers
	// head holds the first bytes inside the layers.
	head []byte
	// advice names a form that we cannot read, and says what to do about it.
	advice string
}

const (
	exportAdvice = "; export it as mbox or .eml files first"
	unpackAdvice = "; unpack it first"
)

var unreadableForms = []struct {
	kind   kind
	detect func(head []byte) bool
	advice string
}{
	{foreignStore, hasMagic(0, "!BDN"), "an Outlook PST or OST file; convert it first, such as with readpst"},
	{foreignStore, hasMagic(0, "\xcf\xad\x12\xfe"), "an Outlook Express DBX file; convert it first, such as with undbx"},
	{foreignStore, hasMagic(0, "JMF6"), "an Outlook Express 4 mailbox" + exportAdvice},
	{foreignStore, hasMagic(0, "\x1a\x00\x00\x04\x00\x00"), "a Lotus Notes database" + exportAdvice},
	{foreignStore, hasMagic(0, "\x78\x9f\x3e\x22"), "an Outlook TNEF file (winmail.dat)" + unpackAdvice},
	{foreignStore, hasMagic(0, "\x01\x01\x01\x01\n"), "an MMDF mailbox" + exportAdvice},
	{foreignStore, hasMagic(0, "BABYL OPTIONS:"), "an Rmail Babyl file; convert it first, with unrmail in Emacs"},
	{foreignStore, hasMagic(0, "*mbx*\r\n"), "a UW-IMAP mbx mailbox; convert it first, with mailutil"},
	{foreignStore, hasMagic(0, "2 M1e C"), "a Dovecot dbox file; read it through the IMAP server"},
	{container, hasMagic(0, "PK\x03\x04"), "a ZIP archive" + unpackAdvice},
	{container, isTar, "a tar archive" + unpackAdvice},
	{container, hasMagic(0, "7z\xbc\xaf\x27\x1c"), "a 7-Zip archive" + unpackAdvice},
	{container, hasMagic(0, "Rar!\x1a\x07"), "a RAR archive" + unpackAdvice},
	{container, hasMagic(0, "\xfd7zXZ\x00"), "compressed with xz" + unpackAdvice},
	{container, hasMagic(0, "\x28\xb5\x2f\xfd"), "compressed with zstd" + unpackAdvice},
	{container, hasMagic(0, "\x1f\x9d"), "packed with compress" + unpackAdvice},
	{container, hasMagic(0, "Dovecot-LZ4"), "compressed with LZ4; read it through the IMAP server"},
	{container, hasMagic(0, "CRYPTED\x03\x07"), "encrypted by Dovecot; read it through the IMAP server"},
}

// isTar wants the magic number's NUL too, since a message can have "ustar" anywhere.
func isTar(head []byte) bool {
	return hasMagic(257, "ustar\x00")(head) || hasMagic(257, "ustar  \x00")(head)
}

// oleMagic starts Outlook's .msg files, and Word and Excel documents too.
const oleMagic = "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"

func sniff(name string, content *io.SectionReader) (form, error) {
	layers, head, err := peel(content)
	if err != nil {
		return form{}, err
	}
	f := form{layers: layers, head: head}
	f.kind, f.advice = classify(name, head)
	return f, nil
}

func findUnreadable(head []byte) (found kind, advice string) {
	for _, unreadable := range unreadableForms {
		if unreadable.detect(head) {
			return unreadable.kind, unreadable.advice
		}
	}
	return otherFile, ""
}

func classify(name string, head []byte) (kind, string) {
	if found, advice := findUnreadable(head); advice != "" {
		return found, advice
	}
	if hasExtension(name, ".msg") && bytes.HasPrefix(head, []byte(oleMagic)) {
		return foreignStore, "an Outlook .msg file; convert it first, such as with msgconvert"
	}
	// AppleSingle and MacBinary start with a NUL, and the data fork that follows may well be mail.
	if bytes.IndexByte(head[:min(len(head), 4)], 0) < 0 {
		if found := classifyText(name, head); found != otherFile {
			return found, ""
		}
	}
	if isMedia(head) {
		return mediaFile, ""
	}
	return otherFile, ""
}

func classifyText(name string, head []byte) kind {
	text := head[leadLength(head):]
	hasFromLine, hasPreamble := mbox.Detect(head)
	_, _, counted := cutEmlxCount(head)
	switch {
	case hasFromLine && !hasPreamble:
		return mboxFile
	case counted && (hasExtension(name, ".emlx") || header.Begins(afterFirstLine(text))):
		return emlxFile
	case header.Begins(text):
		return messageFile
	case hasFromLine && bytes.IndexByte(head, 0) < 0:
		return mboxFile
	case hasExtension(name, ".eml") && len(text) > 0:
		return messageFile
	}
	return otherFile
}

func afterFirstLine(text []byte) []byte {
	_, _, rest := header.CutLine(text)
	return rest
}

// leadLength measures what an editor may have put above a header: a byte-order mark and empty lines.
func leadLength(head []byte) int {
	return len(head) - len(bytes.TrimLeft(bytes.TrimPrefix(head, []byte(header.ByteOrderMark)), "\r\n"))
}

func isMedia(head []byte) bool {
	mediaType := http.DetectContentType(head)
	family, _, _ := strings.Cut(mediaType, "/")
	// Some signatures are two letters that could start a text.
	isBinary := bytes.IndexByte(head, 0) >= 0
	return mediaType == "application/pdf" || isBinary && slices.Contains([]string{"image", "audio", "video"}, family)
}

func hasExtension(name string, extensions ...string) bool {
	return slices.Contains(extensions, strings.ToLower(filepath.Ext(name)))
}
