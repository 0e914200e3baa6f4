package e2e

import (
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/faultproxy"
	"github.com/mac-archiver/mac-archiver/internal/mailgen"
)

// waysToAppend are the settings of destinations that take batches, and of those that take pipelined messages.
var waysToAppend = map[string]string{"MULTIAPPEND": "", "LITERAL+": "imap_capability = IMAP4rev1 NAMESPACE LITERAL+ UIDPLUS\n"}

// TestMigrateSurvivesKills times each kill by the bytes sent, so that it falls among the appends on any machine.
func TestMigrateSurvivesKills(t *testing.T) {
	const kills, stride = 30, 200_000
	for name, settings := range waysToAppend {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			u, source := newUser(t), dovecot.New(t, dovecot.Options{Separator: ".", Prefix: "INBOX."})
			dest := dovecot.New(t, dovecot.Options{Settings: settings})
			count, mailbox := fillSource(t, source, mailgen.Options{Messages: 1200, MacEvery: 20, Shrink: 4})
			line := faultproxy.New(t, dest.Addr, faultproxy.Options{RoundTrip: 4 * time.Millisecond, BitsPerSecond: 20e6})
			// Slow reading keeps the batches small, so that they are ended, and in doubt, all through a run.
			migrate := []string{"migrate", source.URL(dovecot.User), through(line), "--max-rate", "2MB"}
			random := rand.New(rand.NewPCG(5, 30))
			for kill := range kills {
				p := u.start(append(migrate, "--allow-plaintext")...)
				for goal := line.Stats().BytesUp + random.Int64N(2*stride); line.Stats().BytesUp < goal && p.running(); {
					time.Sleep(time.Millisecond)
				}
				if !p.killAfter(time.Duration(random.Int64N(int64(10 * time.Millisecond)))) {
					t.Fatalf("the migration was over after %d kills", kill)
				}
			}
			result := u.copy(0, "migrate", source.URL(dovecot.User), through(line), "--verify")
			if total := result.Total; total.Present == 0 || total.Present+total.Copied != count || total.Identical != count {
				t.Errorf("the last run gave %+v for %d messages", total, count)
			}
			requireSameMail(t, source, dest)
			if adopted := u.sql("mac-archive", "SELECT count(*) FROM copies WHERE outcome = 'present'"); adopted == "0" {
				t.Error("no kill fell between an APPEND and its journal entry")
			}
			u.run(0, "verify")
			if found := decodeAll[mailgen.File](t, u.run(0, "list", "--format", "json")); !mailgen.SameFiles(found, mailbox.Files) {
				t.Errorf("the archive has %d Mac files, want %d", len(found), len(mailbox.Files))
			}
		})
	}
}

func (p *process) running() bool {
	select {
	case <-p.ended:
		return false
	default:
		return true
	}
}

func TestMigrateSurvivesCuts(t *testing.T) {
	for name, settings := range waysToAppend {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			u, source := newUser(t), dovecot.New(t, dovecot.Options{})
			dest := dovecot.New(t, dovecot.Options{Separator: ".", Prefix: "INBOX.", Settings: settings})
			count, _ := fillSource(t, source, mailgen.Options{Messages: 500, MacEvery: 20, Shrink: 8})
			from := faultproxy.New(t, source.Addr, faultproxy.Options{CutEvery: 150_000, Seed: 1})
			to := faultproxy.New(t, dest.Addr, faultproxy.Options{CutEvery: 150_000, Seed: 2})
			result := u.copy(0, "migrate", through(from), through(to), "--retries", "20", "--timeout", "30s", "--verify")
			if total := result.Total; total.Copied != count || total.Identical != count {
				t.Errorf("counted %+v for %d messages: %+v", total, count, result.Notes)
			}
			requireSameMail(t, source, dest)
			if from.Stats().Cuts < 5 || to.Stats().Cuts < 5 {
				t.Errorf("there were only %d and %d cuts", from.Stats().Cuts, to.Stats().Cuts)
			}
		})
	}
}

func TestMigrateEndsWithItsExitCodes(t *testing.T) {
	u := newUser(t)
	source, dest := twoServers(t)
	fillSource(t, source, smallMailbox)
	slow := faultproxy.New(t, dest.Addr, faultproxy.Options{BitsPerSecond: 200_000})
	p := u.start("migrate", source.URL(dovecot.User), through(slow), "--allow-plaintext")
	for slow.Stats().BytesUp < 20_000 && p.running() {
		time.Sleep(time.Millisecond)
	}
	u.run(75, "migrate", source.URL(dovecot.User), dest.URL(dovecot.User), "--allow-plaintext")
	must(t, p.Process.Signal(os.Interrupt))
	p.wait(130)

	slow.Close()
	unreachable := u.start("migrate", source.URL(dovecot.User), through(slow), "--allow-plaintext", "--retries", "0")
	if unreachable.wait(75); !strings.Contains(unreachable.stderr.String(), slow.Addr) {
		t.Errorf("the error does not say which end failed: %s", &unreachable.stderr)
	}
	u.copy(0, "migrate", source.URL(dovecot.User), dest.URL(dovecot.User))
	requireSameMail(t, source, dest)
}
