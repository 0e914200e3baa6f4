//go:build unix

package local_test

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapclient"

	"github.com/mac-archiver/mac-archiver/extract/local"
	"github.com/mac-archiver/mac-archiver/internal/dovecot"
)

// serve fills a store, and logs in to a Dovecot that serves it from the location, in which DIR is the store.
func serve(t *testing.T, location string, fill func(root string)) (string, *imapclient.Client) {
	root := must(os.MkdirTemp("", "store")) // Dovecot's user cannot enter t.TempDir.
	t.Cleanup(func() { check(t, os.RemoveAll(root)) })
	fill(root)
	server := dovecot.New(t, dovecot.Options{
		Settings: "mail_location = " + strings.ReplaceAll(location, "DIR", root) + "\nmail_plugins = listescape\nmail_save_crlf = no\n",
	})
	home := strings.TrimSpace(must(server.Doveadm("user", "-f", "home", dovecot.User)))
	owner, _ := must(os.Stat(filepath.Dir(home))).Sys().(*syscall.Stat_t)
	check(t, filepath.WalkDir(root, func(path string, _ fs.DirEntry, _ error) error { return os.Chown(path, int(owner.Uid), int(owner.Gid)) }))
	client := must(imapclient.DialInsecure(server.Addr, nil))
	t.Cleanup(func() { _ = client.Close() })
	check(t, client.Login(dovecot.User, dovecot.Password).Wait())
	return root, client
}

func describe(folder string, flags []string, date time.Time, body string) string {
	flags = slices.DeleteFunc(slices.Sorted(slices.Values(flags)), func(flag string) bool { return flag == `\Recent` })
	return fmt.Sprintf("%s %s %d %q", folder, flags, date.Unix(), strings.ReplaceAll(body, "\r\n", "\n"))
}

func fetchAll(client *imapclient.Client, folder string) []string {
	must(client.Select(folder, &imap.SelectOptions{ReadOnly: true}).Wait())
	options := &imap.FetchOptions{Flags: true, InternalDate: true, BodySection: []*imap.FetchItemBodySection{{Peek: true}}}
	return each(must(client.Fetch(imap.SeqSet{{Start: 1}}, options).Collect()), func(m *imapclient.FetchMessageBuffer) string {
		return describe(folder, each(m.Flags, func(f imap.Flag) string { return string(f) }), m.InternalDate, string(m.BodySection[0].Bytes))
	})
}

func fillFolder(t *testing.T, w local.Writer, folder []string) (want []string) {
	check(t, w.CreateFolder(folder, true))
	for i := range 40 {
		flags := [][]string{nil, {`\Seen`, `\Answered`, `\Flagged`, `\Deleted`, `\Draft`}, {"$Label1", "work"}}[i%3]
		date, body := longAgo.AddDate(0, 0, -i), letter(fmt.Sprint(i))
		must(w.Append(folder, section(body), flags, date))
		want = append(want, describe(strings.Join(folder, "/"), flags, date, body))
	}
	return want
}

func TestDovecotServesOurMaildir(t *testing.T) {
	var inInbox, inNested []string
	_, client := serve(t, "maildir:DIR", func(root string) {
		w := must(local.NewMaildirWriter(root))
		inInbox, inNested = fillFolder(t, w, inbox), fillFolder(t, w, []string{"Entwürfe", "R&D v1.0"})
		check(t, w.CreateFolder([]string{"Entwürfe"}, false))
		check(t, w.Close())
	})
	expect(t, fetchAll(client, "INBOX"), inInbox...)
	expect(t, fetchAll(client, "Entwürfe/R&D v1.0"), inNested...)
	listed := each(must(client.List("", "*", &imap.ListOptions{ReturnSubscribed: true}).Collect()), func(l *imap.ListData) string {
		return fmt.Sprint(l.Mailbox, " ", slices.Contains(l.Attrs, imap.MailboxAttrSubscribed))
	})
	expect(t, slices.Sorted(slices.Values(listed)), "Entwürfe false", "Entwürfe/R&D v1.0 true", "INBOX true")
}

func TestDovecotServesOurMbox(t *testing.T) {
	t.Setenv("TZ", "UTC")
	var want []string
	_, client := serve(t, "mbox:DIR:INBOX=DIR/INBOX.mbox", func(root string) {
		w := must(local.NewMboxWriter(root))
		want = fillFolder(t, w, inbox)
		check(t, w.Close())
	})
	// Dovecot shows only the keywords that its own X-IMAPbase field lists.
	expect(t, fetchAll(client, "INBOX"), each(want, strings.NewReplacer("[$Label1 work]", "[]").Replace)...)
}

func TestWeReadWhatDovecotWrites(t *testing.T) {
	t.Setenv("TZ", "UTC")
	for _, location := range []string{"maildir:DIR", "maildir:DIR:LAYOUT=fs", "mbox:DIR:INBOX=DIR/INBOX"} {
		t.Run(location, func(t *testing.T) {
			root, client := serve(t, location, func(string) {})
			const folder = "Entwürfe/1995"
			check(t, client.Create(folder, nil).Wait())
			check(t, client.Create("Empty", nil).Wait())
			check(t, client.Subscribe(folder).Wait())
			for i := range 12 {
				body := letter(fmt.Sprint(i)) + "\n" + fromLine + letter("quoted") + ">From kept\n"
				flags := [][]imap.Flag{nil, {imap.FlagSeen, imap.FlagDraft}, {imap.FlagAnswered, "work"}}[i%3]
				command := client.Append(folder, int64(len(body)), &imap.AppendOptions{Flags: flags, Time: longAgo.AddDate(0, 0, -i)})
				must(command.Write([]byte(body)))
				check(t, command.Close())
				must(command.Wait())
			}
			want := fetchAll(client, folder)
			check(t, client.Logout().Wait())
			got := read(t, root)
			expect(t, each(got.messages, func(o offered) string {
				return describe(o.folder, o.Flags, o.Received, hiddenByDovecot.ReplaceAllString(o.body, ""))
			}), want...)
			for _, f := range got.folders {
				if f.Subscribed != (f.Name() == folder) {
					t.Errorf("%s: subscribed is %t", f.Name(), f.Subscribed)
				}
			}
			expect(t, slices.DeleteFunc(got.names(), func(name string) bool { return name == "INBOX" }), "Empty", folder)
		})
	}
}

var hiddenByDovecot = regexp.MustCompile(`(?m)^(Status|X-Status|X-Keywords|X-UID|X-IMAPbase|Content-Length):.*\n`)
