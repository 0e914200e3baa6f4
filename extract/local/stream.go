package local

import (
	"context"
	"io"
	"os"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
)

const streamName = "stdin"

// stream is standard input. It is spooled, since an mbox is not read in one pass and a source may be read twice.
type stream struct {
	input io.Reader
	// opened is the input if it is ours to close.
	opened *os.File
	spool  *catalog.Spool
	err    error
}

func (s *stream) Address() string { return streamName }

func (s *stream) Close() error {
	spool := s.spool
	s.spool = nil
	_ = s.opened.Close() // It was only read, and may be nil.
	return spool.Close()
}

func (s *stream) Folders(context.Context) ([]extract.Folder, error) {
	return []extract.Folder{{Key: streamName, Path: []string{inbox}, Subscribed: true}}, nil
}

func (s *stream) Read(ctx context.Context, request extract.Request, sink extract.Sink) error {
	for _, folder := range request.Folders {
		if s.spool == nil {
			s.spool = sink.NewSpool()
			s.err = s.fill(ctx)
		}
		if s.err != nil {
			return s.err
		}
		hash, err := s.spool.Hash()
		if err != nil {
			return err
		}
		input := &file{name: streamName, key: string(hash), content: s.spool.Reader(), spool: s.spool, named: true}
		if err := readFolder(ctx, sink, folder, func(r *reader) error { return r.readOpenFile(input) }); err != nil {
			return err
		}
	}
	return nil
}

// fill reads through a pipe, because a read of standard input itself cannot be interrupted.
func (s *stream) fill(ctx context.Context) error {
	out, in := io.Pipe()
	defer out.Close()
	defer context.AfterFunc(ctx, func() { in.CloseWithError(ctx.Err()) })()
	go func() {
		_, err := io.Copy(in, s.input)
		in.CloseWithError(err)
	}()
	_, err := io.Copy(s.spool, out)
	return err
}
