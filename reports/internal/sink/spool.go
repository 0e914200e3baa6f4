package sink

import (
	"bufio"
	"io"
	"os"
	"time"
)

// Spool holds a list that grows with an export and is written at its end. The zero value is ready to use.
type Spool struct {
	file   *os.File
	buffer *bufio.Writer
	size   int64
}

func (s *Spool) Write(p []byte) (n int, err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "mac-archiver-"); err != nil {
			return 0, err
		}
		_ = os.Remove(s.file.Name()) // Where an open file can be removed, a killed export leaves nothing.
		s.buffer = bufio.NewWriterSize(s.file, bufferSize)
	}
	n, err = s.buffer.Write(p)
	s.size += int64(n)
	return n, err
}

// Size returns the number of bytes written.
func (s *Spool) Size() int64 { return s.size }

// CopyTo writes all of the content to w.
func (s *Spool) CopyTo(w io.Writer) error {
	if s.file == nil {
		return nil
	}
	if err := s.buffer.Flush(); err != nil {
		return err
	}
	_, err := io.Copy(w, io.NewSectionReader(s.file, 0, s.size))
	return err
}

// File returns the content as a file for a Sink.
func (s *Spool) File(path string, modified time.Time) File {
	return File{Path: path, Modified: modified, Size: s.size, Write: s.CopyTo}
}

// Discard frees the spool.
func (s *Spool) Discard() {
	if s.file != nil {
		_ = s.file.Close()
		_ = os.Remove(s.file.Name())
	}
}
