package imapconn

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"time"
)

const (
	hidden        = "<secret>"
	maxTracedLine = 4000
)

// tracing keeps whole the lines of connections that share a writer.
var tracing sync.Mutex

// tracer writes one connection's protocol lines. It never sees the content of a literal.
type tracer struct {
	to   io.Writer
	name string
}

func (t tracer) line(direction, text string) {
	if t.to == nil || text == "" {
		return
	}
	if len(text) > maxTracedLine {
		text = text[:maxTracedLine] + "…"
	}
	text = printable(strings.ReplaceAll(strings.TrimRight(text, "\r\n"), "\n", "…"))
	tracing.Lock()
	defer tracing.Unlock()
	fmt.Fprintf(t.to, "%s %s %s: %s\n", time.Now().Format("15:04:05.000"), t.name, direction, text)
}
