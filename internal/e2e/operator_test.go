package e2e

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

// inCheckout returns the absolute path of one of the project's files.
func inCheckout(t *testing.T, name string) string {
	t.Helper()
	path, err := filepath.Abs(filepath.Join(checkout, name))
	must(t, err)
	// This also tells the test cache that the result depends on the file.
	_, err = os.Stat(path)
	must(t, err)
	return path
}

func projectFile(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(inCheckout(t, name))
	must(t, err)
	return string(text)
}

func (u *user) writeText(name, text string) {
	u.t.Helper()
	must(u.t, os.WriteFile(u.path(name), []byte(text), 0o600))
}

func (u *user) putOnPath(dir string) {
	u.env = append(u.env, "PATH="+dir+string(filepath.ListSeparator)+os.Getenv("PATH"))
}

// shell runs a command line, which must succeed, and returns its output. The arguments are $1 and on.
func (u *user) shell(line string, arguments ...string) string {
	u.t.Helper()
	return u.startTool("sh", append([]string{"-ec", line, "sh"}, arguments...)...).wait(0)
}

// eventually waits for a condition, long enough for a busy machine.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(5 * time.Minute); !holds(); time.Sleep(200 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}
