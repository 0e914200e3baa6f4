package e2e

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/internal/copier"
	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/mailgen"
	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

// listAttachments prints the original's hash, and each attachment's name and hash, for every converted message.
const listAttachments = `
import email, email.policy, hashlib, json, sys
for path in sys.argv[1:]:
    message = email.message_from_bytes(open(path, "rb").read(), policy=email.policy.default)
    for part in message.walk():
        if part.get_filename() and not part.is_multipart():
            print(json.dumps({"Original": message["X-Mac-Archiver-Original-SHA256"].strip(), "Name": part.get_filename(),
                              "Hash": hashlib.sha256(part.get_payload(decode=True)).hexdigest()}))
`

type attachment struct{ Original, Name, Hash string }

func TestMigrateConverts(t *testing.T) {
	u := newUser(t)
	source, dest := twoServers(t)
	mailbox, err := mailgen.Load(source, dovecot.User, mailgen.Options{Messages: 60, MacEvery: 2, Shrink: 8, InboxOnly: true})
	must(t, err)
	migrate := []string{"migrate", source.URL(dovecot.User), dest.URL(dovecot.User), "--convert", "--verify"}
	result := u.copy(0, migrate...)
	result.requireCounts(t, copier.Counts{Copied: 60})

	originals, copies := messagesOf(t, source, "INBOX"), messagesOf(t, dest, "INBOX")
	arguments := []string{"-c", listAttachments}
	for i, message := range copies {
		if !bytes.Equal(message.Body, originals[i].Body) {
			arguments = append(arguments, u.path(fmt.Sprint(i, ".eml")))
			must(t, os.WriteFile(arguments[len(arguments)-1], message.Body, 0o600))
		}
	}
	attachments := decodeAll[attachment](t, u.startTool(testenv.Tool(t, "python3", "python3"), arguments...).wait(0))
	withData := slices.DeleteFunc(mailbox.Files, func(file mailgen.File) bool { return file.DataSHA256 == "" })
	if len(withData) == 0 || len(arguments)-2 != len(withData) || result.Total.Converted != int64(len(withData)) {
		t.Errorf("%d messages changed and %d count as converted, want %d", len(arguments)-2, result.Total.Converted, len(withData))
	}
	for _, file := range withData {
		i := slices.IndexFunc(attachments, func(a attachment) bool { return a.Hash == file.DataSHA256 && strings.HasPrefix(a.Name, file.Name) })
		if i < 0 {
			t.Errorf("Python finds no attachment for %+v", file)
			continue
		}
		original, err := os.ReadFile(u.path("mac-archive", "objects", attachments[i].Original[:2], attachments[i].Original))
		must(t, err)
		if !slices.ContainsFunc(originals, func(m dovecot.Message) bool { return bytes.Equal(m.Body, original) }) {
			t.Errorf("the copy with %s names an object that is not its original", file.Name)
		}
	}

	again := u.copy(0, migrate...)
	if again.requireCounts(t, copier.Counts{Present: 60}); len(result.Warnings)+len(again.Warnings) > 0 {
		t.Errorf("warnings %q and %q", result.Warnings, again.Warnings)
	}
	u.copy(0, append(migrate, "--archive", "second")...).requireCounts(t, copier.Counts{Present: 60})
	u.copy(0, append(migrate[:3:3], "--archive", "third")...).requireCounts(t, copier.Counts{Present: 60})
	requireSameMessages(t, "INBOX", copies, messagesOf(t, dest, "INBOX"))
}

func TestMigrateSaysWhatItDidNotConvert(t *testing.T) {
	u := newUser(t)
	source, dest := twoServers(t)
	var binhex bytes.Buffer
	_, err := mailgen.WriteBinHex(&binhex, 2000)
	must(t, err)
	text := strings.Join(strings.Split(strings.ReplaceAll(binhex.String(), "\r\n", "\n"), "\n"), "\r\n")
	damaged, signed := letter("damaged"), letter("signed")
	damaged.Body = append(damaged.Body, text[:len(text)/2]+"\r\n"...)
	signed.Body = []byte("Content-Type: multipart/signed; boundary=b\r\n\r\n--b\r\n\r\n" + text +
		"\r\n--b\r\nContent-Type: application/pgp-signature\r\n\r\nsignature\r\n--b--\r\n")
	must(t, source.Load(dovecot.User, "INBOX", damaged, signed))
	summary := u.run(3, "migrate", source.URL(dovecot.User), dest.URL(dovecot.User), "--convert", "--allow-plaintext")
	if !strings.Contains(summary, "stays as it is: damaged") || !strings.Contains(summary, "stays as it is: signed or encrypted") {
		t.Errorf("the summary is\n%s", summary)
	}
	requireSameMail(t, source, dest)
}
