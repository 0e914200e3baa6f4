package testenv

import (
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"
)

var announced sync.Map

// Skip skips a test for want of something that CI cannot install.
// It also tells the terminal, once for each reason, because `go test ./...` hides the output of a package that passes.
func Skip(tb testing.TB, reason string) {
	tb.Helper()
	if _, again := announced.LoadOrStore(reason, true); !again && !testing.Verbose() {
		if terminal, err := os.OpenFile("/dev/tty", os.O_WRONLY, 0); err == nil {
			fmt.Fprintf(terminal, "skipped in %s: tests that need %s\n", filepath.Base(os.Args[0]), reason)
			terminal.Close()
		}
	}
	tb.Skipf("skipped: this test needs %s", reason)
}
