package dovecot_test

import (
	"net"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapclient"

	"github.com/mac-archiver/mac-archiver/internal/dovecot"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func login(t *testing.T, server *dovecot.Server) *imapclient.Client {
	t.Helper()
	client, err := imapclient.DialInsecure(server.Addr, nil)
	check(t, err)
	t.Cleanup(func() { client.Close() })
	check(t, client.Login(dovecot.User, dovecot.Password).Wait())
	return client
}

func TestDiskAndIMAPAgree(t *testing.T) {
	server := dovecot.New(t, dovecot.Options{Separator: ".", Prefix: "INBOX.", TLS: true, Quota: 1 << 20})
	date := time.Date(1995, 3, 31, 21, 20, 0, 0, time.UTC)
	loaded := dovecot.Message{Body: []byte("Subject: a\r\n\r\none\r\n"), Flags: []string{`\Seen`, "work"}, Date: date, UID: 1}
	appended := dovecot.Message{Body: []byte("Subject: b\r\n\r\ntwo\r\n"), Flags: []string{"$Label", `\Draft`}, Date: date, UID: 2}
	check(t, server.Load(dovecot.User, "Été/1995", loaded))

	client := login(t, server)
	const name = "INBOX.Été.1995"
	_, err := client.Select(name, nil).Wait()
	check(t, err)
	fetched, err := client.Fetch(imap.UIDSetNum(1), &imap.FetchOptions{Flags: true, InternalDate: true}).Collect()
	check(t, err)
	if got := fetched[0]; !got.InternalDate.Equal(date) || !slices.Contains(got.Flags, "work") {
		t.Errorf("IMAP shows the loaded message as %+v", got)
	}
	command := client.Append(name, int64(len(appended.Body)), &imap.AppendOptions{Flags: []imap.Flag{"$Label", `\Draft`}, Time: date})
	_, err = command.Write(appended.Body)
	check(t, err)
	check(t, command.Close())
	_, err = command.Wait()
	check(t, err)
	check(t, client.Subscribe(name).Wait())

	messages, err := server.Messages(dovecot.User, "Été/1995")
	check(t, err)
	if want := []dovecot.Message{loaded, appended}; !reflect.DeepEqual(messages, want) {
		t.Errorf("the disk has %+v, want %+v", messages, want)
	}
	folders, err := server.Folders(dovecot.User)
	check(t, err)
	subscribed, err := server.Subscriptions(dovecot.User)
	check(t, err)
	if !slices.Contains(folders, "Été/1995") || !slices.Equal(subscribed, []string{"Été/1995"}) {
		t.Errorf("folders %q, subscribed %q", folders, subscribed)
	}
}

func TestEntryScriptLoadsSampleMail(t *testing.T) {
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, "a b.eml"), []byte("Subject: a\r\n\r\none\r\n"), 0o600))
	server := dovecot.New(t, dovecot.Options{MailDir: dir})
	inbox, err := login(t, server).Select("INBOX", nil).Wait()
	check(t, err)
	if inbox.NumMessages != 1 {
		t.Errorf("INBOX has %d messages, want 1", inbox.NumMessages)
	}
}

func TestStopEndsSessionsToo(t *testing.T) {
	server := dovecot.New(t, dovecot.Options{})
	client := login(t, server)
	check(t, server.Stop())
	<-client.Closed()
	if conn, err := net.Dial("tcp", server.Addr); err == nil {
		conn.Close()
		t.Error("the port is still open")
	}
}
