package e2e

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/faultproxy"
	"github.com/mac-archiver/mac-archiver/internal/mailgen"
	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

// Each archive is killed until a run gets through, so that the kills meet every stage from an empty folder to the seal.
func TestCrawlSurvivesAHundredKills(t *testing.T) {
	server, mailbox := generatedServer(t, mailgen.Options{Messages: 600, MacEvery: 4, Shrink: 6, Seed: 4})
	proxy := faultproxy.New(t, server.Addr, faultproxy.Options{RoundTrip: 4 * time.Millisecond, BitsPerSecond: 24e6})
	u := newUser(t)
	u.extract(0, through(proxy), "--archive", "undisturbed")

	random := rand.New(rand.NewPCG(4, 0))
	// The span in which a kill falls follows the machine's speed: it grows with each kill, and shrinks when a run gets through.
	kills, resumed, span := 0, 0, time.Second
	for round := 0; kills < 100; round++ {
		archive := fmt.Sprint("killed-", round)
		for kills < 100 {
			if !u.start("extract", through(proxy), "--allow-plaintext", "--archive", archive).killAfter(time.Duration(random.Int64N(int64(span)))) {
				span -= span / 4
				break
			}
			kills++
			span += span / 25
			if _, err := os.Stat(u.path(archive, "catalog.db")); err == nil {
				u.run(0, "verify", "--archive", archive)
			}
		}
		u.extract(0, through(proxy), "--archive", archive)
		u.run(0, "verify", "--archive", archive)
		u.wantFiles(archive, mailbox.Files)
		u.wantSameContents(archive, "undisturbed")
		u.wantEntries(archive + "/incoming")
		if u.sql(archive, "SELECT count(*) FROM runs WHERE outcome = 'killed' AND ok > 0") != "0" {
			resumed++
		}
	}
	if resumed == 0 {
		t.Error("no kill came after a commit, so resuming was not tested")
	}
}

// awaitFiles returns once a running crawl has committed a file, which shows that readers work during a run.
func (u *user) awaitFiles(crawl *process) {
	u.t.Helper()
	for {
		select {
		case <-crawl.ended:
			u.t.Fatalf("the crawl ended too early\n%s", &crawl.stderr)
		case <-time.After(50 * time.Millisecond):
		}
		if u.start("list", "--format", "json").wait(0, 1) != "" {
			return
		}
	}
}

func TestSignalsSaveProgressAndTheLockNamesItsHolder(t *testing.T) {
	server, mailbox := generatedServer(t, smallMailbox)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run(signal.String(), func(t *testing.T) {
			u := newUser(t)
			crawl := u.start("extract", server.URL(dovecot.User), "--allow-plaintext", "--json", "--max-rate", "100kB")
			u.awaitFiles(crawl)

			second := u.start("extract", server.URL(dovecot.User), "--allow-plaintext")
			second.wait(75)
			if !strings.Contains(second.stderr.String(), strconv.Itoa(crawl.Process.Pid)) {
				t.Errorf("the second writer is not told who holds the lock: %s", &second.stderr)
			}

			must(t, crawl.Process.Signal(signal))
			interrupted := decodeAll[extracted](t, crawl.wait(130))[0]
			u.run(0, "verify", "--expect", interrupted.Digest)
			if rest := u.extract(0, server.URL(dovecot.User)); interrupted.Files == 0 || interrupted.Seen+rest.Seen != 200 {
				t.Errorf("the runs do not add up: %+v, then %+v", interrupted, rest)
			}
			u.wantFiles("mac-archive", mailbox.Files)
		})
	}
}

func TestByteBudgetStopsResumably(t *testing.T) {
	server, mailbox := generatedServer(t, smallMailbox)
	u := newUser(t)
	runs := 1
	for ; runs < 40; runs++ {
		run := u.start("extract", server.URL(dovecot.User), "--allow-plaintext", "--max-bytes", "250kB")
		if run.wait(0, 75); run.ProcessState.Success() {
			break
		}
		u.run(0, "verify")
	}
	if runs < 3 {
		t.Errorf("%d bytes passed in %d runs", mailbox.MacBytes, runs)
	}
	u.wantFiles("mac-archive", mailbox.Files)
}

// The disk is a small tmpfs in a mount namespace of the test's own, so it fills up for real and vanishes with the shell.
func TestFullDiskLeavesASoundArchive(t *testing.T) {
	unshare := testenv.Tool(t, "unshare", "util-linux")
	if exec.Command(unshare, "--map-root-user", "--mount", "mount", "-t", "tmpfs", "none", t.TempDir()).Run() != nil {
		testenv.Skip(t, "the right to mount a tmpfs in its own namespace")
	}
	server, mailbox := generatedServer(t, smallMailbox)
	for _, size := range []string{"100k", "300k", "600k", "1200k", "2000k"} {
		t.Run(size, func(t *testing.T) {
			u := newUser(t)
			full := u.startTool(unshare, "--map-root-user", "--mount", "sh", "-c", `
				mkdir disk && mount -t tmpfs -o size="$2" none disk || exit 9
				"$0" extract "$1" --allow-plaintext --keep all --archive disk/archive
				code=$?
				cp -a disk/archive mac-archive
				exit $code`, u.program, server.URL(dovecot.User), size)
			full.wait(1)
			if !strings.Contains(full.stderr.String(), "is full") {
				t.Errorf("the error does not name the cause: %s", &full.stderr)
			}
			if _, err := os.Stat(u.path("mac-archive", "catalog.db")); err == nil {
				u.run(0, "verify")
			}
			u.extract(0, server.URL(dovecot.User), "--keep", "all")
			u.run(0, "verify")
			u.wantFiles("mac-archive", mailbox.Files)
		})
	}
}
