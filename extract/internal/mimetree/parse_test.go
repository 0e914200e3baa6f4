package mimetree

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/internal/oddmail"
)

func parse(raw string) (*Entity, error) {
	return Parse(io.NewSectionReader(strings.NewReader(raw), 0, int64(len(raw))), Position{Parts: new(int)})
}

// leaves lists each body under its number.
func leaves(e *Entity, raw string) (listing string) {
	if len(e.Children) == 0 {
		return fmt.Sprintf("[%s %s]", e.Part, raw[e.Body.Start:e.Body.End])
	}
	for _, child := range e.Children {
		listing += leaves(child, raw)
	}
	return listing
}

func TestBodiesAreExact(t *testing.T) {
	const mixed = "Content-Type: multipart/mixed; boundary=b\n\n"
	for raw, want := range map[string]string{
		"":                                        "[1 ]",
		"A: b\n\n\nbody\n":                        "[1 \nbody\n]",
		"no header at all\n\nmore":                "[1 no header at all\n\nmore]",
		mixed + "--b\n\none\n\n--b\n--b--":        "[1 one\n][2 ]",
		mixed + "--b\n\nCR\r\n--b--\n":            "[1 CR\r]",
		mixed + "--b\r\n\r\nCR\r\r\n--b--\r\n":    "[1 CR\r]",
		mixed + "--b\n\n--b-1\n--bb\n --b\n--b--": "[1 --b-1\n--bb\n --b]",
		mixed + "--b\nContent-Type: multipart/x; boundary=c\n\n--c\n\nin\n--b\n\nout": "[1.1 in][2 out]",
		mixed + "--b\nContent-Type: message/rfc822\n\nA: b\n\nin\n--b--":              "[1.1 in]",
		"Encoding: 1 Text, 2 Hex, Text\n\na\n\nb\nc\n\nd\n":                           "[1 a\n][2 b\nc\n][3 d\n]",
	} {
		root, err := parse(raw)
		if got := leaves(root, raw); err != nil || got != want {
			t.Errorf("%q gives %q, %v; want %q", raw, got, err, want)
		}
	}
}

func TestAFaultCostsOnlyItsOwnParameter(t *testing.T) {
	for parameters, want := range map[string]string{
		`; name="a;b"; x-mac-type=????`:                         "a;b",
		` name=My File (2).sit x-mac-type=????`:                 "My File (2).sit",
		`;; =x; junk; x-mac-type=????; NAME = a`:                "a",
		`; x-mac-type=???? (none); name="C:\x\a \"b\""`:         `C:\x\a "b"`,
		`; x-mac-type="????"; name="the "big" one"`:             `the "big" one`,
		`; name="unclosed; x-mac-type=????`:                     "unclosed",
		`; name=a; name=b; x-mac-type=????`:                     "a",
		`; name=plain; name*0=a; name*1*=%20b; x-mac-type=????`: "a b",
	} {
		root, err := parse("Content-Type: Image/PICT" + parameters + "\n\n")
		if err != nil || root.Type != "image/pict" || root.Name.Raw != want || root.MacType != "????" {
			t.Errorf("%s gives %+v, %v", parameters, root.Content, err)
		}
	}
}

func checkNesting(t *testing.T, e *Entity, within Range) {
	t.Helper()
	if e.Start < within.Start || e.Body.Start < e.Start || e.Body.End < e.Body.Start || e.Body.End > within.End || e.Depth > MaxDepth {
		t.Fatalf("part %s at %d has the body %v, within %v", e.Part, e.Start, e.Body, within)
	}
	within.Start = e.Body.Start
	for _, child := range e.Children {
		checkNesting(t, child, within)
		within.Start = child.Body.End
	}
}

func FuzzParse(f *testing.F) {
	for _, form := range oddmail.All() {
		f.Add(string(form.Raw))
	}
	f.Fuzz(func(t *testing.T, raw string) {
		root, err := parse(raw)
		if limit := new(LimitError); err != nil && !errors.As(err, &limit) {
			t.Fatal(err)
		}
		checkNesting(t, root, Range{End: int64(len(raw))})
	})
}
