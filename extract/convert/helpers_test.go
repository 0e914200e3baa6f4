package convert_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/extract/convert"
	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

const (
	gif      = "GIF89a\x01\x00\x01\x00\x80\r\n\x00\xff"
	envelope = "From: ann@example.org\nSubject: A file\n"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func section(text string) *io.SectionReader {
	return io.NewSectionReader(strings.NewReader(text), 0, int64(len(text)))
}

func hashOf(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }

// macFile is a file to put into mail.
type macFile struct{ name, fileType, data, resource string }

var picture = macFile{"Logo", "GIFf", gif, "resources"}

func fork(content string) codec.Fork {
	return codec.Fork{Size: int64(len(content)), Content: strings.NewReader(content)}
}

func (m macFile) encode(write func(io.Writer, *codec.File) error) string {
	var out strings.Builder
	must(0, write(&out, &codec.File{Name: m.name, RawName: []byte(m.name), Finder: codec.NewFinderInfo(m.fileType, "TEST", 0)}))
	return out.String()
}

func (m macFile) binHex() string {
	text := m.encode(func(w io.Writer, f *codec.File) error { return binhex.Encode(w, f, fork(m.data), fork(m.resource)) })
	return strings.TrimRight(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n") + "\n"
}

func (m macFile) single() string {
	return encodedPart("application/applefile", m.encode(func(w io.Writer, f *codec.File) error {
		return applefile.EncodeSingle(w, f, fork(m.data), fork(m.resource))
	}))
}

func (m macFile) headerHalf() string {
	return encodedPart(`application/applefile; name="%`+m.name+`"`, m.encode(func(w io.Writer, f *codec.File) error {
		return applefile.EncodeDouble(w, f, fork(m.resource))
	}))
}

func (m macFile) dataHalf() string {
	return encodedPart(`application/octet-stream; name="`+m.name+`"`, m.data)
}

func (m macFile) double() string { return multipart("appledouble", m.headerHalf(), m.dataHalf()) }

func part(mediaType, body string) string { return "Content-Type: " + mediaType + "\n\n" + body }

func encodedPart(mediaType, body string) string {
	lines := slices.Collect(slices.Chunk(base64.StdEncoding.AppendEncode(nil, []byte(body)), 76))
	return "Content-Transfer-Encoding: base64\n" + part(mediaType, string(bytes.Join(lines, []byte("\n"))))
}

func multipart(subtype string, parts ...string) string {
	boundary := hashOf(strings.Join(parts, ""))[:8]
	return part("multipart/"+subtype+"; boundary="+boundary,
		"--"+boundary+"\n"+strings.Join(parts, "\n--"+boundary+"\n")+"\n--"+boundary+"--\n")
}

func convertOnce(t testing.TB, original string) (string, convert.Result) {
	t.Helper()
	var out strings.Builder
	result, err := convert.Message(t.Context(), &out, section(original), convert.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return out.String(), result
}

// converted converts a message, and checks what holds for every one.
func converted(t testing.TB, original string) (string, convert.Result) {
	t.Helper()
	copied, result := convertOnce(t, original)
	if result.Changed() != (copied != "") {
		t.Fatalf("wrote %d bytes for %+v", len(copied), result)
	}
	if !result.Changed() {
		return "", result
	}
	if !strings.Contains(copied, convert.OriginalField+": "+hashOf(original)) {
		t.Error("the copy does not name its original")
	}
	if again, _ := convertOnce(t, original); again != copied {
		t.Error("a second conversion gave other bytes")
	}
	if _, further := convertOnce(t, copied); further.Changed() {
		t.Errorf("the copy was converted again:\n%.3000s", copied)
	}
	return copied, result
}

func spoolsIn(dir string) convert.Options {
	return convert.Options{NewSpool: func() *catalog.Spool { return catalog.NewSpool(dir) }}
}

// leaf is a part as Python's email package sees it.
type leaf struct {
	// Within lists the subtypes of the parts around it.
	Within, Type, Name, Charset, Disposition, ID string
	Body                                         []byte
}

func (l leaf) String() string {
	return fmt.Sprintf("%s %s %s: %s", l.Within, l.Type, l.Name, l.Body)
}

// pythonReads returns the leaves of each message.
func pythonReads(t *testing.T, messages ...string) [][]leaf {
	t.Helper()
	var input [][]byte
	for _, message := range messages {
		input = append(input, []byte(message))
	}
	command := exec.CommandContext(t.Context(), testenv.Tool(t, "python3", "python3"), "testdata/leaves.py")
	command.Stdin, command.Stderr = bytes.NewReader(must(json.Marshal(input))), os.Stderr
	var leaves [][]leaf
	must(0, json.Unmarshal(must(command.Output()), &leaves))
	return leaves
}

func expect[T any](t *testing.T, got []T, want ...string) {
	t.Helper()
	var printed []string
	for _, item := range got {
		printed = append(printed, fmt.Sprint(item))
	}
	if !slices.Equal(printed, want) {
		t.Errorf("\n got %.400q\nwant %.400q", printed, want)
	}
}
