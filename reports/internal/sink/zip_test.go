package sink

import (
	"archive/zip"
	"bytes"
	"io"
	"strconv"
	"testing"
	"time"
)

// afterGap reads as gap zeros and then its content, like a zip whose first members took that much.
type afterGap struct {
	gap     int64
	content *bytes.Reader
}

func (r afterGap) ReadAt(p []byte, offset int64) (int, error) {
	zeros := int(min(max(r.gap-offset, 0), int64(len(p))))
	if clear(p[:zeros]); zeros == len(p) {
		return zeros, nil
	}
	n, err := r.content.ReadAt(p[zeros:], max(offset-r.gap, 0))
	return zeros + n, err
}

func TestZipPastTheClassicLimits(t *testing.T) {
	for name, c := range map[string]struct {
		folders int
		gap     int64
	}{"65,535 members": {folders: 70_000}, "4 GiB": {gap: 5 << 30}} {
		t.Run(name, func(t *testing.T) {
			var out bytes.Buffer
			modified := time.Date(1975, 1, 2, 3, 4, 5, 0, time.UTC)
			z := newZip(stream{&out}).(*zipSink)
			z.written.N = c.gap
			for i := range c.folders {
				mustSucceed(t, z.AddFolder(strconv.Itoa(i), modified))
			}
			mustSucceed(t, z.AddFile(textFile("é", "the last", modified)))
			mustSucceed(t, z.Commit())

			read, err := zip.NewReader(afterGap{c.gap, bytes.NewReader(out.Bytes())}, c.gap+int64(out.Len()))
			mustSucceed(t, err)
			last := read.File[len(read.File)-1]
			opened, err := last.Open()
			mustSucceed(t, err)
			content, err := io.ReadAll(opened)
			mustSucceed(t, err)
			if len(read.File) != c.folders+1 || last.Name != "é" || string(content) != "the last" || !last.Modified.Equal(modified) {
				t.Errorf("%d members, the last %q of %v with %q", len(read.File), last.Name, last.Modified, content)
			}
		})
	}
}

func mustSucceed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
