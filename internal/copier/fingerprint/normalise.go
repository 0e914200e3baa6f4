package fingerprint

import (
	"bytes"
	"io"
)

// normaliser gives LF for every kind of line end, 0x80 for NUL, and no line ends after the last text.
type normaliser struct {
	source io.Reader
	block  []byte
	err    error
	// unread is text that follows `due` line ends. held are those behind it, which wait for more text.
	unread    []byte
	due, held int
	afterCR   bool

	hasNUL, hasBareCR, hasBareLF, ended bool
	wireSize                            int64
}

func (n *normaliser) Read(p []byte) (int, error) {
	for len(n.unread) == 0 {
		if n.err != nil {
			n.hasBareCR = n.hasBareCR || n.afterCR
			return 0, n.err
		}
		var size int
		size, n.err = n.source.Read(n.block)
		block := n.rewrite(n.block[:size])
		if n.unread = bytes.TrimRight(block, "\n"); len(n.unread) > 0 {
			n.due, n.held = n.held, 0
		}
		n.held += len(block) - len(n.unread)
	}
	ends := min(n.due, len(p))
	for i := range ends {
		p[i] = '\n'
	}
	n.due -= ends
	copied := copy(p[ends:], n.unread)
	n.unread = n.unread[copied:]
	return ends + copied, nil
}

// rewrite works in place, since nothing grows.
func (n *normaliser) rewrite(block []byte) []byte {
	n.wireSize += int64(len(block))
	out := block[:0]
	for len(block) > 0 {
		if n.afterCR {
			n.afterCR = false
			if n.ended = block[0] == '\n'; n.ended {
				block = block[1:]
				continue
			}
			n.hasBareCR = true
		}
		var text []byte
		text, block, n.afterCR = bytes.Cut(block, []byte("\r"))
		if bare := bytes.Count(text, []byte("\n")); bare > 0 {
			n.hasBareLF = true
			n.wireSize += int64(bare)
		}
		n.ended = len(block) == 0 && !n.afterCR && bytes.HasSuffix(text, []byte("\n"))
		if out = append(out, text...); n.afterCR {
			out = append(out, '\n')
		}
	}
	if bytes.IndexByte(out, 0) >= 0 {
		n.hasNUL = true
		for i, b := range out {
			if b == 0 {
				out[i] = 0x80
			}
		}
	}
	return out
}
