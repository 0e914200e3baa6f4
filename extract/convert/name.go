package convert

import (
	"cmp"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/mac-archiver/mac-archiver/codec"
)

// maxName leaves room for an extension within the 255 bytes that file systems allow.
const maxName = 230

// otherSpellings lists the extensions that are as good as the usual one.
var otherSpellings = map[string][]string{
	".jpg": {".jpeg", ".jpe", ".jfif"}, ".tif": {".tiff"}, ".html": {".htm"}, ".pict": {".pct", ".pic"},
	".aiff": {".aif"}, ".aifc": {".aif", ".aiff"}, ".mpg": {".mpeg"}, ".mov": {".qt"}, ".mid": {".midi"}, ".au": {".snd"},
	".eps": {".epsf", ".ai"}, ".ps": {".eps", ".ai"}, ".pdf": {".ai"}, ".rtf": {".doc"}, ".doc": {".dot"},
	".xls": {".xlt"}, ".ppt": {".pps", ".pot"}, ".gz": {".tgz"}, ".image": {".img"}, ".img": {".image", ".smi"},
}

var (
	// ownExtension tells "main.c" and "DATA.CSV" from "Read.Me" and "Draft 1.2".
	ownExtension = regexp.MustCompile(`^\.(?:[a-z][a-z0-9]{0,4}|[A-Z][A-Z0-9]{0,3})$`)
	token        = regexp.MustCompile(`^[\w.+-]{1,100}$`)
	// wrapperLabel matches the types that say nothing of a data fork.
	wrapperLabel = regexp.MustCompile(`^(?:multipart|message|file)/|apple(?:file|single|double)|binhex|macbinary|octet-stream|unknown`)
)

func isToken(text string) bool { return token.MatchString(text) }

// identify returns the name and media type of a file's attachment. label is the type that its sender gave the fork.
func identify(f *codec.File, head []byte, label string) (name, mediaType string) {
	if major, minor, _ := strings.Cut(label, "/"); !isToken(major) || !isToken(minor) || wrapperLabel.MatchString(label) {
		label = ""
	}
	name = safeName(f.Name)
	mediaType, extension := codec.Identify(f, head)
	own := path.Ext(name)
	switch {
	case extension == "":
		return name, cmp.Or(label, mediaType)
	case strings.EqualFold(own, extension), slices.Contains(otherSpellings[extension], strings.ToLower(own)):
		return name, mediaType
	// Text and Zip carry many formats, which only the name tells apart.
	case mediaType == plainText && ownExtension.MatchString(own):
		return name, cmp.Or(label, mediaType)
	case extension == ".zip" && ownExtension.MatchString(own):
		return name, cmp.Or(label, octetStream)
	}
	return name + extension, mediaType
}

// safeName replaces what could make a name a path, a hidden file, a header line or an encoded word,
// or show its letters in another order.
func safeName(name string) string {
	name = strings.Map(func(r rune) rune {
		if strings.ContainsRune(`/\:`, r) || unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control) {
			return '_'
		}
		return r
	}, strings.ReplaceAll(name, "=?", "=_"))
	name = strings.ToValidUTF8(name[:min(len(name), maxName)], "")
	name = strings.TrimRightFunc(strings.TrimSpace(name), func(r rune) bool { return r == '.' || unicode.IsSpace(r) })
	if rest, hidden := strings.CutPrefix(name, "."); hidden {
		name = "_" + rest
	}
	return cmp.Or(name, "untitled")
}

// asciiName drops accents, and replaces the rest of what is not ASCII.
func asciiName(name string) string {
	return strings.Map(func(r rune) rune {
		if r <= unicode.MaxASCII {
			return r
		}
		if base := rune(norm.NFD.String(string(r))[0]); base <= unicode.MaxASCII && unicode.IsLetter(base) {
			return base
		}
		return '_'
	}, name)
}
