package fsobject_test

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/fsobject"
	"github.com/mac-archiver/mac-archiver/codec/internal/codectest"
)

func TestAPasswordIsNeverKept(t *testing.T) {
	for _, line := range []string{
		"password swordfish\n", "PASSWORD \"swordfish\"\n", "password:swordfish\n", "password\n swordfish\n",
		"password \"red\\\n swordfish\"\n", "owner ann\n  password swordfish\n",
	} {
		for _, object := range []string{
			"[ file F\n%s{a}]]", "[ directory D\n%s[ file F\n]]", "[ directory D\n%s]", "[ entry E\n%s]", "[ file F\n[ segment data\n%s{a}]]]",
			"[ file F\n{a}%s]]", "[ file F\n[ unknown\n%s]]", "[ file F\n[ data HEX\n00\n%s]]",
		} {
			f := readN(t, 1, fmt.Sprintf(object, line))[0]
			all := fmt.Sprintf("%v %s %s %s", *f.File, f.RawName, f.RawComment, codectest.Entries(t, f.File))
			if strings.Contains(all, "swordfish") || !strings.Contains(all, "password present") {
				t.Errorf("%q gives %s", fmt.Sprintf(object, line), all)
			}
		}
	}
}

func TestABadCRCNamesItsForkAndSparesTheRest(t *testing.T) {
	bad := strings.Replace(dataSection(t, "a"), "FC4841BC", "FC4841BD", 1)
	files := readN(t, 2, "[ directory D\n[ file F\n[ segment resource\n"+bad+"]]\n[ segment data\n{b}]]]\n[ file G\n{c}]]]\n")
	files[0].WantDamage(t, "The resource fork fails its CRC: expected 0xFC4841BD, found 0xFC4841BC.")
	files[0].WantForks(t, []byte("b"), []byte("a"))
	codectest.Equal(t, "CRC", files[0].CRC, codec.CRCBad)
	files[1].WantIntact(t, []byte("c"), nil)
}

func TestEveryCutIsDamage(t *testing.T) {
	whole := expand(t, tree)
	for size := len("[ directory T"); size < len(whole)-1; size++ {
		if !slices.ContainsFunc(read(t, whole[:size]), func(f codectest.Decoded) bool { return f.Damaged() }) {
			t.Errorf("nothing is damaged when the text ends in %q", whole[max(0, size-30):size])
		}
	}
}

func TestAnUnclosedFileDoesNotSwallowTheNext(t *testing.T) {
	files := readN(t, 2, "[ file F\n{a}[ file G\n{b}]]\n")
	files[0].WantDamage(t, "not closed")
	files[1].WantIntact(t, []byte("b"), nil)
}

func TestNoLostBracketMixesUpTheForks(t *testing.T) {
	for _, brackets := range []string{"", "]"} {
		f := readN(t, 1, "[ directory D\n[ file F\n[ segment resource\n{r}"+brackets+"\n[ segment data\n{d}]]]]]\n")[0]
		f.WantDamage(t, `segment "resource" is not closed`)
		f.WantForks(t, []byte("d"), []byte("r"))
	}
}

func TestEveryLostBracketIsDamage(t *testing.T) {
	whole := expand(t, "[ directory D\n[directory E\n[ file F\n[ segment resource\n{r}]]\n[ segment data\n{d}]]]]]\n")
	for at := 1; at < len(whole); at++ {
		if whole[at] != '[' && whole[at] != ']' {
			continue
		}
		if !slices.ContainsFunc(read(t, whole[:at]+whole[at+1:]), func(f codectest.Decoded) bool { return f.Damaged() }) {
			t.Errorf("nothing is damaged without the bracket after %q", whole[:at])
		}
	}
}

func TestAnUnknownEncodingIsKeptAsText(t *testing.T) {
	f := readN(t, 1, "[ file F\n[ data HEX\n4869\n21\n]]\n")[0]
	f.WantDamage(t, `"data HEX" holds text that is not LZJU90`)
	codectest.Equal(t, "entries", codectest.Entries(t, f.File), []string{"2147483648:4869\n21\n"})
}

func TestDataOutsideAFileIsReported(t *testing.T) {
	readN(t, 1, "[ directory D\n[ file F\n]\n{a}]]\n")[0].WantDamage(t, "belongs to no file")
}

func readToError(r io.Reader, forks codec.Forks) error {
	for reader := fsobject.NewReader(r); ; {
		if _, err := reader.Next(forks); err != nil {
			return err
		}
	}
}

func TestLimits(t *testing.T) {
	deepest := readN(t, 1, strings.Repeat("[ directory D\n", 99)+"[ file F\n{a}"+strings.Repeat("]", 101))[0]
	deepest.WantIntact(t, []byte("a"), nil)
	for _, c := range []struct{ limit, object string }{
		{"nesting", strings.Repeat("[ directory D\n", 101)},
		{"nesting", "[ file F\n" + strings.Repeat("[ segment S\n", 101)},
		{"header size", "[ file F\ncomment " + strings.Repeat("x", 2<<20)},
		{"header size", "[ file F\n" + strings.Repeat("acl\n", 1<<16)},
		{"expansion", "[ file F\ntype MAC\n[ segment other\n" + dataSection(t, strings.Repeat("x", 17<<20))},
		{"expansion", "[ directory D\ncomment " + strings.Repeat("x", 900_000) + "\n" + strings.Repeat("[ file F\n]\n", 1000)},
	} {
		err := readToError(strings.NewReader(c.object), codec.Forks{})
		if !errors.Is(err, codec.ErrLimit) || !strings.Contains(err.Error(), c.limit) {
			t.Errorf("got %v, want the limit on %s", err, c.limit)
		}
	}
}

func TestErrors(t *testing.T) {
	whole := expand(t, tree)
	codectest.WantError(t, readToError(strings.NewReader("just words\n"), codec.Forks{}), codec.ErrFormat)
	codectest.WantError(t, readToError(strings.NewReader(whole), codec.Forks{Data: codectest.Broken{}}), codectest.ErrDisk)
	for size := range len(whole) {
		codectest.WantError(t, readToError(codectest.ThenBroken(strings.NewReader(whole[:size])), codec.Forks{}), codectest.ErrDisk)
	}
}

func FuzzReader(f *testing.F) {
	f.Add(expand(f, tree))
	f.Add("[file \"a\\\n b\\012\" ]\r[ entry e\r[ data HEX\r00\rpassword x\r]]")
	f.Fuzz(func(t *testing.T, object string) {
		detected, reader := fsobject.Detect([]byte(object)), fsobject.NewReader(strings.NewReader(object))
		for range len(object) + 1 {
			file, err := reader.Next(codec.Forks{})
			if errors.Is(err, io.EOF) || errors.Is(err, codec.ErrLimit) || errors.Is(err, codec.ErrFormat) && !detected {
				return
			}
			codectest.Must(t, err)
			codectest.WantSound(t, file)
		}
		t.Error("more files than bytes")
	})
}
