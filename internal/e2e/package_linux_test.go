package e2e

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

// headCommit returns the checkout's commit. A copy of the sources without git has none.
func headCommit(t *testing.T) string {
	t.Helper()
	commit, err := exec.Command(testenv.Tool(t, "git", "git"), "-C", checkout, "rev-parse", "HEAD").Output()
	if err != nil {
		testenv.Missing(t, "a git checkout")
	}
	return strings.TrimSpace(string(commit))
}

// requireInstalled runs a program as someone would who has nothing but that program.
func requireInstalled(t *testing.T, program, commit string) {
	t.Helper()
	u := &user{t: t, program: program, dir: t.TempDir(), env: []string{}}
	if version := u.run(0, "--version"); !strings.Contains(version, "(commit "+commit) {
		t.Errorf("%s does not tell the commit %s", version, commit)
	}
	if output := u.run(0, "demo"); !strings.Contains(output, "binhex") {
		t.Errorf("the demo shows no files:\n%s", output)
	}
}

func TestGoInstallFromAClone(t *testing.T) {
	t.Parallel()
	commit, u := headCommit(t), newUser(t)
	// Building the program has fetched its modules, so no network is needed.
	u.env = append(u.env, "GOBIN="+u.path("bin"), "GOFLAGS=-buildvcs=auto", "GOPROXY=off")
	u.shell(`git clone --quiet "file://$1" clone; (cd clone; go install ./cmd/mac-archiver); rm -rf clone`, inCheckout(t, "."))
	requireInstalled(t, u.path("bin", "mac-archiver"), commit)
}

func TestPackages(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "dpkg-deb", "dpkg")
	commit, u := headCommit(t), newUser(t)
	u.env = append(u.env, "VERSION=9.8.7")
	u.startTool(inCheckout(t, "deploy/package.sh"), "dist").wait(0)
	if checked := u.shell("cd dist; sha256sum --check SHA256SUMS"); strings.Count(checked, "\n") != 2 {
		t.Errorf("want checksums of two packages:\n%s", checked)
	}
	u.shell(`tar -xzf dist/*.tar.gz; mv mac-archiver-9.8.7-linux-* tarball; dpkg-deb --raw-extract dist/*.deb deb
		diff -r tarball deb/usr; cd deb; md5sum --check DEBIAN/md5sums`)
	if fields := u.shell("dpkg-deb --field dist/*.deb Version Depends"); !strings.HasPrefix(fields, "Version: 9.8.7\nDepends: libc6 (>= 2.") {
		t.Errorf("the .deb has %s", fields)
	}
	requireInstalled(t, u.path("tarball", "bin", "mac-archiver"), commit)
	requireInstalled(t, u.path("deb", "usr", "bin", "mac-archiver"), commit)
	u.shell(`cd tarball/share; bash -n bash-completion/completions/mac-archiver
		grep -q '^#compdef mac-archiver' zsh/vendor-completions/_mac-archiver
		grep -q 'complete -c mac-archiver' fish/vendor_completions.d/mac-archiver.fish`)

	testenv.Tool(t, "man", "man-db")
	pages, err := filepath.Glob(u.path("tarball", "share", "man", "man1", "*.1.gz"))
	must(t, err)
	if commands := strings.Count(u.run(0, "__complete", ""), "\t"); len(pages) != commands+1 {
		t.Errorf("%d man pages for the program and its %d commands", len(pages), commands)
	}
	for _, page := range pages {
		man := u.startTool("man", "--warnings", "--local-file", page)
		if text := man.wait(0); !strings.Contains(text, "EXAMPLES") || !strings.Contains(text, "--archive") || strings.Contains(man.stderr.String(), "warning") {
			t.Errorf("%s:\n%s%s", page, text, &man.stderr)
		}
	}
}

func TestCommandReferenceIsCurrent(t *testing.T) {
	u := newUser(t)
	u.shell(`cd "$1"; go run ./internal/manual -program "$2" -reference "$3"`, inCheckout(t, "."), u.program, u.path("commands.md"))
	if u.read("commands.md") != projectFile(t, "docs/commands.md") {
		t.Error("docs/commands.md is stale: run `go run ./internal/manual`")
	}
}
