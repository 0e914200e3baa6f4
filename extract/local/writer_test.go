package local_test

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/extract/local"
	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

var (
	writers  = map[string]func(string) (local.Writer, error){"Maildir": local.NewMaildirWriter, "mbox": local.NewMboxWriter}
	inbox    = []string{"INBOX"}
	longAgo  = time.Date(1995, 3, 31, 21, 20, 0, 0, time.UTC)
	oddMails = []string{
		letter("a"), letter("a"), "", "\n", "no newline", "ends in CR\r", " folded\n\n\n",
		strings.ReplaceAll(letter("crlf")+"\nFrom a\n\n", "\n", "\r\n"),
		strings.ReplaceAll(mboxOf(letter("cr"), letter("cr")), "\n", "\r"),
		mboxOf(letter("inner"), ">From a\n>>From b\n\x00\xff"),
		"Status: RO\nX-Status: D\nX-Keywords: old\nX-Mozilla-Status: 0008\nContent-Length: 0\n\n",
	}
)

func section(s string) *io.SectionReader {
	return io.NewSectionReader(strings.NewReader(s), 0, int64(len(s)))
}

func eachWriter(t *testing.T, test func(t *testing.T, root string, open func() local.Writer)) {
	for name, open := range writers {
		t.Run(name, func(t *testing.T) {
			root := filepath.Join(t.TempDir(), "restored", "mail")
			test(t, root, func() local.Writer { return must(open(root)) })
		})
	}
}

func TestWrittenMessagesReadBackExactly(t *testing.T) {
	eachWriter(t, func(t *testing.T, root string, open func() local.Writer) {
		flagSets := []string{"", `\Seen \Answered \Flagged \Deleted \Draft`, `\Flagged $Forwarded Über`}
		var flags, dates []string
		for i, message := range oddMails {
			w := open()
			check(t, w.CreateFolder(inbox, true))
			date := longAgo.AddDate(-3*i, 0, 0)
			flags, dates = append(flags, flagSets[i%3]), append(dates, date.String())
			stored := must(w.Append(inbox, section(message), append(strings.Fields(flags[i]), `\Odd`, "a\nb"), date.In(time.FixedZone("", 3600))))
			expect(t, stored.Dropped, `\Odd`, "a\nb")
			check(t, w.Close())
		}
		got := read(t, root)
		expect(t, got.bodies(), oddMails...)
		expect(t, got.flags(), flags...)
		expect(t, each(got.messages, func(o offered) string { return o.Received.String() + o.doubt }), dates...)
		check(t, filepath.Walk(filepath.Dir(root), func(path string, info fs.FileInfo, err error) error {
			if err == nil && runtime.GOOS != "windows" && info.Mode().Perm()&0o077 != 0 {
				t.Errorf("%s has mode %v", path, info.Mode())
			}
			return err
		}))
	})
}

func TestFolderNamesStayInsideAndReadBack(t *testing.T) {
	folders := [][]string{
		inbox, {"INBOX", "Sub"}, {"..", ".."}, {"/etc"}, {"a.b"}, {"a", "b"}, {"Entwürfe", "日本語 😀"}, {"R&D"}, {"&AOk-"}, {`a\2e`},
		{"cur", "x"}, {"new", "x"}, {"tmp", "x"}, {"a.mbox", "c"}, {"a"}, {"a.sbd", "c"}, {"tab\there\n"}, {"~root"}, {".imap", "x"}, {"mbox"},
	}
	eachWriter(t, func(t *testing.T, root string, open func() local.Writer) {
		w := open()
		var want []string
		for i, folder := range folders {
			check(t, w.CreateFolder(folder, i%2 == 0))
			want = append(want, fmt.Sprintf("%q %t", folder, i%2 == 0))
		}
		if w.CreateFolder([]string{"a", ""}, false) == nil || w.CreateFolder(nil, false) == nil {
			t.Error("a folder without a name was made")
		}
		check(t, w.Close())
		got := each(read(t, root).folders, func(f extract.Folder) string { return fmt.Sprintf("%q %t", f.Path, f.Subscribed) })
		expect(t, slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))...)
		expect(t, each(must(os.ReadDir(filepath.Dir(root))), fs.DirEntry.Name), "mail")
	})
}

func TestOneWriterAtATime(t *testing.T) {
	for _, open := range writers {
		root := t.TempDir()
		w := must(open(root))
		if _, err := open(root); !errors.Is(err, local.ErrBusy) {
			t.Errorf("got %v", err)
		}
		check(t, w.Close())
	}
}

func TestMaildirFlagChanges(t *testing.T) {
	root := t.TempDir()
	w := must(local.NewMaildirWriter(root))
	stored := must(w.Append(inbox, section(letter("a")), []string{`\Seen`}, longAgo))
	var many []string
	for i := range 27 {
		many = append(many, fmt.Sprint("k", i))
	}
	expect(t, must(w.SetFlags(inbox, stored.Key, many)), "k26")
	expect(t, must(w.SetFlags(inbox, stored.Key, []string{`\Flagged`, "K3"})))
	if _, err := w.SetFlags(inbox, "../../x", nil); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("an unknown key gave %v", err)
	}
	check(t, w.Close())
	got := read(t, root)
	expect(t, got.keys(), stored.Key)
	expect(t, got.flags(), `\Flagged k3`)
}

