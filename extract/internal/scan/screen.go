package scan

import (
	"bytes"
	"io"
	"path"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/codec/macbinary"
	"github.com/mac-archiver/mac-archiver/extract/internal/transfer"
)

// isMacHead reports whether a file that begins with head is a Mac file. A size of -1 is unknown.
func isMacHead(head []byte, size int64) bool {
	if _, isApple := applefile.Detect(head); isApple || macbinary.Detect(head, size) {
		return true
	}
	if !isTextLike(head[:min(len(head), headSize)]) {
		return false
	}
	if fsSection.Match(firstLine(head)) {
		return true
	}
	scanner := binhex.NewScanner(bytes.NewReader(head))
	_, err := scanner.Next()
	return err == nil
}

func decodeHead(raw []byte, encoding transfer.Encoding) []byte {
	source := io.NewSectionReader(bytes.NewReader(raw), 0, int64(len(raw)))
	head, _ := transfer.Head(source, encoding, max(len(raw), headSize)) // Memory cannot fail to be read.
	return head
}

// IsMacName reports whether a name is one that Mac files or their halves travel under.
func IsMacName(name string) bool {
	name = baseName(name)
	if dataName(name) != name {
		return true
	}
	switch strings.ToLower(path.Ext(strings.TrimSpace(name))) {
	case ".hqx", ".hcx", ".hex", ".binhex", ".bin", ".macbin", ".mb", ".as", ".asf", ".applesingle", ".ad", ".adf",
		".applefile", ".fs", ".uu", ".uue", ".sit", ".sitx", ".sea", ".cpt":
		return true
	}
	return false
}

// IsPieceSubject reports whether a subject numbers its message as one of several.
func IsPieceSubject(subject string) bool {
	_, numbered := numberSubject(decodeText(subject, "", ""))
	return numbered
}
