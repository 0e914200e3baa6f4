package codec_test

import (
	"testing"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/internal/codectest"
)

func TestDescribe(t *testing.T) {
	for _, c := range [][3]string{
		{"TEXT", "R*ch", "BBEdit text"}, {"TEXT", "????", "Plain text"}, {"APPL", "aust", "StuffIt self-extracting archive"},
		{"????", "XCEL", "Microsoft Excel file"}, {"????", "????", ""}, {"", "", ""}, {"", "TEXT", ""},
	} {
		codectest.Equal(t, c[0]+"/"+c[1], codec.Describe(c[0], c[1]), c[2])
	}
}

func TestIdentify(t *testing.T) {
	for _, c := range []struct{ fileType, head, want string }{
		{"TEXT", "\xFF\xD8\xFF\xE0", "image/jpeg .jpg"},
		{"", "SIT!\x00\x01\x00\x00\x01\x00rLau", "application/x-stuffit .sit"},
		{"TEXT", "%!PS-Adobe-3.0 EPSF-3.0", "application/postscript .eps"},
		{"TEXT", "%!PS-Adobe-3.0\r", "application/postscript .ps"},
		{"TEXT", "\r<HTML>", "text/html .html"},
		{"PICT", "\x00\x00", "image/x-pict .pict"},
		{"W6BN", "\xD0\xCF\x11\xE0", "application/msword .doc"},
		{"TEXT", "", "text/plain .txt"},
		{"????", "Caf\x8E\r", "text/plain .txt"},
		{"APPL", "Joy!peff\x00", "application/octet-stream "},
		{"", "", "application/octet-stream "},
	} {
		mediaType, extension := codec.Identify(&codec.File{Finder: codec.NewFinderInfo(c.fileType, "", 0)}, []byte(c.head))
		codectest.Equal(t, c.fileType+" "+c.head, mediaType+" "+extension, c.want)
	}
}

func TestFinderInfo(t *testing.T) {
	info := codec.NewFinderInfo("PDF", "ƒ日longer", 0xE40A)
	codectest.Equal(t, "codes", []string{info.Type(), info.Creator()}, []string{"PDF ", "ƒ?lo"})
	codectest.Equal(t, "flags", info.FlagNames(), []string{"custom-icon", "has-bundle", "invisible", "alias", "label-5"})
	for size := range len(info) + 1 {
		_, flags := info[:size].Flags()
		codectest.Equal(t, "what a short record has", []bool{info[:size].Creator() != "", flags}, []bool{size >= 8, size >= 10})
	}
}
