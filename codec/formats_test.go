package codec_test

import (
	"bytes"

	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/codec/fsobject"
	"github.com/mac-archiver/mac-archiver/codec/internal/codectest"
	"github.com/mac-archiver/mac-archiver/codec/macbinary"
)

// decodeAny tells the format by content, as a caller would.
func decodeAny(t codectest.T, content []byte) []codectest.Decoded {
	t.Helper()
	if _, is := applefile.Detect(content); is {
		return []codectest.Decoded{codectest.Decode(t, applefile.Decode, content)}
	}
	if macbinary.Detect(content, int64(len(content))) {
		return []codectest.Decoded{codectest.Decode(t, macbinary.Decode, content)}
	}
	if fsobject.Detect(content) {
		return codectest.All(t, fsobject.NewReader(bytes.NewReader(content)).Next)
	}
	return codectest.Scan(t, binhex.NewScanner(bytes.NewReader(content)))
}
