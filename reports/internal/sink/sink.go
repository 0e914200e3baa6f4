// Package sink writes a tree of files to a folder, a tar or a zip. No sink overwrites anything,
// and none looks whole before it is.
//
// The zip writer is our own because archive/zip keeps every member's header in memory until it closes.
package sink

import (
	"errors"
	"io"
	"strings"
	"time"
)

const (
	// Incomplete names what a failed or killed export leaves at the top of its target.
	Incomplete = "export-incomplete"
	// UnknownSize is a File's Size when only writing the file can tell.
	UnknownSize = -1

	fileMode   = 0o600
	folderMode = 0o700
	bufferSize = 256 << 10
)

// Sink receives folders before what is in them. Paths are relative, with / between their levels.
type Sink interface {
	AddFolder(path string, modified time.Time) error
	AddFile(File) error
	// Commit completes the target.
	Commit() error
	// Abort removes what was written or, in a stream, makes it end in an error. It does nothing after a Commit that succeeded.
	Abort()
}

// File is one file on its way to a Sink.
type File struct {
	Path     string
	Modified time.Time
	Size     int64
	// Write may be called twice if Size is unknown, and then gives the same bytes each time.
	Write func(io.Writer) error
}

// Open returns the sink that target's name asks for. "-" is a tar written to stdout.
// With forceTar, a name that would give a folder or a zip gives a tar.
func Open(target string, forceTar bool, stdout io.Writer) (Sink, error) {
	name := strings.ToLower(target)
	compressed := strings.HasSuffix(name, ".tar.gz") || strings.HasSuffix(name, ".tgz")
	isTar := forceTar || target == "-" || compressed || strings.HasSuffix(name, ".tar")
	if !isTar && !strings.HasSuffix(name, ".zip") {
		return newFolder(target)
	}
	out, err := OpenFile(target, false, stdout)
	if err != nil {
		return nil, err
	}
	if isTar {
		return newTar(out, compressed), nil
	}
	return newZip(out), nil
}

// Output is a single file or a stream, with the Commit and Abort of a Sink.
type Output interface {
	io.Writer
	Commit() error
	Abort()
}

// OpenFile starts a file that takes its name only once it is whole, or for "-" writes to stdout.
// Unless replace is set, target must not exist, now or at Commit.
func OpenFile(target string, replace bool, stdout io.Writer) (Output, error) {
	switch {
	case target != "-":
		return stage(target, replace)
	case stdout == nil:
		return nil, errors.New(`the target "-" needs the option Stdout`)
	}
	return stream{stdout}, nil
}

type stream struct{ io.Writer }

func (stream) Commit() error { return nil }
func (stream) Abort()        {}

// Counter passes bytes on and counts them.
type Counter struct {
	To io.Writer
	N  int64
}

func (c *Counter) Write(p []byte) (int, error) {
	n, err := c.To.Write(p)
	c.N += int64(n)
	return n, err
}
