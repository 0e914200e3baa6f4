package main

import (
	"os"
	"sync"

	"golang.org/x/term"
)

// console is standard error, shared by log lines and the progress bar.
type console struct {
	file       *os.File
	isTerminal bool

	mu sync.Mutex
	// barShown says that the cursor stands at the end of a progress bar.
	barShown bool
}

func newConsole(file *os.File) *console {
	return &console{file: file, isTerminal: term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"}
}

// Write writes whole lines, in place of the bar, which its next update draws again below them.
func (c *console) Write(lines []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.barShown {
		c.barShown = false
		if _, err := c.file.WriteString("\r\x1b[K"); err != nil {
			return 0, err
		}
	}
	return c.file.Write(lines)
}

// barWriter is the console as the progress bar writes to it.
type barWriter struct{ console *console }

func (w barWriter) Write(frame []byte) (int, error) {
	w.console.mu.Lock()
	defer w.console.mu.Unlock()
	w.console.barShown = true
	return w.console.file.Write(frame)
}
