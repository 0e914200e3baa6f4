// Package fingerprint recognises a message that a server or another migration tool has stored with small changes:
// other line ends, 0x80 for NUL, or added header fields such as mbsync's X-TUID.
//
// It reads the header itself, because the libraries refuse the malformed ones, and those must be recognised too.
package fingerprint

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"hash"
	"hash/crc32"
	"io"
	"slices"
	"strings"
	"sync"
)

const (
	blockSize = 32 << 10
	// maxValue and maxExtras bound the memory that a hostile header can take.
	maxValue  = 1024
	maxExtras = 1024
)

// HintFields are the header fields that [Print.Hint] is made from.
var HintFields = []string{"Message-ID", "Date", "Subject"}

// storeFields are written and rewritten by mail stores and synchronisers, and say nothing about the message.
var storeFields = []string{
	"x-tuid", "x-uid", "x-imap", "x-imapbase", "status", "x-status", "x-keywords", "content-length", "lines",
	"x-mozilla-status", "x-mozilla-status2", "x-mozilla-keys",
}

// Digest is a hash of the body and of the header without its X- fields.
type Digest [16]byte

func (d Digest) String() string { return hex.EncodeToString(d[:]) }

// Print describes a message.
type Print struct {
	Digest Digest
	// Extras holds a checksum of each X- field.
	Extras []uint32
	// Hint is equal for a message and its copy, and can be had from the HintFields alone.
	Hint uint32
	// HasID says that Hint is that of a Message-ID.
	HasID bool
	// OddHeader says that a server may find other fields in the header than we do, so Hint is not to be relied on.
	OddHeader bool
	// Marker is the value of the field that [Of] was asked for.
	Marker string
	// WireSize is the size with every line ended by CRLF.
	WireSize int64
	// HasNUL, HasBareEnd (a lone CR or LF) and Unended (no CRLF at the end) are faults that some servers refuse.
	HasNUL, HasBareEnd, Unended bool
}

// Covers reports whether p has all that original has. It may have more X- fields.
func (p Print) Covers(original Print) bool {
	return p.Digest == original.Digest &&
		!slices.ContainsFunc(original.Extras, func(field uint32) bool { return !slices.Contains(p.Extras, field) })
}

type buffers struct {
	lines *bufio.Reader
	block []byte
}

var pool = sync.Pool{New: func() any { return &buffers{bufio.NewReaderSize(nil, blockSize), make([]byte, blockSize)} }}

// Of reads a message to its end. markerField names a header field whose value is wanted.
func Of(message io.Reader, markerField string) (Print, error) {
	b := pool.Get().(*buffers)
	defer pool.Put(b)
	text := &normaliser{source: message, block: b.block}
	b.lines.Reset(text)
	h := header{digest: sha256.New(), values: map[string][]byte{strings.ToLower(markerField): nil}}
	for _, name := range HintFields {
		h.values[strings.ToLower(name)] = nil
	}
	if err := h.read(b.lines); err != nil {
		return Print{}, err
	}
	if _, err := b.lines.WriteTo(h.digest); err != nil {
		return Print{}, err
	}
	p := Print{
		Digest: Digest(h.digest.Sum(nil)), Extras: h.extras, Marker: string(h.values[strings.ToLower(markerField)]),
		Hint: crc32.ChecksumIEEE(h.values["message-id"]), HasID: len(h.values["message-id"]) > 0,
		OddHeader: h.odd || text.hasNUL || text.hasBareCR, WireSize: text.wireSize,
		HasNUL: text.hasNUL, HasBareEnd: text.hasBareCR || text.hasBareLF, Unended: !text.ended,
	}
	if !p.HasID {
		p.Hint = crc32.ChecksumIEEE(slices.Concat(h.values["date"], h.values["subject"]))
	}
	return p, nil
}

type header struct {
	digest hash.Hash
	extras []uint32
	// values holds the first of each wanted field, without its white space.
	values map[string][]byte
	odd    bool

	// The field that is being read.
	name                    string
	ignored, extra, collect bool
}

func (h *header) read(lines *bufio.Reader) error {
	for atStart := true; ; {
		line, err := lines.ReadSlice('\n')
		if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, bufio.ErrBufferFull) {
			return err
		}
		line = bytes.TrimSuffix(line, []byte("\n"))
		if atStart && len(line) == 0 {
			if err == nil {
				h.digest.Write([]byte("\n\n"))
			}
			return nil
		}
		h.take(line, atStart)
		atStart = !errors.Is(err, bufio.ErrBufferFull)
	}
}

// take hashes a line end before each line rather than after it, since the message's last line has none.
func (h *header) take(text []byte, atStart bool) {
	value := text
	if atStart && text[0] != ' ' && text[0] != '\t' {
		value = h.startField(text)
	}
	h.odd = h.odd || h.name == ""
	if h.collect && len(h.values[h.name]) < maxValue {
		h.values[h.name] = append(h.values[h.name], bytes.Join(bytes.Fields(value), nil)...)
	}
	switch {
	case h.ignored:
	case h.extra:
		last := &h.extras[len(h.extras)-1]
		*last = crc32.Update(*last, crc32.IEEETable, text)
	default:
		if atStart {
			h.digest.Write([]byte("\n"))
		}
		h.digest.Write(text)
	}
}

func (h *header) startField(line []byte) (value []byte) {
	name, value, found := bytes.Cut(line, []byte(":"))
	if !found || bytes.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r > '~' }) {
		name = nil
	}
	h.name = strings.ToLower(string(name))
	earlier, wanted := h.values[h.name]
	h.collect = wanted && earlier == nil
	h.ignored = slices.Contains(storeFields, h.name)
	if h.extra = !h.ignored && strings.HasPrefix(h.name, "x-") && len(h.extras) < maxExtras; h.extra {
		h.extras = append(h.extras, 0)
	}
	return value
}
