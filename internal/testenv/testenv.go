// Package testenv finds what tests need from the machine, and says so when it is not there.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Missing skips the test for want of something, or fails it when MAC_ARCHIVER_NO_SKIP is set, as it is in CI.
func Missing(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("MAC_ARCHIVER_NO_SKIP") != "" {
		tb.Fatalf("this test needs %s", what)
	}
	Skip(tb, what)
}

// Tool returns the path of an outside program, which the named Debian package provides.
func Tool(tb testing.TB, name, debianPackage string) string {
	tb.Helper()
	for _, candidate := range []string{name, filepath.Join("/usr/sbin", name)} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Missing(tb, name+" (Debian package "+debianPackage+")")
	return ""
}

// Corpus returns the folder of public sample files that MAC_ARCHIVER_CORPUS names.
// The corpus is not part of the project, so its absence is never a failure.
func Corpus(tb testing.TB) string {
	tb.Helper()
	dir := os.Getenv("MAC_ARCHIVER_CORPUS")
	if dir == "" {
		Skip(tb, "the folder of sample files that MAC_ARCHIVER_CORPUS names")
	}
	return dir
}
