package lzju90_test

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"pgregory.net/rapid"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/internal/codectest"
	"github.com/mac-archiver/mac-archiver/codec/lzju90"
	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

func encode(t codectest.T, content string) string {
	t.Helper()
	var out strings.Builder
	codectest.Must(t, lzju90.Encode(&out, strings.NewReader(content)))
	return out.String()
}

func decode(t codectest.T, text string) (string, lzju90.Result) {
	t.Helper()
	var out strings.Builder
	result, err := lzju90.Decode(&out, bufio.NewReader(strings.NewReader(text)))
	codectest.Must(t, err)
	return out.String(), result
}

func wantIntact(t codectest.T, text, want string) {
	t.Helper()
	if got, result := decode(t, text); got != want || result.CRC != codec.CRCOK || result.Damage != nil {
		t.Errorf("got %d bytes, want %d: %+v", len(got), len(want), result)
	}
}

// characters turns a text of 0 and 1 into a data line, independently of the encoder.
func characters(bits string) string {
	const alphabet = "+-0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	var line []byte
	for bits = strings.ReplaceAll(bits, " ", "") + "00000"; len(bits) >= 6; bits = bits[6:] {
		value := 0
		for _, bit := range bits[:6] {
			value = value<<1 | int(bit-'0')
		}
		line = append(line, alphabet[value])
	}
	return string(line)
}

const endMarker = "100 0000000000"

func TestTheRFCsExample(t *testing.T) {
	text, err := os.ReadFile(filepath.Join(testenv.Corpus(t), "fs", "rfc1505-example.lzju90"))
	codectest.Must(t, err)
	got, result := decode(t, string(text))
	codectest.Equal(t, "result", result, lzju90.Result{Name: "example", Size: 190, CRC: codec.CRCOK, Variant: "signed"})
	codectest.Equal(t, "hash", fmt.Sprintf("%x", sha256.Sum256([]byte(got))), "dc49b969835f3299bc894073f872df44f2f4046932e5c0cc6cb36f9e0e82d5e9")
}

func TestEmptyInputIsWrittenAsTheRFCsProgramDoes(t *testing.T) {
	codectest.Equal(t, "text", encode(t, ""), "* LZJU90\nU++\n* 0 FFFFFFFF\n")
}

func TestTwoFormsOfTheCRCAreAccepted(t *testing.T) {
	text := encode(t, "123456789")
	for crc, variant := range map[string]string{"0D8C86E4": "signed", "d8c86e4": "signed", "340BC6D9": "unsigned", "19215701": "", "CBF43926": ""} {
		_, result := decode(t, text[:len(text)-9]+crc)
		codectest.Equal(t, "variant of "+crc, result.Variant, variant)
		codectest.Equal(t, "acceptance of "+crc, result.CRC == codec.CRCOK, variant != "")
	}
}

func TestEveryWidthOfLengthAndOffset(t *testing.T) {
	want := codectest.Noise(32255)
	var bits strings.Builder
	for _, b := range want {
		fmt.Fprintf(&bits, "0%08b", b)
	}
	for _, c := range []struct {
		bits           string
		length, offset int
	}{
		{"10 0 0 000000001", 3, 1}, {"110 11 0 111111111", 8, 511}, {"1110 000 10 0000000000", 9, 512},
		{"11110 1111 110 11111111111", 32, 3583}, {"111110 00000 1110 000000000000", 33, 3584},
		{"1111110 111111 11110 0000000000000", 128, 7680}, {"1111111 0000000 11111 00000000000000", 129, 15872},
		{"1111111 1111111 11111 11111111111111", 256, 32255},
	} {
		bits.WriteString(c.bits)
		for range c.length {
			want = append(want, want[len(want)-c.offset])
		}
	}
	text := encode(t, string(want))
	wantIntact(t, "* LZJU90\n"+characters(bits.String()+endMarker)+"\n"+text[strings.LastIndex(text, "*"):], string(want))
}

