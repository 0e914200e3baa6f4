package sink

import (
	"archive/tar"
	"bufio"
	"compress/gzip"
	"io"
	"time"
)

// maxHeld is the size up to which a file of unknown size is written once, to memory. A larger one is written twice.
const maxHeld = 1 << 20

type tarSink struct {
	out        Output
	buffer     *bufio.Writer
	compressor *gzip.Writer
	tar        *tar.Writer
	held       []byte
	done       bool
}

func newTar(out Output, compressed bool) Sink {
	t := &tarSink{out: out, buffer: bufio.NewWriterSize(out, bufferSize)}
	t.tar = tar.NewWriter(t.buffer)
	if compressed {
		t.compressor = gzip.NewWriter(t.buffer)
		t.tar = tar.NewWriter(t.compressor)
	}
	return t
}

// The GNU format holds long names and dates before 1970 like PAX, and bsdtar reads its names in any locale.
func (t *tarSink) writeHeader(kind byte, name string, mode, size int64, modified time.Time) error {
	return t.tar.WriteHeader(&tar.Header{Format: tar.FormatGNU, Typeflag: kind, Name: name, Mode: mode, Size: size, ModTime: modified})
}

func (t *tarSink) AddFolder(path string, modified time.Time) error {
	return t.writeHeader(tar.TypeDir, path+"/", folderMode, 0, modified)
}

func (t *tarSink) AddFile(file File) error {
	if file.Size == UnknownSize {
		if err := t.measure(&file); err != nil {
			return err
		}
	}
	if err := t.writeHeader(tar.TypeReg, file.Path, fileMode, file.Size, file.Modified); err != nil {
		return err
	}
	if err := file.Write(t.tar); err != nil {
		return err
	}
	return t.tar.Flush()
}

func (t *tarSink) measure(file *File) error {
	start := &head{bytes: t.held[:0]}
	counter := &Counter{To: start}
	if err := file.Write(counter); err != nil {
		return err
	}
	if t.held, file.Size = start.bytes, counter.N; file.Size <= maxHeld {
		file.Write = func(w io.Writer) error {
			_, err := w.Write(start.bytes)
			return err
		}
	}
	return nil
}

// head keeps the first maxHeld bytes written to it.
type head struct{ bytes []byte }

func (h *head) Write(p []byte) (int, error) {
	h.bytes = append(h.bytes, p[:min(len(p), maxHeld-len(h.bytes))]...)
	return len(p), nil
}

func (t *tarSink) Commit() error {
	err := t.tar.Close()
	if err == nil && t.compressor != nil {
		err = t.compressor.Close()
	}
	if err == nil {
		err = t.buffer.Flush()
	}
	if err == nil {
		err = t.out.Commit()
	}
	t.done = err == nil
	return err
}

func (t *tarSink) Abort() {
	if t.done {
		return
	}
	// Readers accept a tar that stops between two members, but not one that stops inside a member.
	_ = t.writeHeader(tar.TypeReg, Incomplete, fileMode, 1, time.Unix(0, 0))
	_ = t.buffer.Flush()
	t.out.Abort()
}
