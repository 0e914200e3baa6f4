package e2e

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/internal/copier"
	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/mailgen"
	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

// copyResult is the JSON of migrate and restore.
type copyResult struct {
	copier.Report
	Outcome   string `json:"outcome"`
	Extracted struct {
		Files int `json:"files"`
	} `json:"extracted"`
}

// copy runs migrate or restore, and requires the exit code.
func (u *user) copy(code int, arguments ...string) copyResult {
	u.t.Helper()
	return decodeAll[copyResult](u.t, u.run(code, append(arguments, "--json", "--allow-plaintext")...))[0]
}

// requireCounts compares the columns of the closing table.
func (r copyResult) requireCounts(t *testing.T, want copier.Counts) {
	t.Helper()
	got := r.Total
	if got.Copied != want.Copied || got.Present != want.Present || got.Repaired != want.Repaired ||
		got.NotCopied != want.NotCopied || got.LeftOut != want.LeftOut {
		t.Fatalf("counted %+v, want %+v\n%+v", got, want, r.Notes)
	}
}

// twoServers returns a source with a prefix and . between levels, and an empty destination with neither.
func twoServers(t *testing.T) (source, dest *dovecot.Server) {
	t.Helper()
	return dovecot.New(t, dovecot.Options{Separator: ".", Prefix: "INBOX."}), dovecot.New(t, dovecot.Options{})
}

func letter(subject string, flags ...string) dovecot.Message {
	return dovecot.Message{
		Body: fmt.Appendf(nil, "From: ann@example.org\r\nSubject: %s\r\nMessage-ID: <%s@example.org>\r\n\r\nAbout %[1]s.\r\n",
			subject, strings.ReplaceAll(subject, " ", ".")),
		Flags: flags, Date: time.Date(1997, time.March, 3, 10, 20, 30, 0, time.UTC),
	}
}

// fillSource loads a generated mailbox and what makes copying hard, and returns the number of messages.
func fillSource(t *testing.T, server *dovecot.Server, options mailgen.Options) (int64, mailgen.Mailbox) {
	t.Helper()
	mailbox, err := mailgen.Load(server, dovecot.User, options)
	must(t, err)
	anonymous := letter("no identity")
	anonymous.Body = []byte("From: ann@example.org\r\n\r\nNo Message-ID, and no last line end")
	odd := letter("odd header")
	odd.Body = append([]byte("From ann Mon Mar  3 1997\r\nno colon here\r\n"), odd.Body...)
	hard := []dovecot.Message{
		letter("twin", `\Seen`), letter("twin"), anonymous, anonymous, odd,
		letter("marked", `\Answered`, `\Deleted`, `\Draft`, `\Flagged`, "$Forwarded", "Urgent"), letter("twin", `\Flagged`),
	}
	must(t, server.Load(dovecot.User, "R&D/Über uns", hard...))
	must(t, server.Load(dovecot.User, "Empty"))
	separator, prefix := "/", ""
	if listing, err := server.Doveadm("mailbox", "list", "-u", dovecot.User); strings.Contains(listing, "INBOX.") {
		separator, prefix = ".", "INBOX."
	} else {
		must(t, err)
	}
	doveadm(t, server, "mailbox", "subscribe", "-u", dovecot.User, prefix+"Empty", prefix+"R&D"+separator+"Über uns")
	return int64(options.Messages + len(hard)), mailbox
}

func doveadm(t *testing.T, server *dovecot.Server, arguments ...string) {
	t.Helper()
	_, err := server.Doveadm(arguments...)
	must(t, err)
}

func messagesOf(t *testing.T, server *dovecot.Server, folder string) []dovecot.Message {
	t.Helper()
	messages, err := server.Messages(dovecot.User, folder)
	must(t, err)
	return messages
}

func foldersOf(t *testing.T, server *dovecot.Server) []string {
	t.Helper()
	folders, err := server.Folders(dovecot.User)
	must(t, err)
	return folders
}

// requireSameMail reads both servers' disks, so without any of the program's code.
func requireSameMail(t *testing.T, source, dest *dovecot.Server) {
	t.Helper()
	if want, got := foldersOf(t, source), foldersOf(t, dest); !slices.Equal(want, got) {
		t.Fatalf("the destination has the folders %q, want %q", got, want)
	}
	for _, folder := range foldersOf(t, source) {
		requireSameMessages(t, folder, messagesOf(t, source, folder), messagesOf(t, dest, folder))
	}
	want, err := source.Subscriptions(dovecot.User)
	must(t, err)
	got, err := dest.Subscriptions(dovecot.User)
	must(t, err)
	if !slices.Equal(want, got) {
		t.Fatalf("the destination subscribes to %q, want %q", got, want)
	}
}

func requireSameMessages(t *testing.T, folder string, want, got []dovecot.Message) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d messages, want %d", folder, len(got), len(want))
	}
	for i, w := range want {
		if g := got[i]; !bytes.Equal(g.Body, w.Body) || !slices.Equal(g.Flags, w.Flags) || !g.Date.Equal(w.Date) {
			t.Fatalf("%s, message %d: got %v %v %.200q, want %v %v %.200q", folder, i+1, g.Flags, g.Date, g.Body, w.Flags, w.Date, w.Body)
		}
	}
}

// mbsync copies all mail with the real mbsync.
func (u *user) mbsync(source, dest *dovecot.Server) {
	u.t.Helper()
	var config string
	for name, server := range map[string]*dovecot.Server{"far": source, "near": dest} {
		host, port, _ := strings.Cut(server.Addr, ":")
		config += fmt.Sprintf("IMAPStore %s\nHost %s\nPort %s\nUser %s\nPass %s\nSSLType None\nAuthMechs LOGIN\n\n",
			name, host, port, dovecot.User, dovecot.Password)
	}
	config += "Channel all\nFar :far:\nNear :near:\nPatterns *\nCreate Near\nSync Pull\nSyncState " + u.path("mbsync-state") + "/\n"
	must(u.t, os.WriteFile(u.path("mbsyncrc"), []byte(config), 0o600))
	u.startTool(testenv.Tool(u.t, "mbsync", "isync"), "-c", "mbsyncrc", "-q", "all").wait(0)
}
