package e2e

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

// checkout is the project's top folder.
const checkout = "../.."

var programDir string

func TestMain(m *testing.M) {
	defer func() { _ = os.RemoveAll(programDir) }()
	m.Run()
}

// buildProgram builds the program once, without the race detector, so that its memory and timing are the real ones.
var buildProgram = sync.OnceValues(func() (path string, err error) {
	// The test cache must see that the result depends on every source file.
	err = filepath.WalkDir(checkout, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Name() == ".git" && entry.IsDir() {
			return fs.SkipDir
		}
		if err == nil && strings.HasSuffix(path, ".go") {
			_, err = os.Stat(path)
		}
		return err
	})
	if err != nil {
		return "", err
	}
	if programDir, err = os.MkdirTemp("", "mac-archiver-e2e-"); err != nil {
		return "", err
	}
	path = filepath.Join(programDir, "mac-archiver")
	if output, err := exec.Command("go", "build", "-o", path, checkout+"/cmd/mac-archiver").CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build: %w\n%s", err, output)
	}
	return path, nil
})

// user runs the program in a folder of their own, where the default archive is, and knows Dovecot's password.
type user struct {
	t            *testing.T
	program, dir string
	env          []string
}

func newUser(t *testing.T) *user {
	t.Helper()
	program, err := buildProgram()
	must(t, err)
	env := slices.DeleteFunc(os.Environ(), func(variable string) bool { return strings.HasPrefix(variable, "MAC_ARCHIVER_") })
	env = append(env, "MAC_ARCHIVER_PASSWORD="+dovecot.Password, "MAC_ARCHIVER_DEST_PASSWORD="+dovecot.Password)
	return &user{t: t, program: program, dir: t.TempDir(), env: env}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (u *user) path(names ...string) string { return filepath.Join(u.dir, filepath.Join(names...)) }

// process is a program that has been started.
type process struct {
	*exec.Cmd
	t              *testing.T
	stdout, stderr bytes.Buffer
	ended          chan struct{}
}

// start starts the program.
func (u *user) start(arguments ...string) *process { return u.startTool(u.program, arguments...) }

// startTool starts any program in the user's folder. It is killed when the test ends.
func (u *user) startTool(program string, arguments ...string) *process {
	u.t.Helper()
	p := &process{Cmd: exec.CommandContext(u.t.Context(), program, arguments...), t: u.t, ended: make(chan struct{})}
	p.Dir, p.Env, p.Stdout, p.Stderr = u.dir, u.env, &p.stdout, &p.stderr
	must(u.t, p.Start())
	go func() {
		_ = p.Wait() // The outcome is in ProcessState.
		close(p.ended)
	}()
	return p
}

// wait requires one of the exit codes, and returns standard output.
func (p *process) wait(codes ...int) string {
	p.t.Helper()
	<-p.ended
	if code := p.ProcessState.ExitCode(); !slices.Contains(codes, code) {
		p.t.Fatalf("%s: exit code %d, want one of %v\n%s%s", strings.Join(p.Args, " "), code, codes, &p.stdout, &p.stderr)
	}
	return p.stdout.String()
}

// killAfter sends SIGKILL after a delay, and reports whether the process was still there to get it.
// One that ends earlier must have succeeded.
func (p *process) killAfter(delay time.Duration) bool {
	p.t.Helper()
	select {
	case <-p.ended:
	case <-time.After(delay):
		_ = p.Process.Kill() // It may have just ended.
	}
	p.wait(0, -1)
	return p.ProcessState.ExitCode() == -1
}

// run runs the program, requires the exit code, and returns standard output.
func (u *user) run(code int, arguments ...string) string {
	u.t.Helper()
	return u.start(arguments...).wait(code)
}

// peakMemory runs the program, which must succeed, and returns its largest resident size in bytes.
// GNU time measures it, because the kernel counts this test's own memory towards that of a direct child.
func (u *user) peakMemory(arguments ...string) int64 {
	u.t.Helper()
	report := filepath.Join(u.t.TempDir(), "memory")
	u.startTool(testenv.Tool(u.t, "time", "time"), append([]string{"-f", "%M", "-o", report, u.program}, arguments...)...).wait(0)
	text, err := os.ReadFile(report)
	must(u.t, err)
	kibibytes, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64)
	must(u.t, err)
	return kibibytes << 10
}

// sql asks the sqlite3 shell, as an archivist would, and returns its output without the last line end.
func (u *user) sql(archive, query string) string {
	u.t.Helper()
	output := u.startTool(testenv.Tool(u.t, "sqlite3", "sqlite3"), filepath.Join(archive, "catalog.db"), query).wait(0)
	return strings.TrimSuffix(output, "\n")
}

// decodeAll reads a stream of JSON values, such as the output of `list --format json` or a summary.
func decodeAll[T any](t *testing.T, text string) []T {
	t.Helper()
	var values []T
	for decoder := json.NewDecoder(strings.NewReader(text)); ; {
		var value T
		err := decoder.Decode(&value)
		if errors.Is(err, io.EOF) {
			return values
		}
		must(t, err)
		values = append(values, value)
	}
}
