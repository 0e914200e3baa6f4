package scan

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/internal/oddmail"
)

func nested(levels int, innermost string) string {
	var message strings.Builder
	for level := range levels {
		fmt.Fprintf(&message, "Content-Type: multipart/mixed; boundary=b%d\n\n--b%[1]d\n", level)
	}
	return message.String() + innermost
}

func withParts(count int, last string) string {
	return "Content-Type: multipart/mixed; boundary=b\n\n" + strings.Repeat("--b\n\nx\n", count-1) + "--b\n" + last + "\n--b--\n"
}

func binHexOf(tb testing.TB, size int64, data io.Reader) []byte {
	tb.Helper()
	var text bytes.Buffer
	must(tb, binhex.Encode(&text, &codec.File{Name: "Large"}, codec.Fork{Size: size, Content: io.LimitReader(data, size)}, codec.Fork{}))
	return text.Bytes()
}

func TestLimits(t *testing.T) {
	file := formNamed(t, "single-as-whole-message")
	single := string(file.Raw)
	padding := func(size int) string { return strings.Repeat("X-Padding: "+strings.Repeat("x", 52)+"\n", size/64) }
	for name, c := range map[string]struct{ within, past, limit string }{
		"multiparts": {nested(100, single), nested(101, single), "100 levels of nesting"},
		"forwards": {
			strings.Repeat("Content-Type: message/rfc822\n\n", 100) + single, strings.Repeat("Content-Type: message/rfc822\n\n", 5000) + single,
			"100 levels of nesting",
		},
		"pasted multiparts": {"\n" + nested(90, single), "\n" + nested(5000, single), "100 levels of nesting"},
		"parts":             {withParts(10_000, single), withParts(10_001, single), "10,000 parts"},
		"pasted blocks":     {single, "\n" + strings.Repeat("begin 644 a\n!80``\nend\n", 10_001), "10,000 parts"},
		"header":            {padding(1<<20-1024) + single, padding(1<<20) + single, "1 MiB of header"},
		"header of a part":  {nested(1, padding(1<<20-1024)+single), nested(1, padding(1<<20)+single), "1 MiB of header"},
		"one header line":   {"X: " + strings.Repeat("x", 1<<19) + "\n" + single, "X: " + strings.Repeat("x", 1<<21), "1 MiB of header"},
	} {
		t.Run(name, func(t *testing.T) {
			wantFinds(t, scanFolder(t, []byte(c.within)), file.Finds)
			wantFinds(t, scanFolder(t, []byte(c.past)), []oddmail.Find{{Status: oddmail.Unreadable, Problem: c.limit}})
		})
	}
}

func TestFilesBeforeALimitAreKept(t *testing.T) {
	file := formNamed(t, "single-as-whole-message")
	raw := "Content-Type: multipart/mixed; boundary=a\n\n--a\n" + string(file.Raw) + "\n--a\n" + nested(200, "")
	wantFinds(t, scanFolder(t, []byte(raw)), append(file.Finds, oddmail.Find{Status: oddmail.Unreadable, Problem: "100 levels"}))
}

func TestTooManyFiles(t *testing.T) {
	got := scanBare(t, "many.hqx", bytes.Repeat(binHexOf(t, 1, strings.NewReader("x")), maxFiles+1))
	if len(got) != maxFiles+1 || !got[maxFiles].says("10,000 files") {
		t.Errorf("got %d finds, the last %v", len(got), got[len(got)-1])
	}
}

func TestExpansionIsBoundedAcrossFiles(t *testing.T) {
	const size = 1 << 20
	raw := append([]byte("\n"), bytes.Repeat(binHexOf(t, size, bytes.NewReader(make([]byte, size))), 20)...)
	got := collect(t, func(o Options) error {
		w := newWalker(t.Context(), o, 0)
		*w.work = 5 * size
		_, err := w.message(section(raw), origin{})
		return w.reportLimit(err)
	})
	if last := got[len(got)-1]; len(got) > 6 || !last.Unreadable || !last.says("limit of expansion") {
		t.Errorf("got %v", got)
	}
}

// repeated is a message of any size that takes no memory: a head, copies of a block, and a tail.
type repeated struct {
	head, block, tail string
	copies            int64
}

