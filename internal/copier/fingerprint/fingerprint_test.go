package fingerprint

import (
	"bytes"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"
)

const original = "Subject: one\r\n two\r\nX-Mailer: Eudora\r\nMessage-ID: <a@b>\r\n\r\nte\x00xt\r\n\r\nmore\r\n"

func printOf(t *testing.T, message string) Print {
	t.Helper()
	p, err := Of(strings.NewReader(message), "X-Marker")
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestCovers(t *testing.T) {
	replace := func(old, replacement string) string { return strings.ReplaceAll(original, old, replacement) }
	for name, c := range map[string]struct {
		copy string
		want bool
	}{
		"LF":                   {replace("\r\n", "\n"), true},
		"CR":                   {replace("\r\n", "\r"), true},
		"0x80 for NUL":         {replace("\x00", "\x80"), true},
		"more final line ends": {original + "\r\n\r\n", true},
		"mbsync's field":       {replace("<a@b>\r\n", "<a@b>\r\nX-TUID: abc\r\n"), true},
		"a folded X- field":    {"X-Tool: a\r\n\tb\r\n" + original, true},
		"an X- field lost":     {replace("X-Mailer: Eudora\r\n", ""), false},
		"an X- field changed":  {replace("Eudora", "Emailer"), false},
		"another field added":  {"Received: by x\r\n" + original, false},
		"another subject":      {replace("two", "three"), false},
		"another text":         {replace("more", "More"), false},
		"an empty line lost":   {replace("\r\n\r\nmore", "\r\nmore"), false},
		"X- in the text":       {original + "X-TUID: abc\r\n", false},
	} {
		if got := printOf(t, c.copy).Covers(printOf(t, original)); got != c.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}

func TestHintNeedsOnlyItsFields(t *testing.T) {
	for whole, fields := range map[string]string{
		original: "Message-Id:\r\n <a@b>\r\n\r\n",
		"To: x\nSubject: one\n two\nDate: now\n\ntext": "Date: now\r\nSubject: one two\r\n\r\n",
	} {
		if hint := printOf(t, whole).Hint; hint != printOf(t, fields).Hint || hint == printOf(t, "").Hint {
			t.Errorf("%q has another hint than %q, or none", whole, fields)
		}
	}
	if p := printOf(t, "From ann\nx-marker:\n 12ab\n\n"); !p.OddHeader || p.Marker != "12ab" {
		t.Errorf("got %+v", p)
	}
}

// FuzzOf compares with plain definitions, and requires the same result however the input is cut into reads.
func FuzzOf(f *testing.F) {
	for _, seed := range []string{original, "", "\r", "\n\n", "a\r\r\nb\n", " x\r\n", "X-A: " + strings.Repeat("b", blockSize-6) + "\r\nc"} {
		f.Add([]byte(seed))
	}
	lineEnd := regexp.MustCompile(`\r\n|\r|\n`)
	f.Fuzz(func(t *testing.T, message []byte) {
		p := printOf(t, string(message))
		if bytewise, err := Of(iotest.OneByteReader(bytes.NewReader(message)), "X-Marker"); err != nil || !reflect.DeepEqual(p, bytewise) {
			t.Errorf("got %+v at once, but %+v and %v byte by byte", p, bytewise, err)
		}
		mended := lineEnd.ReplaceAll(message, []byte("\r\n"))
		if p.HasBareEnd == bytes.Equal(mended, message) || p.HasNUL != bytes.Contains(message, []byte{0}) {
			t.Errorf("got %+v", p)
		}
		if !printOf(t, string(mended)+"\r\n").Covers(p) {
			t.Error("a repaired copy is not recognised")
		}
	})
}
