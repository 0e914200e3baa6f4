package mailgen

import (
	"bufio"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"io"
	"math/rand/v2"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
)

// WriteBinHex streams a bare BinHex file whose data fork has forkSize random bytes.
func WriteBinHex(w io.Writer, forkSize int64) (File, error) {
	return writeLarge(w, codec.BinHex, binhex.Encode, forkSize)
}

// WriteLargeMessage streams a message of about size bytes, nearly all of which is one AppleSingle file.
func WriteLargeMessage(w io.Writer, size int64) (File, error) {
	buffered := bufio.NewWriterSize(w, 1<<16)
	// A bufio.Writer keeps its first error for Flush.
	_, _ = buffered.WriteString("Subject: Large\r\nMIME-Version: 1.0\r\nContent-Type: application/applefile\r\nContent-Transfer-Encoding: base64\r\n\r\n")
	text := base64.NewEncoder(base64.StdEncoding, &lineWriter{Writer: buffered})
	file, err := writeLarge(text, codec.AppleSingle, applefile.EncodeSingle, size/78*57)
	err = errors.Join(err, text.Close())
	_, _ = buffered.WriteString("\r\n")
	return file, errors.Join(err, buffered.Flush())
}

func writeLarge(w io.Writer, format codec.Format, encode encoder, forkSize int64) (File, error) {
	digest := sha256.New()
	data := codec.Fork{Size: forkSize, Content: io.TeeReader(io.LimitReader(rand.NewChaCha8([32]byte{}), forkSize), digest)}
	err := encode(w, &codec.File{Name: "Large", Finder: codec.NewFinderInfo("MooV", "TVOD", 0)}, data, codec.Fork{})
	return File{Name: "Large", Format: format, Status: "ok", DataSHA256: hex.EncodeToString(digest.Sum(nil))}, err
}

// lineWriter breaks text into lines of 76 characters.
type lineWriter struct {
	*bufio.Writer
	column int
}

func (w *lineWriter) Write(text []byte) (written int, err error) {
	for written < len(text) && err == nil {
		if w.column == 76 {
			w.column = 0
			_, _ = w.WriteString("\r\n")
		}
		var n int
		n, err = w.Writer.Write(text[written:min(len(text), written+76-w.column)])
		written, w.column = written+n, w.column+n
	}
	return written, err
}
