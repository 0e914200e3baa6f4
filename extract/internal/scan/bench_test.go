package scan

import (
	"bytes"
	"encoding/base64"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
)

func noise() io.Reader { return rand.NewChaCha8([32]byte{}) }

func base64Noise(tb testing.TB, size int) string {
	content := make([]byte, size)
	_, err := io.ReadFull(noise(), content)
	must(tb, err)
	var text strings.Builder
	for chunk := range slices.Chunk(content, 57) {
		text.WriteString(base64.StdEncoding.EncodeToString(chunk) + "\r\n")
	}
	return text.String()
}

func BenchmarkMessage(b *testing.B) {
	const header = "From: Ada Quill <ada@example.org>\r\nSubject: Minutes of the 14th\r\nDate: Tue, 14 Mar 1995 09:26:53 -0800\r\n"
	const paragraph = "Many thanks for the proofs, which came at 9:30 this morning. We have\r\n" +
		"been through them twice, and these are the changes that we would like:\r\n\r\n" +
		"> Could you look at the tide tables once more before the end of the\r\n> week? The printer is waiting.\r\n\r\n"
	letter := strings.Repeat(paragraph, 40_000/len(paragraph))
	attached := func(contentType, body string) string {
		return header + "Content-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\n\r\n" + paragraph +
			"--b\r\nContent-Type: " + contentType + "\r\nContent-Transfer-Encoding: base64\r\n\r\n" + body + "--b--\r\n"
	}
	double := string(formNamed(b, "double-empty-data").Raw)
	for _, c := range []struct{ name, raw string }{
		{"short letter", header + "\r\n" + letter[:2000]},
		{"long letter", header + "\r\n" + letter},
		{"HTML", header + "Content-Type: text/html\r\n\r\n" + strings.ReplaceAll(letter, "\r\n", "<br>\r\n")},
		{"picture", attached("image/jpeg", base64Noise(b, 150_000))},
		{"AppleDouble", strings.Replace(double, "\r\n--=_mac--", base64Noise(b, 150_000)+"\r\n--=_mac--", 1)},
		{"pasted BinHex", header + "\r\n" + paragraph + string(binHexOf(b, 150_000, noise()))},
	} {
		b.Run(c.name, func(b *testing.B) {
			raw, o := []byte(c.raw), options(b.TempDir(), func(Find) error { return nil })
			b.SetBytes(int64(len(raw)))
			b.ReportAllocs()
			for b.Loop() {
				_, err := Message(b.Context(), section(raw), o)
				must(b, err)
			}
		})
	}
}

// BenchmarkLargeBinHex sets the walk beside the decoder alone. Both write to a spool.
func BenchmarkLargeBinHex(b *testing.B) {
	text, o := binHexOf(b, 64<<20, noise()), options(b.TempDir(), func(Find) error { return nil })
	b.Run("walk", func(b *testing.B) {
		b.SetBytes(int64(len(text)))
		for b.Loop() {
			must(b, Bare(b.Context(), "large.hqx", section(text), nil, o))
		}
	})
	b.Run("decoder", func(b *testing.B) {
		b.SetBytes(int64(len(text)))
		for b.Loop() {
			scanner, spool := binhex.NewScanner(bytes.NewReader(text)), o.NewSpool()
			_, err := scanner.Next()
			must(b, errors.Join(err, scanner.Decode(codec.Forks{Data: spool}), spool.Close()))
		}
	})
}
