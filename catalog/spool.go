package catalog

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
)

const (
	spoolMemory = 1 << 20
	spillBlock  = 256 << 10
)

// Spool holds bytes of unknown length: in memory while they are few, then in a temporary file.
// One goroutine writes it. The first read ends the writing, and after that any goroutine may read.
type Spool struct {
	dir     string
	size    int64
	buffer  []byte
	spill   *spill
	sharers atomic.Int32

	finishOnce sync.Once
	finished   bool
	err        error
	hashOnce   sync.Once
	hash       Hash
}

// NewSpool returns an empty spool that overflows into dir, or into the system's temporary folder if dir is empty.
func NewSpool(dir string) *Spool { return &Spool{dir: dir} }

// Write appends p.
func (s *Spool) Write(p []byte) (int, error) {
	if s.finished {
		return 0, errors.New("write to a spool that has been read")
	}
	if s.spill == nil && len(s.buffer)+len(p) <= spoolMemory {
		s.buffer = append(s.buffer, p...)
		s.size += int64(len(p))
		return len(p), nil
	}
	if s.err == nil && s.spill == nil {
		if s.spill, s.err = newSpill(s.dir); s.err == nil {
			s.err = s.spill.write(s.buffer)
			s.buffer = nil
		}
	}
	if s.err == nil {
		s.err = s.spill.write(p)
	}
	if s.err != nil {
		return 0, storageError(s.err)
	}
	s.size += int64(len(p))
	return len(p), nil
}

// Grow makes room for n more bytes, as far as they would stay in memory.
func (s *Spool) Grow(n int64) {
	if wanted := int64(len(s.buffer)) + n; s.spill == nil && wanted <= spoolMemory && wanted > int64(cap(s.buffer)) {
		s.buffer = append(make([]byte, 0, wanted), s.buffer...)
	}
}

// Size returns the number of bytes written.
func (s *Spool) Size() int64 { return s.size }

// ReadAt implements [io.ReaderAt].
func (s *Spool) ReadAt(p []byte, offset int64) (int, error) {
	if err := s.finish(); err != nil {
		return 0, err
	}
	if s.spill != nil {
		return s.spill.file.ReadAt(p, offset)
	}
	if offset < 0 {
		return 0, errors.New("read before the start of a spool")
	}
	n := copy(p, s.buffer[min(offset, int64(len(s.buffer))):])
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

// Reader returns a new reader of the whole content.
func (s *Spool) Reader() *io.SectionReader { return io.NewSectionReader(s, 0, s.size) }

// Hash returns the content's SHA-256.
func (s *Spool) Hash() (Hash, error) {
	if err := s.finish(); err != nil {
		return "", err
	}
	s.hashOnce.Do(func() {
		if s.spill != nil {
			s.hash = hashOf(s.spill.digest.Sum(nil))
			return
		}
		sum := sha256.Sum256(s.buffer)
		s.hash = hashOf(sum[:])
	})
	return s.hash, nil
}

// Share keeps the spool alive until one more call of Close.
func (s *Spool) Share() *Spool {
	s.sharers.Add(1)
	return s
}

// Close releases the content. It does nothing to a nil spool.
func (s *Spool) Close() error {
	if s == nil || s.sharers.Add(-1) != -1 {
		return nil
	}
	_ = s.finish() // A failed write was the writer's to report; here it only needs to have ended.
	s.buffer = nil
	if s.spill == nil {
		return nil
	}
	return errors.Join(s.spill.file.Close(), os.Remove(s.spill.file.Name()))
}

func (s *Spool) finish() error {
	s.finishOnce.Do(func() {
		s.finished = true
		if s.spill != nil {
			s.err = errors.Join(s.err, s.spill.finish())
		}
	})
	return storageError(s.err)
}

func hashOf(sum []byte) Hash { return Hash(hex.EncodeToString(sum)) }

// ErrStorage marks a failure to write to the archive's disk, which no retry of the source cures.
var ErrStorage = errors.New("cannot write to the archive")

func storageError(err error) error {
	if err == nil || errors.Is(err, ErrStorage) {
		return err
	}
	return fmt.Errorf("%w: %w", ErrStorage, err)
}
