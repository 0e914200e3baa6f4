package codec_test

import (
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/internal/codectest"
)

func TestNames(t *testing.T) {
	for _, c := range []struct{ encoding, raw, want string }{
		{"", "R\x8Esum\x8E \xAA", "Résumé ™"},
		{"auto", "Re\u0301sume\u0301", "Résumé"},
		{"japanese", "Résumé", "Résumé"},
		{"", "a/b:c\\d\x00e\r", "a/b:c\\d\x00e\r"},
		{"", "padded\x00\x00", "padded"},
		{"", "日本\xE8\xAA", "日本\uFFFD"},
		{"Shift_JIS", "\x93\xFA\x96\x7B\xB1\xFE", "日本ｱ™"},
		{"x-mac-japanese", "\x93\xFA\x96.txt", "日\uFFFD.txt"},
		{"koi8-r", "\x8F\xE8\xF1\xFC\xEC\xEE", "Письмо"},
		{"x-mac-ce", "\xFC\x97d\x90 \x89", "Łódź Č"},
		{"greek", "\xB0\xE2\xE7", "Αβγ"},
		{"turkish", "\xDB\xDD", "ğı"},
		{"icelandic", "\xDE\xDD", "Þð"},
		{"big5", "\xA4\xA4\xA4\xE5", "中文"},
		{"gb2312", "\xD6\xD0\xCE\xC4", "中文"},
		{"korean", "\xC7\xD1\xB1\xDB", "한글"},
	} {
		encoding, err := codec.ParseNameEncoding(c.encoding)
		codectest.Must(t, err)
		f := codectest.Decoded{File: &codec.File{RawName: []byte(c.raw), RawComment: []byte(c.raw)}}
		f.DecodeText(encoding)
		codectest.Equal(t, "name and comment", []string{f.Name, f.Comment}, []string{c.want, c.want})
		if strings.Contains(c.want, "\uFFFD") {
			f.WantNote(t, "half a character")
		}
	}
}

func TestTheFindersScriptYieldsToTheUsersChoice(t *testing.T) {
	f := &codec.File{RawName: []byte("\x83\x81\x83"), Finder: codec.NewFinderInfo("", "", 0)}
	f.Finder[24] = 0x81
	f.DecodeText("")
	codectest.Equal(t, "name", f.Name, "メ\uFFFD")
	f.DecodeText("roman")
	codectest.Equal(t, "name", f.Name, "ÉÅÉ")
	codectest.Equal(t, "problems", len(f.Problems), 0)
}

func TestAnUnknownEncodingListsTheKnownOnes(t *testing.T) {
	if _, err := codec.ParseNameEncoding("klingon"); err == nil || !strings.Contains(err.Error(), "central-european") {
		t.Errorf("got %v", err)
	}
}

func TestEveryEncodingTakesEveryByte(t *testing.T) {
	for _, encoding := range []codec.NameEncoding{"roman", "cyrillic", "central-european", "greek", "turkish", "icelandic"} {
		seen := map[string]bool{}
		for b := range 256 {
			seen[encoding.Decode([]byte{byte(b)})] = true
		}
		codectest.Equal(t, "characters of "+string(encoding), len(seen), 256)
	}
}
