package screen

import (
	"slices"
	"strings"

	"github.com/emersion/go-imap/v2"

	"github.com/mac-archiver/mac-archiver/extract"
)

var (
	knownMultiparts = strings.Fields("mixed alternative related signed report parallel")
	knownEncodings  = []string{"", "7bit", "8bit", "quoted-printable", "base64"}
	knownTexts      = strings.Fields("plain html enriched richtext rtf xml css csv markdown calendar vcard x-vcard directory")
	knownOthers     = strings.Fields(`pdf msword zip x-zip-compressed gzip x-gzip x-bzip2 x-xz x-tar x-7z-compressed
		x-rar-compressed epub+zip ms-tnef ics json xml pgp-signature pkcs7-signature x-pkcs7-signature`)
	knownFamilies = strings.Fields("vnd.ms- vnd.openxmlformats- vnd.oasis.opendocument.")
)

func isOneOf(word string, words []string) bool { return slices.Contains(words, strings.ToLower(word)) }

func isText(leaf *imap.BodyStructureSinglePart) bool { return strings.EqualFold(leaf.Type, "text") }
func isBase64(leaf *imap.BodyStructureSinglePart) bool {
	return strings.EqualFold(leaf.Encoding, "base64")
}

func boundaryOf(part *imap.BodyStructureMultiPart) string {
	if part.Extended == nil {
		return ""
	}
	return part.Extended.Params["boundary"]
}

func isWellKnownMultipart(part *imap.BodyStructureMultiPart) bool {
	return isOneOf(part.Subtype, knownMultiparts) && boundaryOf(part) != ""
}

func isWellKnownLeaf(leaf *imap.BodyStructureSinglePart) bool {
	if !isOneOf(leaf.Encoding, knownEncodings) || extract.LooksLikeMacName(leaf.Params["name"]) || extract.LooksLikeMacName(leaf.Filename()) {
		return false
	}
	switch subtype := strings.ToLower(leaf.Subtype); strings.ToLower(leaf.Type) {
	case "text":
		return slices.Contains(knownTexts, subtype)
	case "image", "audio", "video":
		return true
	case "application":
		return slices.Contains(knownOthers, subtype) ||
			slices.ContainsFunc(knownFamilies, func(family string) bool { return strings.HasPrefix(subtype, family) })
	}
	return false
}
