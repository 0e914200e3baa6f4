package codectest

import (
	"errors"
	"io"
	"runtime"
	"testing"
	"testing/iotest"

	"github.com/mac-archiver/mac-archiver/codec"
)

// ErrDisk is what [Broken] fails with.
var ErrDisk = errors.New("the disk failed")

// Broken fails every write and every read.
type Broken struct{}

func (Broken) Write([]byte) (int, error) { return 0, ErrDisk }

// ReadAt fails.
func (Broken) ReadAt([]byte, int64) (int, error) { return 0, ErrDisk }

// ThenBroken reads r, and fails where r ends.
func ThenBroken(r io.Reader) io.Reader { return io.MultiReader(r, iotest.ErrReader(ErrDisk)) }

// WantError fails the test unless err wraps want.
func WantError(t T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("got the error %v, want %v", err, want)
	}
}

// WantLittleMemory fails the test if work allocates more than a few megabytes.
func WantLittleMemory(t T, work func()) {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 4<<20 {
		t.Errorf("allocated %d bytes", allocated)
	}
}

// EncoderFailures checks that an encoder never passes off a part of a file as the whole.
func EncoderFailures(t *testing.T, encode Encoder) {
	t.Helper()
	f, content := &codec.File{Name: "Notes"}, Noise(100)
	WantError(t, encode(Broken{}, f, Fork(content), Fork(content)), ErrDisk)
	WantError(t, encode(io.Discard, f, codec.Fork{Size: 1 << 32}, codec.Fork{}), codec.ErrUnfit)
	WantError(t, encode(io.Discard, f, codec.Fork{}, codec.Fork{Size: 100, Content: ThenBroken(Section(content))}), ErrDisk)
	for _, size := range []int64{0, 99, 101} {
		wrong := func() codec.Fork { return codec.Fork{Size: size, Content: Section(content)} }
		if encode(io.Discard, f, wrong(), codec.Fork{}) == nil || encode(io.Discard, f, codec.Fork{}, wrong()) == nil {
			t.Errorf("a fork of 100 bytes was written as one of %d", size)
		}
	}
}
