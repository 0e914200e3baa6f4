package e2e

import (
	"encoding/csv"
	"maps"
	"net"
	"os"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/mailgen"
)

type batchResult struct {
	ExitCode int `json:"exit_code"`
	Accounts []struct {
		Name, Outcome, Digest string
		Seen, Read, Files     int
		Copies                struct {
			Copied    int
			Identical int `json:"verified_identical"`
		}
	}
}

func (r batchResult) wantOutcomes(t *testing.T, want map[string]string) {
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
	decodeAll[batchResult](t, first.wait(75))[0].wantOutcomes(t, outcomes)
	written := first.stdout.String() + first.stderr.String() + u.shell("cat metrics root/*/lock root/*/catalog.db*")
	for _, secret := range []string{"not-the-password", dovecot.Password, dovecot.MasterPassword} {
		if strings.Contains(written, secret) {
			t.Errorf("%s was written out", secret)
		}
	}
	for _, sample := range []string{`accounts{command="batch",archive="root",outcome="done"} 4`, `archive="root",account="user00"} 77`} {
		if !strings.Contains(u.read("metrics"), sample+"\n") {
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
	org.wantFiles("merged", org.files)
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
	u.batch(75).wantOutcomes(t, map[string]string{heldAccount: "try-later", "user01": "done", "user02": "done"})

	must(t, first.Process.Signal(syscall.SIGTERM))
	stopped := decodeAll[batchResult](t, first.wait(130))[0]
	stopped.wantOutcomes(t, map[string]string{heldAccount: "interrupted", "user01": "not-started", "user02": "not-started"})
	org.gate.open()
	resumed := u.batch(0)
	before, after := stopped.Accounts[0].Files, resumed.Accounts[0].Files
	if all := len(u.occurrences("root/" + heldAccount)); before == 0 || after == 0 || before+after != all {
		t.Errorf("%d files before the signal and %d after, of %d", before, after, all)
	}
	u.shell(`"$1" merge root/* --archive merged`, u.program)
	org.wantFiles("merged", org.files)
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

func TestBatchRescanReadsEveryAccountAgainAndDoublesNoFile(t *testing.T) {
	u := newUser(t)
	org := newOrganisation(u, 3)
	org.gate.open()
	first := u.batch(0)
	again := u.batch(0, "--rescan")
	again.wantOutcomes(t, map[string]string{heldAccount: "done", "user01": "done", "user02": "done"})
	for i, account := range again.Accounts {
		if want := first.Accounts[i].Read; account.Read == 0 || account.Read != want || account.Files != 0 {
			t.Errorf("want %d messages read again and no file added: %+v", want, account)
		}
	}
	u.shell(`"$1" merge root/* --archive merged`, u.program)
	org.wantFiles("merged", org.files)
}

func TestBatchMigratesTheRowsThatHaveADest(t *testing.T) {
	u := newUser(t)
	org, target := newOrganisation(u, 5), dovecot.New(t, dovecot.Options{Users: []string{"one", "two"}})
	u.env = append(u.env, "MAC_ARCHIVER_DEST_PASSWORD="+dovecot.MasterPassword)
	u.writeText("accounts.csv", "source,dest,dest_password\n"+
		org.server.URL("user00")+"\n"+
		org.server.URL("user01")+","+target.URL("one")+"\n"+
		org.server.URL("user02")+","+target.URL("two")+"/Old,"+dovecot.Password+"\n"+
		org.server.URL("user03")+",maildir:out\n"+
		org.server.URL("user04")+","+target.URL("two")+",wrong\n")
	outcomes := map[string]string{"user00": "done", "user01": "done", "user02": "done", "user03": "done", "user04": "login-refused"}
	flags := []string{"--dest-auth-user", dovecot.Master, "--verify", "--metrics-file", "metrics"}

	preview := u.batch(77, append(flags, "--dry-run")...)
	preview.wantOutcomes(t, outcomes)
	u.wantEntries(".", "accounts.csv")

	result := u.batch(77, flags...)
	result.wantOutcomes(t, outcomes)
	u.shell(`grep -q '^mac_archiver_copies{command="batch",.*outcome="copied"} 60$' metrics`)
	for i, copied := range []string{target.URL("one"), target.URL("two"), "out"} {
		account := result.Accounts[i+1]
		if account.Copies.Copied != 20 || account.Copies.Identical != 20 || preview.Accounts[i+1].Seen != 20 {
			t.Errorf("want 20 messages previewed, copied and read back: %+v", account)
		}
		u.extract(0, copied, "--archive", "copy-"+account.Name)
		u.wantFiles("copy-"+account.Name, decodeAll[mailgen.File](t, u.run(0, "list", "--format", "json", "--archive", "root/"+account.Name)))
	}
	if !regexp.MustCompile(`(?m)^Total .* 0 +60 +0 +0$`).MatchString(u.run(77, batchArguments(flags...)...)) {
		t.Error("a second run does not find all 60 messages there")
	}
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