func (r repeated) reader() *io.SectionReader {
	return io.NewSectionReader(r, 0, int64(len(r.head)+len(r.tail))+r.copies*int64(len(r.block)))
}

func (r repeated) ReadAt(p []byte, offset int64) (n int, err error) {
	middle := r.copies * int64(len(r.block))
	for n < len(p) {
		switch at := offset + int64(n-len(r.head)); {
		case at < 0:
			n += copy(p[n:], r.head[offset+int64(n):])
		case at < middle:
			n += copy(p[n:], r.block[at%int64(len(r.block)):])
		default:
			n += copy(p[n:], r.tail[at-middle:])
		}
	}
	return n, nil
}

var largeSize = flag.Int64("large", 48<<20, "the size of a large message")

func TestLargeMailTakesConstantMemory(t *testing.T) {
	const mostAllocated = 24 << 20
	pasted := "\n" + string(formNamed(t, "binhex-pasted").Raw)
	double := string(formNamed(t, "double-empty-data").Raw)
	dataAt := strings.LastIndex(double, "\r\n--=_mac--")
	// Entities are sparse because each leaves a little garbage, which counts here like memory that is held.
	markup := "<b>a &amp; b</b>" + strings.Repeat("<i>some words</i>", 10)
	for name, message := range map[string]repeated{
		"prose":                     {head: "\n", block: "An ordinary line: of text.\r\n", tail: pasted},
		"one line":                  {head: "\n", block: "word ", tail: pasted},
		"one line without a header": {block: "x", tail: pasted},
		"one line of dashes":        {head: nested(1, "\n"), block: "-", tail: pasted},
		"one quoted-printable line": {head: "Content-Transfer-Encoding: quoted-printable\n\n", block: "a=3Db ", tail: pasted},
		"one line of markup":        {head: "Content-Type: text/html\n\n", block: markup, tail: pasted},
		"a data half":               {head: double[:dataAt], block: strings.Repeat("AAEC", 19) + "\r\n", tail: double[dataAt:]},
		"a data half on one line":   {head: double[:dataAt], block: "AAEC", tail: double[dataAt:]},
	} {
		t.Run(name, func(t *testing.T) {
			message.block = strings.Repeat(message.block, 1000)
			message.copies = *largeSize / int64(len(message.block))
			var before, after runtime.MemStats
			var finds []codec.File
			runtime.ReadMemStats(&before)
			_, err := Message(t.Context(), message.reader(), options(t.TempDir(), func(f Find) error {
				finds = append(finds, f.File)
				return nil
			}))
			runtime.ReadMemStats(&after)
			if must(t, err); len(finds) != 1 || finds[0].Damaged() {
				t.Errorf("got %v", finds)
			}
			if allocated := after.TotalAlloc - before.TotalAlloc; allocated > mostAllocated {
				t.Errorf("%d bytes were allocated", allocated)
			}
		})
	}
}

type failingReader struct {
	io.ReaderAt
	left *int
}

var errDisk = errors.New("the disk failed")

func (r failingReader) ReadAt(p []byte, offset int64) (int, error) {
	if *r.left--; *r.left < 0 {
		return 0, errDisk
	}
	return r.ReaderAt.ReadAt(p, offset)
}

func TestAFailedReadIsNeverTakenForTheEndOfTheMail(t *testing.T) {
	for _, form := range allForms() {
		for reads := 0; ; reads++ {
			left := reads
			body := io.NewSectionReader(failingReader{bytes.NewReader(form.Raw), &left}, 0, int64(len(form.Raw)))
			_, err := Message(t.Context(), body, options("", func(Find) error { return nil }))
			if left >= 0 {
				break
			}
			if !errors.Is(err, errDisk) {
				t.Errorf("%s, failing after %d reads: got %v", form.Name, reads, err)
				break
			}
		}
	}
}

func TestCancellingAndTheCallbackEndAScan(t *testing.T) {
	raw := formNamed(t, "binhex-two-files").Raw
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Message(ctx, section(raw), options("", nil)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	if _, err := Message(t.Context(), section(raw), options("", func(Find) error { return errDisk })); !errors.Is(err, errDisk) {
		t.Errorf("got %v", err)
	}
}
