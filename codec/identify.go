package codec

import (
	"bytes"
	"slices"
	"strings"
)

// Describe explains a type and creator in words, such as "Microsoft Word 5 document". It returns "" for unknown codes.
func Describe(fileType, creator string) string {
	if k, known := kindOf(fileType, creator); known {
		return k.words
	}
	if program, known := creators[creator]; known {
		return program + " file"
	}
	return ""
}

func kindOf(fileType, creator string) (kind, bool) {
	if k, known := kinds[fileType+creator]; known && fileType != "" {
		return k, true
	}
	k, known := kinds[fileType]
	return k, known
}

// signature is a mark in a data fork, and the key in kinds that it stands for.
type signature struct {
	at         int
	mark, kind string
}

var signatures = []signature{
	{0, "GIF87a", "GIFf"}, {0, "GIF89a", "GIFf"}, {0, "\xFF\xD8\xFF", "JPEG"}, {0, "\x89PNG\r\n\x1A\n", "PNGf"},
	{0, "MM\x00*", "TIFF"}, {0, "II*\x00", "TIFF"}, {0, "8BPS\x00", "8BPS"}, {0, "icns\x00", "icns"},
	{0, "%PDF-", "PDF "}, {0, `{\rtf`, "RTF "}, {10, " EPSF-", "EPSF"}, {14, " EPSF-", "EPSF"},
	{0, "\xFE\x37\x00", "WDBN"}, {0, "\x00\x00\x08\x00STAK", "STAK"},
	{10, "rLau", "SIT!"}, {0, "StuffIt (c)", "SIT5"}, {0, "StuffIt!", "SITX"},
	{0, "PK\x03\x04", "ZIP "}, {0, "\x1F\x8B\x08", "Gzip"}, {257, "ustar\x00", "TARF"}, {257, "ustar  \x00", "TARF"},
	{8, "AIFFCOMM", "AIFF"}, {8, "AIFCFVER", "AIFC"}, {8, "WAVEfmt ", "WAVE"}, {0, ".snd\x00", "ULAW"},
	{0, "MThd\x00", "Midi"}, {0, "ID3\x02", "MPG3"}, {0, "ID3\x03", "MPG3"}, {0, "ID3\x04", "MPG3"},
	{4, "moov\x00", "MooV"}, {4, "ftypqt  ", "MooV"}, {0, "\x00\x00\x01\xBA", "MPEG"},
}

// Identify returns a media type and a file name extension, with its dot, for f's data fork.
// The fork's first 512 bytes decide where they can, and otherwise f's type and creator.
// What is unknown is application/octet-stream with no extension.
func Identify(f *File, head []byte) (mediaType, extension string) {
	k, known := kindOfContent(head)
	if !known {
		k, known = kindOf(f.Finder.Type(), f.Finder.Creator())
	}
	switch {
	case known && (k.extension != "" || !looksLikeText(head)):
		return k.mediaType, k.extension
	case looksLikeText(head):
		return "text/plain", ".txt"
	}
	return octetStream, ""
}

func kindOfContent(head []byte) (kind, bool) {
	for _, s := range signatures {
		if len(head) > s.at && bytes.HasPrefix(head[s.at:], []byte(s.mark)) {
			return kinds[s.kind], true
		}
	}
	start := strings.ToLower(string(bytes.TrimSpace(head[:min(len(head), 64)])))
	switch {
	case strings.HasPrefix(start, "%!ps"):
		return kind{mediaType: "application/postscript", extension: ".ps"}, true
	case strings.HasPrefix(start, "<html"), strings.HasPrefix(start, "<!doctype html"):
		return kind{mediaType: "text/html", extension: ".html"}, true
	}
	return kind{}, false
}

func looksLikeText(head []byte) bool {
	return len(head) > 0 && !slices.ContainsFunc(head, func(b byte) bool { return b < ' ' && (b < '\t' || b > '\r') })
}