func TestRoundTripInAnyLayout(t *testing.T) {
	codectest.Check(t, func(t *rapid.T) {
		content := string(codectest.AnyFork(t, "content"))
		lineEnd := rapid.SampledFrom([]string{"\n", "\r", "\r\n", " \n\n", "\n   "}).Draw(t, "line end")
		wantIntact(t, strings.ReplaceAll("Earlier lines\n"+encode(t, content), "\n", lineEnd), content)
	})
}

func TestHistorySurvivesFlushes(t *testing.T) {
	content := strings.Repeat(string(codectest.Noise(3001)), 200)
	text := encode(t, content)
	wantIntact(t, text, content)
	if len(text) > len(content)/4 {
		t.Errorf("%d repetitive bytes became %d", len(content), len(text))
	}
}

func TestDamage(t *testing.T) {
	const letterA = "0 01100001"
	block := func(bits, last string) string { return "* LZJU90\n" + characters(bits) + "\n" + last }
	for text, want := range map[string]string{
		block(letterA+endMarker, "* 1 FC4841BD"):                    "fails its CRC: expected 0xFC4841BD, found 0xFC4841BC",
		block(letterA+endMarker, "* 999999999999 FC4841BC"):         "has the wrong size: expected 999999999999 bytes, found 1",
		block(letterA+endMarker, "]]"):                              "lacks its last line, with the size and the CRC",
		block(letterA, "* 1 FC4841BC"):                              "is cut short after 1 bytes",
		block(letterA+"100 0000000010"+endMarker, "* 1 FC4841BC\n"): "cannot be decoded past byte 1, where it copies from before its own start",
	} {
		got, result := decode(t, text)
		codectest.Equal(t, "content", got, "a")
		codectest.Equal(t, "damage", result.Damage, []string{want})
	}
}

func TestErrors(t *testing.T) {
	text := encode(t, string(codectest.Noise(500)))
	bomb := "* LZJU90\n" + characters("0 00000000 100 0000000001 10 1 0000000001 100 0000000001") +
		strings.Repeat(characters("1111111 1111111 0 000000001"), 3<<19)
	for _, c := range []struct {
		w    io.Writer
		r    io.Reader
		want error
	}{
		{io.Discard, strings.NewReader("no such line\n"), codec.ErrFormat},
		{codectest.Broken{}, strings.NewReader(text), codectest.ErrDisk},
		{io.Discard, codectest.ThenBroken(strings.NewReader(text[:100])), codectest.ErrDisk},
		{io.Discard, strings.NewReader(bomb), codec.ErrLimit},
	} {
		_, err := lzju90.Decode(c.w, bufio.NewReader(c.r))
		codectest.WantError(t, err, c.want)
	}
	codectest.WantError(t, lzju90.Encode(codectest.Broken{}, strings.NewReader(text)), codectest.ErrDisk)
	codectest.WantError(t, lzju90.Encode(io.Discard, iotest.ErrReader(io.ErrUnexpectedEOF)), io.ErrUnexpectedEOF)
}

func FuzzDecode(f *testing.F) {
	f.Add(encode(f, ""))
	f.Add(encode(f, "to be or not to be, to be or not to be"))
	f.Add("* LZJU90 name\r\nzzzzzzzz\r\n]]")
	f.Fuzz(func(t *testing.T, text string) {
		wantIntact(t, encode(t, text), text)
		var out bytes.Buffer
		result, err := lzju90.Decode(&out, bufio.NewReaderSize(strings.NewReader(text), 64))
		if errors.Is(err, codec.ErrFormat) {
			return
		}
		codectest.Must(t, err)
		codectest.Equal(t, "size", result.Size, int64(out.Len()))
		if result.CRC != codec.CRCOK && result.Damage == nil {
			t.Error("a bad CRC is not explained")
		}
	})
}
