package mailgen

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/codec/lzju90"
	"github.com/mac-archiver/mac-archiver/codec/macbinary"
)

// File is a Mac file as `list --format json` must show it.
type File struct {
	Name       string       `json:"name"`
	Format     codec.Format `json:"format"`
	Status     string       `json:"status"`
	DataSHA256 string       `json:"data_sha256"`
	RsrcSHA256 string       `json:"rsrc_sha256"`
}

// SameFiles reports whether two lists are equal but for their order.
func SameFiles(a, b []File) bool {
	order := func(a, b File) int { return strings.Compare(fmt.Sprint(a), fmt.Sprint(b)) }
	return slices.Equal(slices.SortedFunc(slices.Values(a), order), slices.SortedFunc(slices.Values(b), order))
}

type macFile struct {
	codec.File
	data, rsrc []byte
}

type encoder func(w io.Writer, f *codec.File, data, rsrc codec.Fork) error

func (f *macFile) encode(encode encoder) []byte {
	fork := func(content []byte) codec.Fork {
		return codec.Fork{Size: int64(len(content)), Content: bytes.NewReader(content)}
	}
	var encoded bytes.Buffer
	if err := encode(&encoded, &f.File, fork(f.data), fork(f.rsrc)); err != nil {
		panic(err) // Names are short, and memory takes every write.
	}
	return encoded.Bytes()
}

func encodeHeader(w io.Writer, f *codec.File, _, rsrc codec.Fork) error {
	return applefile.EncodeDouble(w, f, rsrc)
}

func encodeFS(w io.Writer, f *codec.File, data, rsrc codec.Fork) error {
	fmt.Fprintf(w, "[ file %q\ntype MAC\n", f.Name)
	for _, segment := range []struct {
		name string
		codec.Fork
	}{{"resource", rsrc}, {"data", data}} {
		fmt.Fprintf(w, "[ segment %s\n[ data LZJU90\n", segment.name)
		if err := lzju90.Encode(w, segment.Content); err != nil {
			return err
		}
		fmt.Fprint(w, "]]\n")
	}
	_, err := fmt.Fprint(w, "]\n")
	return err
}

func appleDouble(f *macFile) string {
	return multipart("appledouble", "halves",
		base64Part("application/applefile", "%"+f.Name, f.encode(encodeHeader)), base64Part("application/octet-stream", f.Name, f.data))
}

func attached(part func(*macFile) string) func(*macFile, string) string {
	return func(f *macFile, text string) string { return multipart("mixed", "outer", textPart(text), part(f)) }
}

// forms are the ways in which a message carries a Mac file. Each makes an entity from the file and some prose.
var forms = []struct {
	format codec.Format
	entity func(f *macFile, text string) string
}{
	{codec.AppleDouble, attached(appleDouble)},
	{codec.BinHex, attached(func(f *macFile) string {
		return fmt.Sprintf("Content-Type: application/mac-binhex40; name=%q\r\n\r\n%s", f.Name, crlf(f.encode(binhex.Encode)))
	})},
	{codec.AppleSingle, attached(func(f *macFile) string {
		return base64Part("application/applefile", f.Name, f.encode(applefile.EncodeSingle))
	})},
	{codec.BinHex, func(f *macFile, text string) string { return textPart(text + "\r\n" + crlf(f.encode(binhex.Encode))) }},
	{codec.MacBinary, attached(func(f *macFile) string {
		return base64Part("application/octet-stream", f.Name+".bin", f.encode(macbinary.Encode))
	})},
	{codec.AppleSingle, func(f *macFile, text string) string {
		return textPart(text + "\r\n" + uuencode(f.Name, f.encode(applefile.EncodeSingle)))
	}},
	{codec.AppleDouble, attached(func(f *macFile) string {
		return "Content-Type: message/rfc822\r\n\r\nSubject: Forwarded\r\nMIME-Version: 1.0\r\n" + appleDouble(f)
	})},
	{codec.BinHex, attached(func(f *macFile) string {
		return base64Part("application/octet-stream", f.Name+".hqx", f.encode(binhex.Encode))
	})},
	{codec.FS, attached(func(f *macFile) string { return "Content-Type: FILE/FS\r\n\r\n" + crlf(f.encode(encodeFS)) })},
}

func (g *generator) macEntity(text string) (string, *File) {
	form := forms[g.macFiles%len(forms)]
	g.macFiles++
	size := g.around(meanMacFile)
	date := codec.Date{Time: time.Date(1993, time.March, g.macFiles%1500, 12, 0, 0, 0, time.UTC)}
	f := &macFile{data: g.noise(1 + size*9/10), rsrc: g.noise(1 + size/10), File: codec.File{
		Name: fmt.Sprintf("Document %d", g.macFiles), Finder: codec.NewFinderInfo("W6BN", "MSWD", 0), Created: date, Modified: date,
	}}
	return form.entity(f, text), &File{f.Name, form.format, "ok", hexHash(f.data), hexHash(f.rsrc)}
}

func hexHash(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:])
}
