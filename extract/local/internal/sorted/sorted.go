// Package sorted orders more file names than would fit in memory as strings, by merging compressed runs.
package sorted

import (
	"bufio"
	"bytes"
	"compress/flate"
	"iter"
	"slices"
	"strings"
)

const runLength = 1 << 14

// List holds strings that have no NUL.
type List struct {
	compare func(a, b string) int
	pending []string
	runs    [][]byte
}

// New returns an empty list with that order.
func New(compare func(a, b string) int) *List { return &List{compare: compare} }

// Empty reports whether nothing was added.
func (l *List) Empty() bool { return len(l.pending)+len(l.runs) == 0 }

// Add adds one item.
func (l *List) Add(item string) {
	if l.pending = append(l.pending, item); len(l.pending) < runLength {
		return
	}
	slices.SortFunc(l.pending, l.compare)
	// The level is valid and the target is memory, so nothing here can fail.
	var run bytes.Buffer
	packer, _ := flate.NewWriter(&run, flate.BestSpeed)
	_, _ = packer.Write([]byte(strings.Join(l.pending, "\x00") + "\x00"))
	_ = packer.Close()
	l.runs, l.pending = append(l.runs, bytes.Clone(run.Bytes())), nil
}

// cursor is a run's least item that was not yielded yet, and the rest of the run.
type cursor struct {
	item string
	rest *bufio.Reader
}

// All yields the items in order.
func (l *List) All() iter.Seq[string] {
	return func(yield func(string) bool) {
		slices.SortFunc(l.pending, l.compare)
		var cursors []cursor
		advance := func(run *bufio.Reader) {
			if item, err := run.ReadString(0); err == nil {
				next := cursor{item[:len(item)-1], run}
				at, _ := slices.BinarySearchFunc(cursors, next, func(a, b cursor) int { return l.compare(b.item, a.item) })
				cursors = slices.Insert(cursors, at, next)
			}
		}
		for _, run := range l.runs {
			advance(bufio.NewReader(flate.NewReader(bytes.NewReader(run))))
		}
		if len(l.pending) > 0 {
			advance(bufio.NewReader(strings.NewReader(strings.Join(l.pending, "\x00") + "\x00")))
		}
		for len(cursors) > 0 {
			least := cursors[len(cursors)-1]
			if cursors = cursors[:len(cursors)-1]; !yield(least.item) {
				return
			}
			advance(least.rest)
		}
	}
}
