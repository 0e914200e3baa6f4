package convert

import (
	"io"
	"strings"

	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
	"github.com/mac-archiver/mac-archiver/extract/internal/transfer"
)

// seal is what a part tells of the message that holds it.
type seal int

const (
	unsealed seal = iota
	// signed mail can be read, and opaque mail cannot.
	signed
	opaque
)

// armor holds the lines that open a block of OpenPGP (RFC 4880, section 6.2) or PEM (RFC 1421).
var armor = map[string]seal{
	"-----BEGIN PGP SIGNED MESSAGE-----":       signed,
	"-----BEGIN PGP SIGNATURE-----":            signed,
	"-----BEGIN PGP MESSAGE-----":              opaque,
	"-----BEGIN PRIVACY-ENHANCED MESSAGE-----": opaque,
}

// seals says what is signed or encrypted. A seal covers the whole nearest message,
// since a detached signature does not say which of the parts beside it it signs.
type seals struct {
	messages map[*mimetree.Entity]bool
	// opaque lists the parts that could not be searched.
	opaque []string
}

func (s seals) cover(e *mimetree.Entity) bool {
	return e != nil && (s.messages[e] || s.cover(e.Parent))
}

func (c *conversion) findSeals() (seals, error) {
	s := seals{messages: map[*mimetree.Entity]bool{}}
	var visit func(e *mimetree.Entity) error
	visit = func(e *mimetree.Entity) error {
		found, err := c.sealOf(e)
		if found != unsealed {
			s.messages[messageOf(e)] = true
		}
		if found == opaque {
			s.opaque = append(s.opaque, e.Part)
			return err
		}
		for i := 0; err == nil && i < len(e.Children); i++ {
			err = visit(e.Children[i])
		}
		return err
	}
	err := visit(c.root)
	return s, err
}

func messageOf(e *mimetree.Entity) *mimetree.Entity {
	for e.Envelope == nil {
		e = e.Parent
	}
	return e
}

func (c *conversion) sealOf(e *mimetree.Entity) (found seal, err error) {
	name := strings.ToLower(e.Name.Raw)
	switch mediaType := strings.Replace(e.Type, "/x-", "/", 1); {
	case mediaType == "multipart/encrypted", mediaType == "application/pkcs7-mime", name == "smime.p7m":
		return opaque, nil
	case mediaType == "multipart/signed", mediaType == "application/pkcs7-signature", name == "smime.p7s",
		mediaType == "application/pgp-signature":
		return signed, nil
	case len(e.Children) > 0, mediaType != "" && !isText(mediaType) && !strings.HasPrefix(mediaType, "application/pgp"):
		return unsealed, nil
	}
	err = c.withDecoded(e.Body, transfer.Parse(e.Encoding), func(text *io.SectionReader, _ transfer.Report) error {
		input := lines.NewReader(text)
		defer input.Close()
		for found != opaque {
			input.SkipToDashes()
			line, more := input.Next()
			if !more {
				break
			}
			found = max(found, armor[string(lines.TrimEnd(line.Text))])
		}
		return input.Err()
	})
	return found, err
}

func isText(mediaType string) bool { return strings.HasPrefix(mediaType, "text/") }
