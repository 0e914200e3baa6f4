// Package codectest holds what the tests of the format packages share.
package codectest

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
)

// T is what *testing.T and *rapid.T have in common.
type T interface {
	Helper()
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
}

// Decoded is a file with its forks.
type Decoded struct {
	*codec.File
	Data, Resource []byte
}

// Must ends the test on an error.
func Must(t T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// Equal fails the test unless got and want are deeply equal.
func Equal[V any](t T, what string, got, want V) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %#v, want %#v", what, got, want)
	}
}

// Section returns a reader of b.
func Section(b []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(b), 0, int64(len(b)))
}

// Fork returns b as a fork to encode.
func Fork(b []byte) codec.Fork { return codec.Fork{Size: int64(len(b)), Content: bytes.NewReader(b)} }

// Noise returns the same n random bytes every time.
func Noise(n int) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b)
	return b
}

// Decode runs a decoder of one file.
func Decode(t T, decode func(*io.SectionReader, codec.Forks) (*codec.File, error), content []byte) Decoded {
	t.Helper()
	var data, resource bytes.Buffer
	f, err := decode(Section(content), codec.Forks{Data: &data, Resource: &resource})
	Must(t, err)
	return Decoded{f, data.Bytes(), resource.Bytes()}
}

// All calls next until it returns io.EOF.
func All(t T, next func(codec.Forks) (*codec.File, error)) []Decoded {
	t.Helper()
	var files []Decoded
	for {
		var data, resource bytes.Buffer
		f, err := next(codec.Forks{Data: &data, Resource: &resource})
		if errors.Is(err, io.EOF) {
			return files
		}
		Must(t, err)
		files = append(files, Decoded{f, data.Bytes(), resource.Bytes()})
	}
}

// Scanner is the BinHex scanner.
type Scanner interface {
	Next() (*codec.File, error)
	Decode(codec.Forks) error
}

// Scan decodes every file that s finds.
func Scan(t T, s Scanner) []Decoded {
	t.Helper()
	return All(t, func(forks codec.Forks) (*codec.File, error) {
		f, err := s.Next()
		if err != nil {
			return nil, err
		}
		return f, s.Decode(forks)
	})
}

// WantForks fails the test unless the forks are the given ones.
func (d Decoded) WantForks(t T, data, resource []byte) {
	t.Helper()
	if !bytes.Equal(d.Data, data) || !bytes.Equal(d.Resource, resource) {
		t.Errorf("the forks differ: got %d and %d bytes, want %d and %d (%v)", len(d.Data), len(d.Resource), len(data), len(resource), d.Problems)
	}
}

// WantIntact fails the test unless the file is undamaged and has the given forks.
func (d Decoded) WantIntact(t T, data, resource []byte) {
	t.Helper()
	d.WantForks(t, data, resource)
	if d.Damaged() {
		t.Errorf("the file is damaged: %v", d.Problems)
	}
}

// WantDamage fails the test unless some damage is described with the given words.
func (d Decoded) WantDamage(t T, words string) {
	t.Helper()
	if !d.hasProblem(words, true) {
		t.Errorf("no damage says %q: %v", words, d.Problems)
	}
}

// WantNote fails the test unless some note has the given words.
func (d Decoded) WantNote(t T, words string) {
	t.Helper()
	if !d.hasProblem(words, false) {
		t.Errorf("no note says %q: %v", words, d.Problems)
	}
}

func (d Decoded) hasProblem(words string, damage bool) bool {
	return slices.ContainsFunc(d.Problems, func(p codec.Problem) bool { return p.Damage == damage && strings.Contains(p.Text, words) })
}

// WantAttributes fails the test unless the file has each of the attributes, given as "name=value".
func (d Decoded) WantAttributes(t T, attributes ...string) {
	t.Helper()
	for _, attribute := range attributes {
		name, value, _ := strings.Cut(attribute, "=")
		if !slices.Contains(d.Attributes, codec.Attribute{Name: name, Value: value}) {
			t.Errorf("no attribute %s among %v", attribute, d.Attributes)
		}
	}
}
