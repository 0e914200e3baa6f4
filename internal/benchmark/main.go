// Command benchmark times mac-archiver beside its peers against a real Dovecot, checks every result, and prints a table.
//
//	go run ./internal/benchmark [-runs 3] [-only REGEXP]
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
)

// tools are the outside programs, with their Debian packages.
var tools = [][2]string{
	{"dovecot", "dovecot-imapd"}, {"mbsync", "isync"}, {"hexbin", "macutils"}, {"uudeview", "uudeview"}, {"unar", "unar"}, {"time", "time"},
}

var scenarios = []struct {
	name string
	run  func(*bench) error
}{
	{"extract", (*bench).extract},
	{"migrate", (*bench).migrate},
	{"binhex", (*bench).binHex},
	{"keep-all", (*bench).keepAll},
	{"large-message", (*bench).largeMessage},
	{"large-folder", (*bench).largeFolder},
	{"growth", (*bench).growth},
}

// bench is one run of the benchmark.
type bench struct {
	ctx     context.Context
	out     io.Writer
	runs    int
	divisor int
	// dir is on the disk under test, and ramDisk in memory.
	dir, ramDisk string
	program      string
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	b := &bench{ctx: ctx, out: os.Stdout}
	flag.IntVar(&b.runs, "runs", 3, "how often to time each piece of work; the median counts")
	flag.IntVar(&b.divisor, "divide", 1, "divide all sizes by this, for a quick look")
	flag.StringVar(&b.ramDisk, "ram-disk", "/dev/shm", "a folder in memory")
	only := flag.String("only", "", "run the scenarios that match: extract, migrate, binhex, keep-all, large-message, large-folder, growth")
	flag.Parse()
	err := b.run(*only)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "benchmark:", err)
		os.Exit(1)
	}
}

func (b *bench) run(only string) (err error) {
	wanted, err := regexp.Compile(only)
	if err != nil {
		return err
	}
	if b.runs < 1 || b.divisor < 1 {
		return errors.New("-runs and -divide must be at least 1")
	}
	if err := checkTools(); err != nil {
		return err
	}
	if b.dir, err = os.MkdirTemp("", "mac-archiver-benchmark-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	b.program = filepath.Join(b.dir, "mac-archiver")
	build := exec.CommandContext(b.ctx, "go", "build", "-o", b.program, "github.com/mac-archiver/mac-archiver/cmd/mac-archiver")
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("go build: %w\n%s", err, output)
	}
	fmt.Fprintf(b.out, "%s, %d cores, %s; medians of %d runs\n\n", processor(), runtime.NumCPU(), runtime.Version(), b.runs)
	fmt.Fprint(b.out, "| Work | Time | Memory | Compared with | Target |\n|---|---|---|---|---|\n")
	for _, scenario := range scenarios {
		if wanted.MatchString(scenario.name) {
			if err := scenario.run(b); err != nil {
				return fmt.Errorf("%s: %w", scenario.name, err)
			}
		}
	}
	return nil
}

func checkTools() error {
	var missing []string
	for _, tool := range tools {
		_, err := exec.LookPath(tool[0])
		if _, sbinErr := exec.LookPath("/usr/sbin/" + tool[0]); err != nil && sbinErr != nil {
			missing = append(missing, tool[1])
		}
	}
	if len(missing) > 0 {
		return fmt.Errorf("install these Debian packages first: %s", strings.Join(missing, " "))
	}
	return nil
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // Only Linux has it.
	if model := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); model != nil {
		return string(model[1])
	}
	return runtime.GOARCH
}

// scaled divides a size for a quick run.
func (b *bench) scaled(size int) int { return max(1, size/b.divisor) }
