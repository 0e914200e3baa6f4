package sink

import (
	"crypto/sha256"
	"fmt"
	"io"
	"strings"
	"time"
)

const (
	payload = "data"
	// BannedInBag is what a path must not hold. RFC 8493 has a manifest encode it, and sha256sum would not decode it.
	BannedInBag = "%"
)

// bag makes everything that it is given the payload of an RFC 8493 bag.
type bag struct {
	Sink
	info         string
	modified     time.Time
	manifest     Spool
	files, bytes int64
}

// NewBag starts a bag in into. info holds lines for bag-info.txt, and modified dates the bag's own files.
func NewBag(into Sink, info string, modified time.Time) (Sink, error) {
	return &bag{Sink: into, info: info, modified: modified}, into.AddFolder(payload, modified)
}

func (b *bag) AddFolder(path string, modified time.Time) error {
	return b.Sink.AddFolder(payload+"/"+path, modified)
}

func (b *bag) AddFile(file File) error {
	file.Path = payload + "/" + file.Path
	size, err := b.addListed(file, &b.manifest)
	b.files, b.bytes = b.files+1, b.bytes+size
	return err
}

// addListed adds a file, and its line to a manifest.
func (b *bag) addListed(file File, manifest io.Writer) (size int64, err error) {
	digest, write := sha256.New(), file.Write
	file.Write = func(w io.Writer) error {
		digest.Reset()
		counter := &Counter{To: io.MultiWriter(w, digest)}
		err := write(counter)
		size = counter.N
		return err
	}
	if err = b.Sink.AddFile(file); err == nil {
		_, err = fmt.Fprintf(manifest, "%x  %s\n", digest.Sum(nil), file.Path)
	}
	return size, err
}

func (b *bag) Commit() error {
	defer b.manifest.Discard()
	var tags strings.Builder
	for _, file := range []File{
		textFile("bagit.txt", "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n", b.modified),
		textFile("bag-info.txt", fmt.Sprintf("%sPayload-Oxum: %d.%d\n", b.info, b.bytes, b.files), b.modified),
		b.manifest.File("manifest-sha256.txt", b.modified),
	} {
		if _, err := b.addListed(file, &tags); err != nil {
			return err
		}
	}
	if err := b.Sink.AddFile(textFile("tagmanifest-sha256.txt", tags.String(), b.modified)); err != nil {
		return err
	}
	return b.Sink.Commit()
}

func (b *bag) Abort() {
	b.manifest.Discard()
	b.Sink.Abort()
}

func textFile(path, content string, modified time.Time) File {
	return File{Path: path, Modified: modified, Size: int64(len(content)), Write: func(w io.Writer) error {
		_, err := io.WriteString(w, content)
		return err
	}}
}
