package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/mailgen"
)

type measurement struct {
	elapsed time.Duration
	// peak is the largest resident size, in bytes.
	peak int64
}

// series is one piece of work, timed several times.
type series []measurement

func (s series) median() time.Duration {
	sorted := slices.SortedFunc(slices.Values(s), func(a, b measurement) int { return cmp.Compare(a.elapsed, b.elapsed) })
	return sorted[len(sorted)/2].elapsed
}

func (s series) peak() int64 {
	return slices.MaxFunc(s, func(a, b measurement) int { return cmp.Compare(a.peak, b.peak) }).peak
}

// time runs a command in dir, which must succeed, and adds it to the series.
// GNU time reads its memory, because the kernel counts our own towards that of a direct child.
func (b *bench) time(into *series, dir string, command ...string) error {
	// Otherwise this command's syncs would pay for what the one before it left unwritten.
	if err := exec.CommandContext(b.ctx, "sync").Run(); err != nil {
		return err
	}
	report := filepath.Join(b.dir, "memory")
	started := time.Now()
	if _, err := b.output(dir, append([]string{"time", "-f", "%M", "-o", report}, command...)...); err != nil {
		return err
	}
	m := measurement{elapsed: time.Since(started)}
	text, err := os.ReadFile(report)
	if err == nil {
		_, err = fmt.Sscan(string(text), &m.peak)
	}
	m.peak <<= 10
	*into = append(*into, m)
	return err
}

func (b *bench) output(dir string, command ...string) (string, error) {
	process := exec.CommandContext(b.ctx, command[0], command[1:]...)
	var stderr strings.Builder
	process.Dir, process.Stderr = dir, &stderr
	process.Env = append(os.Environ(), "MAC_ARCHIVER_ARCHIVE=archive",
		"MAC_ARCHIVER_PASSWORD="+dovecot.Password, "MAC_ARCHIVER_DEST_PASSWORD="+dovecot.Password)
	output, err := process.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s%s", strings.Join(command, " "), err, output, &stderr)
	}
	return string(output), nil
}

// inScratch does work in a new folder under parent, and removes the folder.
func inScratch(parent string, work func(dir string) error) error {
	dir, err := os.MkdirTemp(parent, "mac-archiver-run-")
	if err != nil {
		return err
	}
	return errors.Join(work(dir), os.RemoveAll(dir))
}

// repeat does work once for each run, each time in a new folder under parent.
func (b *bench) repeat(parent string, work func(dir string) error) error {
	for range b.runs {
		if err := inScratch(parent, work); err != nil {
			return err
		}
	}
	return nil
}

// timeArchiver times mac-archiver, and requires a sound archive that lists exactly these files.
func (b *bench) timeArchiver(into *series, dir string, want []mailgen.File, arguments ...string) error {
	if err := b.time(into, dir, slices.Concat([]string{b.program}, arguments, []string{"--allow-plaintext"})...); err != nil {
		return err
	}
	if _, err := b.output(dir, b.program, "verify"); err != nil {
		return err
	}
	rows, err := b.output(dir, b.program, "list", "--format", "json")
	if err != nil {
		return err
	}
	var got []mailgen.File
	for row := range strings.Lines(rows) {
		got = append(got, mailgen.File{})
		if err := json.Unmarshal([]byte(row), &got[len(got)-1]); err != nil {
			return err
		}
	}
	if !mailgen.SameFiles(got, want) {
		return fmt.Errorf("the %d files in the archive are not the %d that were generated", len(got), len(want))
	}
	return nil
}
