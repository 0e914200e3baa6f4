package crawl

import (
	"bytes"
	"errors"
	"io"

	"github.com/mac-archiver/mac-archiver/catalog"
)

// splice copies a body, with exact parts in place of those whose NULs were rewritten.
type splice struct {
	body, restored *catalog.Spool
	// onlyCRLF says that a part with NULs has line ends, but no LF by itself. Dovecot turns each of those into CRLF.
	onlyCRLF bool
}

// put finds where a part comes next in the body, and copies up to its end. The length never changes.
func (s *splice) put(part *catalog.Spool) error {
	if part == nil {
		return errNotInBody
	}
	start, err := s.find(part)
	if err == nil {
		err = s.copyUpTo(start)
	}
	var seen census
	if err == nil {
		_, err = io.Copy(io.MultiWriter(s.restored, &seen), part.Reader())
	}
	s.onlyCRLF = s.onlyCRLF || seen.nul && seen.crlf && !seen.bareLF
	return err
}

// census notes which bytes are written to it.
type census struct {
	nul, crlf, bareLF bool
	last              byte
}

func (c *census) Write(p []byte) (int, error) {
	for _, b := range p {
		c.nul = c.nul || b == 0
		c.crlf = c.crlf || b == '\n' && c.last == '\r'
		c.bareLF = c.bareLF || b == '\n' && c.last != '\r'
		c.last = b
	}
	return len(p), nil
}

func (s *splice) copyUpTo(end int64) error {
	_, err := io.Copy(s.restored, io.NewSectionReader(s.body, s.restored.Size(), end-s.restored.Size()))
	return err
}

// find returns the offset of a part, which follows the blank line that ends its header.
func (s *splice) find(part *catalog.Spool) (int64, error) {
	const blankLine, headSize = "\n\r\n", 1024
	head, err := readBlock(part, 0, headSize)
	if err != nil {
		return 0, err
	}
	needle := append([]byte(blankLine), rewriteNULs(head)...)
	for offset := s.restored.Size(); offset < s.body.Size(); {
		block, err := readBlock(s.body, offset, blockSize+len(needle))
		if err != nil {
			return 0, err
		}
		index := bytes.Index(block, needle)
		if index < 0 {
			offset += blockSize
			continue
		}
		start := offset + int64(index+len(blankLine))
		if same, err := s.matches(part, start); same || err != nil {
			return start, err
		}
		offset += int64(index) + 1
	}
	return 0, errNotInBody
}

func (s *splice) matches(part *catalog.Spool, start int64) (bool, error) {
	for offset := int64(0); offset < part.Size(); offset += blockSize {
		exact, partErr := readBlock(part, offset, blockSize)
		sent, bodyErr := readBlock(s.body, start+offset, len(exact))
		if err := errors.Join(partErr, bodyErr); err != nil || !bytes.Equal(rewriteNULs(exact), sent) {
			return false, err
		}
	}
	return true, nil
}

func rewriteNULs(block []byte) []byte { return bytes.ReplaceAll(block, []byte{0}, []byte{0x80}) }

// readBlock returns size bytes, or as many as there are.
func readBlock(from *catalog.Spool, offset int64, size int) ([]byte, error) {
	block := make([]byte, max(0, min(int64(size), from.Size()-offset)))
	if n, err := from.ReadAt(block, offset); n < len(block) {
		return nil, err
	}
	return block, nil
}