// snapshot copies a store as a kill would leave it.
func snapshot(t *testing.T, root string) string {
	copied := filepath.Join(t.TempDir(), "copy")
	check(t, os.CopyFS(copied, os.DirFS(root)))
	return copied
}

func TestKillInTheMiddleOfAnAppend(t *testing.T) {
	for name, open := range writers {
		root := t.TempDir()
		w := must(open(root))
		check(t, w.CreateFolder(inbox, false))
		must(w.Append(inbox, section(letter("safe")), nil, longAgo))
		check(t, w.Sync())
		unsynced := letter("cut") + "From here\n"
		must(w.Append(inbox, section(unsynced), nil, longAgo))
		for cut := int64(0); cut < int64(len(fromLine+unsynced)); cut += 7 {
			killed := snapshot(t, root)
			if name == "mbox" {
				path := filepath.Join(killed, "INBOX.mbox")
				check(t, os.Truncate(path, must(os.Stat(path)).Size()-cut))
			}
			next := must(open(killed))
			must(next.Append(inbox, section(letter("next")), nil, longAgo))
			check(t, next.Close())
			expect(t, read(t, killed).bodies(), letter("safe"), letter("next"))
			expect(t, must(filepath.Glob(filepath.Join(killed, "tmp", "*"))))
		}
		check(t, w.Close())
	}
}

func TestRepairKeepsWhatOthersAppended(t *testing.T) {
	root := files{"INBOX.mbox": fromLine + "Subject: unfinished"}.write(t)
	w := must(local.NewMboxWriter(root))
	defer w.Close()
	must(w.Append(inbox, section(letter("cut")), nil, longAgo))
	killed := snapshot(t, root)
	content := string(must(os.ReadFile(filepath.Join(killed, "INBOX.mbox"))))
	files{"INBOX.mbox": content[:len(content)-6] + "\n\n" + mboxOf(letter("theirs"))}.writeTo(t, killed)
	check(t, must(local.NewMboxWriter(killed)).Close())
	got := read(t, killed)
	expect(t, got.bodies(), "Subject: unfinished\n", strings.TrimSuffix(letter("cut"), "llo.\n")+"\n", letter("theirs"))
	if got.messages[1].doubt == "" {
		t.Error("half a message passed for a whole one")
	}
}

func TestFailedAppendLeavesNothing(t *testing.T) {
	eachWriter(t, func(t *testing.T, root string, open func() local.Writer) {
		w := open()
		check(t, w.CreateFolder(inbox, false))
		short := io.NewSectionReader(strings.NewReader(strings.Repeat("From x\n", 100_000)), 0, 1<<20)
		if _, err := w.Append(inbox, short, nil, longAgo); err == nil {
			t.Error("half a message was stored")
		}
		must(w.Append(inbox, section(letter("a")), nil, longAgo))
		check(t, w.Close())
		expect(t, read(t, root).bodies(), letter("a"))
	})
}

func python(t *testing.T, script string, arguments ...string) []string {
	t.Helper()
	out, err := exec.Command(testenv.Tool(t, "python3", "python3"), append([]string{"-c", script}, arguments...)...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return strings.Split(strings.TrimSpace(string(out)), "\n")
}

func TestPythonReadsWhatWeWrite(t *testing.T) {
	eachWriter(t, func(t *testing.T, root string, open func() local.Writer) {
		w := open()
		folder := []string{"Old"}
		check(t, w.CreateFolder(folder, false))
		must(w.Append(folder, section(letter("a")+"\n"+fromLine), []string{`\Seen`, `\Flagged`}, longAgo))
		must(w.Append(folder, section(letter("b")), []string{`\Answered`}, longAgo.Add(time.Second)))
		check(t, w.Close())
		expect(t, python(t, `
import calendar, mailbox, os, sys, time
root = sys.argv[1]
if os.path.exists(root + "/cur"):
    box = mailbox.Maildir(root).get_folder("Old")
    messages = [box[key] for key in sorted(box.keys())]
else:
    messages = [mailbox.MaildirMessage(m) for m in mailbox.mbox(root + "/Old.mbox")]
for m in messages:
    print(m["Subject"], m.get_flags(), int(m.get_date()), m.get_payload().count("From ann"))
`, root), "a FS 796684800 1", "b R 796684801 0")
	})
}

func TestWeReadWhatPythonWrites(t *testing.T) {
	root := t.TempDir()
	message := letter("a") + "\nFrom here on\n"
	python(t, `
import mailbox, sys, time
root, text = sys.argv[1:]
m = mailbox.MaildirMessage(text)
m.set_subdir("cur"); m.set_flags("FS"); m.set_date(796684800)
mailbox.Maildir(root + "/md").add_folder("Old").add(m)
box = mailbox.mbox(root + "/box")
m = mailbox.mboxMessage(m)
box.add(m); box.add(m); box.close()
`, root, message)
	got := read(t, root)
	marked := strings.Replace(message, "\n\n", "\nStatus: RO\nX-Status: F\n\n", 1)
	expect(t, got.names(), "box", "md", "md/Old")
	expect(t, got.bodies(), marked, marked, message)
	for _, m := range got.messages {
		if !m.Received.Equal(longAgo) || !slices.Equal(m.Flags, []string{`\Seen`, `\Flagged`}) {
			t.Errorf("%s: %v %v", m.Location, m.Received, m.Flags)
		}
	}
}
