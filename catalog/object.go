package catalog

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
	"strings"
)

// ErrDamagedObject means that an object is missing, or no longer has the hash that names it.
var ErrDamagedObject = errors.New("damaged object")

// Valid reports whether h is 64 lower-case hexadecimal digits.
func (h Hash) Valid() bool {
	return len(h) == 2*sha256.Size && strings.Trim(string(h), "0123456789abcdef") == ""
}

// OpenObject streams an object. In place of io.EOF it gives ErrDamagedObject if the bytes have another hash.
// The empty Hash reads as no bytes.
func (a *Archive) OpenObject(hash Hash) (io.ReadCloser, error) {
	if hash == "" {
		return io.NopCloser(strings.NewReader("")), nil
	}
	checked, err := openObject(a.dir, hash)
	if err != nil {
		return nil, err
	}
	return checked, nil
}

// ObjectFile is an object opened for reading in any order.
type ObjectFile struct {
	*io.SectionReader
	io.Closer
}

// OpenObjectFile checks an object's hash, and then opens it for reading in any order.
func (a *Archive) OpenObjectFile(hash Hash) (*ObjectFile, error) {
	checked, err := openObject(a.dir, hash)
	if err != nil {
		return nil, err
	}
	size, err := io.Copy(io.Discard, checked)
	if err != nil {
		return nil, errors.Join(err, checked.Close())
	}
	return &ObjectFile{io.NewSectionReader(checked.file, 0, size), checked}, nil
}

// Spool reads an object into a new spool, checking its hash on the way.
func (a *Archive) Spool(hash Hash, newSpool func() *Spool) (*Spool, error) {
	object, err := openObject(a.dir, hash)
	if err != nil {
		return nil, err
	}
	defer object.Close()
	content := newSpool()
	_, err = io.Copy(content, object)
	if err == nil {
		err = content.finish()
	}
	if err != nil {
		return nil, errors.Join(err, content.Close())
	}
	return content, nil
}

func checkObject(dir string, hash Hash) error {
	checked, err := openObject(dir, hash)
	if err != nil {
		return err
	}
	_, err = io.Copy(io.Discard, checked)
	return errors.Join(err, checked.Close())
}

type checkedObject struct {
	file   *os.File
	name   Hash
	digest hash.Hash
}

func openObject(dir string, name Hash) (*checkedObject, error) {
	// An edited catalog must not be able to name a path.
	if !name.Valid() {
		return nil, fmt.Errorf("%w: %q is not a SHA-256", ErrDamagedObject, name)
	}
	file, err := os.Open(objectPath(dir, name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w: %s is missing", ErrDamagedObject, name)
	} else if err != nil {
		return nil, err
	}
	return &checkedObject{file: file, name: name, digest: sha256.New()}, nil
}

func (c *checkedObject) Read(p []byte) (int, error) {
	n, err := c.file.Read(p)
	c.digest.Write(p[:n])
	if err == io.EOF {
		if found := hashOf(c.digest.Sum(nil)); found != c.name {
			return n, fmt.Errorf("%w: the content of %s now hashes to %s", ErrDamagedObject, c.name, found)
		}
	}
	return n, err
}

func (c *checkedObject) Close() error { return c.file.Close() }
