package extract

import "github.com/mac-archiver/mac-archiver/extract/internal/scan"

// LooksLikeMacFile reports whether a MIME part or a file that begins with head is a Mac file or half of one.
// Head should have 1,024 bytes or all there are, still in the named transfer encoding ("" for none).
// Size is that of the whole, or -1 if it is not known.
//
// It judges the beginning alone: text for which it is false can still have a file pasted further down.
func LooksLikeMacFile(head []byte, transferEncoding string, size int64) bool {
	return scan.IsEncodedMacHead(head, transferEncoding, size)
}

// LooksLikeMacName reports whether a file name is one that Mac files travel under, such as "Stack.hqx" or "._Letter".
func LooksLikeMacName(name string) bool { return scan.IsMacName(name) }

// LooksLikePiece reports whether a subject, decoded or not, is that of a numbered post such as "Stack.hqx (2/3)".
func LooksLikePiece(subject string) bool { return scan.IsPieceSubject(subject) }
