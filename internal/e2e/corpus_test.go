package e2e

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

// fields are a row's JSON fields by name, because the corpus states a different few for each file.
type fields map[string]json.RawMessage

type sample struct {
	Files []fields `json:"files"`
}

func readCorpus(t *testing.T) (dir string, samples map[string]sample) {
	t.Helper()
	dir, err := filepath.Abs(testenv.Corpus(t))
	must(t, err)
	text, err := os.ReadFile(filepath.Join(dir, "expected.json"))
	must(t, err)
	return dir, decodeAll[map[string]sample](t, string(text))[0]
}

func hexHash(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:])
}

// value returns a field in a form that compares. An absent fork counts as an empty one.
func (f fields) value(name string) string {
	var text string
	if json.Unmarshal(f[name], &text) != nil {
		return string(f[name])
	}
	if strings.HasSuffix(name, "_sha256") {
		return cmp.Or(text, hexHash(nil))
	}
	return text
}

func (f fields) has(want fields) bool {
	for name := range want {
		if _, present := f[name]; !present || f.value(name) != want.value(name) {
			return false
		}
	}
	return true
}

// check requires each of the sample's rows, and no further row that is ok.
func (s sample) check(t *testing.T, name string, rows []fields) {
	t.Helper()
	for _, want := range s.Files {
		at := slices.IndexFunc(rows, func(row fields) bool { return row.has(want) })
		if at < 0 {
			t.Errorf("%s: no row has %s among %s", name, want, rows)
			return
		}
		rows = slices.Delete(rows, at, at+1)
	}
	for _, row := range rows {
		if row.value("status") == "ok" {
			t.Errorf("%s: unexpected row %s", name, row)
		}
	}
}

func TestCorpusFromDisk(t *testing.T) {
	dir, samples := readCorpus(t)
	for name, sample := range samples {
		u := newUser(t)
		u.start("extract", filepath.Join(dir, name)).wait(0, 3)
		sample.check(t, name, decodeAll[fields](t, u.run(0, "list", "--format", "json")))
	}
}

func TestCorpusOnDovecot(t *testing.T) {
	dir, samples := readCorpus(t)
	server := dovecot.New(t, dovecot.Options{})
	mediaTypes := map[string]string{"binhex": "application/mac-binhex40", "applesingle": "application/applefile", "appledouble": "application/applefile"}
	var names []string
	for name := range samples {
		body, err := os.ReadFile(filepath.Join(dir, name))
		must(t, err)
		if filepath.Ext(name) != ".eml" {
			body = asAttachment(cmp.Or(mediaTypes[filepath.Dir(name)], "application/octet-stream"), filepath.Base(name), body)
		}
		must(t, server.Load(dovecot.User, "INBOX", dovecot.Message{Body: body}))
		names = append(names, name)
	}
	before := serverState(t, server)

	u := newUser(t)
	u.extract(3, server.URL(dovecot.User))
	rows := decodeAll[fields](t, u.run(0, "list", "--format", "json"))
	for i, name := range names {
		samples[name].check(t, name, slices.DeleteFunc(slices.Clone(rows), func(row fields) bool { return row.value("uid") != fmt.Sprint(i+1) }))
	}
	if !reflect.DeepEqual(serverState(t, server), before) {
		t.Error("the crawl changed the server's mail")
	}
	u.extract(0, server.URL(dovecot.User)) // Damage that an earlier run recorded does not count again.
	u.run(0, "verify")
}

func asAttachment(mediaType, name string, content []byte) []byte {
	message := fmt.Appendf(nil, "MIME-Version: 1.0\r\nContent-Type: multipart/mixed; boundary=outer\r\n\r\n--outer\r\n\r\nSee the file.\r\n"+
		"--outer\r\nContent-Type: %s; name=%q\r\n", mediaType, name)
	if mediaType == "application/mac-binhex40" {
		return fmt.Appendf(message, "\r\n%s\r\n--outer--\r\n", content)
	}
	message = append(message, "Content-Transfer-Encoding: base64\r\n\r\n"...)
	for line := range slices.Chunk(content, 57) {
		message = append(base64.StdEncoding.AppendEncode(message, line), "\r\n"...)
	}
	return append(message, "--outer--\r\n"...)
}
