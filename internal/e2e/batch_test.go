package e2e

import (
	"encoding/csv"
	"maps"
	"net"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/mac-archiver/mac-archiver/internal/dovecot"
)

type batchResult struct {
	ExitCode int `json:"exit_code"`
	Accounts []struct {
		Name, Outcome, Digest     string
		Seen, Read, Files, Copied int
	}
}

func (r batchResult) requireOutcomes(t *testing.T, want map[string]string) {
	t.Helper()
	got := map[string]string{}
	for _, account := range r.Accounts {
		got[account.Name] = account.Outcome
	}
	if !maps.Equal(got, want) {
		t.Errorf("outcomes %v, want %v", got, want)
	}
}

func batchArguments(more ...string) []string {
	return append([]string{"batch", "accounts.csv", "--archive", "root", "--allow-plaintext", "--timeout", "5m"}, more...)
}

func (u *user) batch(code int, more ...string) batchResult {
	u.t.Helper()
	return decodeAll[batchResult](u.t, u.run(code, batchArguments(append(more, "--json")...)...))[0]
}

func TestBatchTakesEachRowsLoginAndGoesOnAfterFailures(t *testing.T) {
	u := newUser(t)
	org := newOrganisation(u, 5)
	org.gate.open()
	u.env = append(u.env, "MAC_ARCHIVER_PASSWORD="+dovecot.MasterPassword, "THIRD="+dovecot.Password)
	u.writeText("second.txt", dovecot.Password+"\r\n")
	list := func(wrong, gone string) {
		u.writeText("accounts.csv", strings.NewReplacer("@", "@"+org.server.Addr, "RIGHT", dovecot.Password).Replace(
			"source;password;password_file;password_env\nimap://user00@;"+wrong+
				"\nimap://user01@;RIGHT\nimap://user02@;;second.txt\nimap://user03@;;;THIRD\nimap://user04@\n")+gone)
	}
	outcomes := map[string]string{"user00": "login-refused", "user01": "done", "user02": "done", "user03": "done", "user04": "done", "gone": "try-later"}
	admin := []string{"--auth-user", dovecot.Master, "--retries", "0"}

	list("not-the-password", "imap://gone@"+hangingUpServer(t))
	first := u.start(batchArguments(append(admin, "--verbose", "--trace", "-", "--json", "--metrics-file", "metrics")...)...)
	decodeAll[batchResult](t, first.wait(75))[0].requireOutcomes(t, outcomes)
	written := first.stdout.String() + first.stderr.String() + u.shell("cat metrics root/*/lock root/*/catalog.db*")
	for _, secret := range []string{"not-the-password", dovecot.Password, dovecot.MasterPassword} {
		if strings.Contains(written, secret) {
			t.Errorf("%s was written out", secret)
		}
	}
	for _, sample := range []string{`accounts{command="batch",archive="root",outcome="done"} 4`, `archive="root",account="user00"} 77`} {
		if !strings.Contains(readText(t, u.path("metrics")), sample+"\n") {
			t.Errorf("the metrics lack %s", sample)
		}
	}

	list("not-the-password", "")
	rows, err := csv.NewReader(strings.NewReader(u.run(77, batchArguments(append(admin, "--format", "csv")...)...))).ReadAll()
	must(t, err)
	if len(rows) != 6 || rows[1][slices.Index(rows[0], "exit_code")] != "77" || rows[2][slices.Index(rows[0], "read")] != "0" {
		t.Errorf("want one refusal, and nothing read again: %q", rows)
	}

	list("RIGHT", "")
	result := u.batch(0, admin...)
	u.shell(`"$1" merge root/* --archive merged`, u.program)
	org.requireAllFiles("merged")
	u.run(0, "verify", "--archive", "merged", "--expect", result.Accounts[0].Digest)
}

func TestBatchResumesAfterASignalAndRunsNoAccountTwiceAtOnce(t *testing.T) {
	u := newUser(t)
	org := newOrganisation(u, 3)
	first := u.start(batchArguments("--jobs", "1", "--json")...)
	org.awaitHalfway("root")
	if _, err := os.Stat(u.path("root", "user01")); err == nil {
		t.Error("a second account started despite --jobs 1")
	}
	u.batch(75).requireOutcomes(t, map[string]string{heldAccount: "try-later", "user01": "done", "user02": "done"})

	must(t, first.Process.Signal(syscall.SIGTERM))
	stopped := decodeAll[batchResult](t, first.wait(130))[0]
	stopped.requireOutcomes(t, map[string]string{heldAccount: "interrupted", "user01": "not-started", "user02": "not-started"})
	org.gate.open()
	resumed := u.batch(0)
	before, after := stopped.Accounts[0].Files, resumed.Accounts[0].Files
	if all := len(u.occurrences("root/" + heldAccount)); before == 0 || after == 0 || before+after != all {
		t.Errorf("%d files before the signal and %d after, of %d", before, after, all)
	}
	u.shell(`"$1" merge root/* --archive merged`, u.program)
	org.requireAllFiles("merged")
}

func TestBatchRunsAccountsSideBySide(t *testing.T) {
	u := newUser(t)
	org := newOrganisation(u, 3)
	run := u.start(batchArguments("--jobs", "2")...)
	eventually(t, "the last account starts while the first is held", func() bool {
		_, err := os.Stat(u.path("root", "user02", "catalog.db"))
		return err == nil
	})
	org.gate.open()
	run.wait(0)
}

// hangingUpServer returns the address of a server that is never available.
func hangingUpServer(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			client.Close()
		}
	}()
	return listener.Addr().String()
}
