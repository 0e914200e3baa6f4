package catalog

import (
	"crypto/sha256"
	"hash"
	"os"
	"sync"
)

type block [spillBlock]byte

var blocks = sync.Pool{New: func() any { return new(block) }}

type filledBlock struct {
	*block
	length int
}

// spill is the file behind a large spool. A second goroutine hashes each block while the next is filled.
type spill struct {
	file    *os.File
	digest  hash.Hash
	current filledBlock
	written chan filledBlock
	hashed  chan struct{}
}

func newSpill(dir string) (*spill, error) {
	file, err := os.CreateTemp(dir, "spool-")
	if err != nil {
		return nil, err
	}
	s := &spill{file: file, digest: sha256.New(), written: make(chan filledBlock, 4), hashed: make(chan struct{})}
	go func() {
		defer close(s.hashed)
		for filled := range s.written {
			s.digest.Write(filled.block[:filled.length])
			blocks.Put(filled.block)
		}
	}()
	return s, nil
}

func (s *spill) write(p []byte) error {
	for len(p) > 0 {
		if s.current.block == nil {
			s.current.block, _ = blocks.Get().(*block)
		}
		n := copy(s.current.block[s.current.length:], p)
		s.current.length += n
		p = p[n:]
		if s.current.length == spillBlock {
			if err := s.flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *spill) flush() error {
	filled := s.current
	s.current = filledBlock{}
	if filled.length == 0 {
		return nil
	}
	if _, err := s.file.Write(filled.block[:filled.length]); err != nil {
		return err
	}
	s.written <- filled
	return nil
}

func (s *spill) finish() error {
	err := s.flush()
	close(s.written)
	<-s.hashed
	return err
}
