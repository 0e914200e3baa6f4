package crawl

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/emersion/go-imap/v2"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync/internal/imapconn"
)

// IMAP forbids NUL in BODY[], so Dovecot and others send 0x80 in its place. BINARY (RFC 3516) gives the true bytes,
// but only of a part: BINARY[] would also decode every base64 part.

const (
	doubtNULs     = "The server may have sent the byte 0x80 in place of NUL, and did not give the exact bytes."
	doubtLineEnds = "Every LF in a binary part follows a CR, which the server may have put there."
	blockSize     = 64 << 10
)

var errNotInBody = errors.New("a part is not in its message")

// restoreNULs returns the message with the bytes that the server stores. The caller closes it, also after an error.
func (p *pass) restoreNULs(uid imap.UID, body *catalog.Spool) (extract.Message, error) {
	message := extract.Message{Body: body}
	suspect, binary, err := inspect(body)
	if err != nil || !suspect {
		return message, err
	}
	s := splice{body: body, restored: p.Sink.NewSpool()}
	defer func() { _ = s.restored.Close() }() // What is left is swept by the next run.
	err = p.fetchExact(uid, &s)
	switch {
	case err == nil:
		message.Body, s.restored = s.restored, body
		if s.onlyCRLF && binary {
			message.Doubt = doubtLineEnds
		}
	case !imapconn.Refused(err) && !errors.Is(err, errNotInBody):
		return message, err
	case binary:
		message.Doubt = doubtNULs
	}
	return message, nil
}

// inspect reports whether a 0x80 in the body can stand for NUL: there is no real NUL, and it is not part of UTF-8.
// Binary says that two such stand together, as they do in no text.
func inspect(body *catalog.Spool) (suspect, binary bool, err error) {
	input := bufio.NewReaderSize(body.Reader(), int(min(body.Size(), blockSize)))
	for stray := false; ; {
		block, err := input.Peek(input.Size())
		if len(block) == 0 || bytes.IndexByte(block, 0) >= 0 {
			if errors.Is(err, io.EOF) {
				err = nil
			}
			return suspect && len(block) == 0, binary, err
		}
		// A character that the block's end may cut is left for the next block.
		i := 0
		for i < len(block) && (err != nil || i+utf8.UTFMax <= len(block)) {
			size := 1
			if block[i] > 0x80 {
				_, size = utf8.DecodeRune(block[i:])
			}
			binary = binary || stray && block[i] == 0x80
			stray = block[i] == 0x80
			suspect = suspect || stray
			i += size
		}
		_, _ = input.Discard(i) // They are in the buffer.
	}
}

// fetchExact copies the body with each unencoded part as BINARY gives it.
func (p *pass) fetchExact(uid imap.UID, s *splice) error {
	if !p.conn.Has("BINARY") && !p.conn.Has("IMAP4REV2") {
		return errNotInBody
	}
	options := &imap.FetchOptions{UID: true, BodyStructure: &imap.FetchItemBodyStructure{Extended: true}}
	listed, err := p.conn.Fetch([]imap.UID{uid}, options, nil).Wait()
	listed.Close()
	if err != nil {
		return err
	}
	var paths [][]int
	if listed[uid] != nil {
		paths = unencodedParts(listed[uid].Structure, nil, true)
	}
	if len(paths) == 0 {
		return errNotInBody
	}
	const partsPerCommand = 50
	for some := range slices.Chunk(paths, partsPerCommand) {
		if err := p.spliceParts(s, uid, some); err != nil {
			return err
		}
	}
	return s.copyUpTo(s.body.Size())
}

func (p *pass) spliceParts(s *splice, uid imap.UID, paths [][]int) error {
	options := &imap.FetchOptions{UID: true}
	for _, path := range paths {
		options.BinarySection = append(options.BinarySection, &imap.FetchItemBinarySection{Part: path, Peek: true})
	}
	messages, err := p.conn.Fetch([]imap.UID{uid}, options, p.Sink.NewSpool).Wait()
	for _, path := range paths {
		if err != nil {
			break
		}
		part := messages[uid].Take("BINARY[" + imapconn.PartName(path) + "]")
		err = errors.Join(s.put(part.Spool), part.Close())
	}
	messages.Close()
	return err
}

// unencodedParts returns the numbers of the leaves that BINARY gives as they are, in the order of the message.
func unencodedParts(structure imap.BodyStructure, path []int, isMessage bool) (paths [][]int) {
	switch part := structure.(type) {
	case *imap.BodyStructureMultiPart:
		for i, child := range part.Children {
			paths = append(paths, unencodedParts(child, append(slices.Clone(path), i+1), false)...)
		}
	case *imap.BodyStructureSinglePart:
		if isMessage {
			path = append(slices.Clone(path), 1)
		}
		switch {
		case part.Size == 0, !slices.Contains([]string{"", "7bit", "8bit", "binary"}, strings.ToLower(part.Encoding)):
		case part.MessageRFC822 != nil:
			return unencodedParts(part.MessageRFC822.BodyStructure, path, true)
		default:
			return [][]int{path}
		}
	}
	return paths
}
