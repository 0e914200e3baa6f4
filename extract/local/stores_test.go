package local_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/extract/local"
	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

const (
	appleDouble = "\x00\x05\x16\x07\x00\x02\x00\x00" + "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00"
	jpeg        = "\xff\xd8\xff\xe0\x00\x10JFIF\x00"
)

func emlxOf(message string, flags int) string {
	return fmt.Sprintf("%-10d\n%s"+`<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0"><dict>
<key>gmail-label-ids</key><array><integer>4</integer></array>
<key>date-received</key><integer>796684800</integer>
<key>flags</key><integer>%d</integer>
</dict></plist>
`, len(message), message, flags)
}

func gzipped(content string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	must(w.Write([]byte(content)))
	must(0, w.Close())
	return out.String()
}

func TestFoldersOfATree(t *testing.T) {
	a := letter("a")
	got := read(t, files{
		"Thunderbird/Inbox": mboxOf(a), "Thunderbird/Inbox.msf": "// <!-- <mdb:mork:z", "Thunderbird/Trash": "",
		"Thunderbird/Inbox.sbd/R&D": mboxOf(a),
		"Eudora/In.mbx":             mboxOf(a), "Eudora/In.toc": "\x00\x01",
		"Export/Old.mbox/mbox": mboxOf(a), "Export/Old.mbox/table_of_contents": "\x00",
		"Apple/Work.mbox/Info.plist":                   "<plist/>",
		"Apple/Work.mbox/F00/Data/1/Messages/10.emlx":  emlxOf(a, 0),
		"Apple/Work.mbox/F00/Data/Messages/9.emlx":     emlxOf(a, 0),
		"Apple/Work.mbox/Done.mbox/F00/Data/Messages/": "",
		"Saved/10.eml": a, "Saved/9.eml": fromLine + a, "Saved/no extension": a,
		"Caf\x8e/1": a, "new/tmp.txt": "words", "Nothing/": "", "cur/arrow.txt": "words",
	}.write(t))
	expect(t, got.names(), "Apple/Work", "Apple/Work/Done", "Café", "Eudora/In", "Export/Old", "Saved",
		"Thunderbird/Inbox", "Thunderbird/Inbox/R&D", "Thunderbird/Trash", "cur", "new")
	expect(t, got.outcomes(),
		"Apple/Work: Apple/Work.mbox/F00/Data/Messages/9.emlx: mail",
		"Apple/Work: Apple/Work.mbox/F00/Data/1/Messages/10.emlx: mail",
		"Café: Café/1: mail",
		"Eudora/In: Eudora/In.mbx, message 1: mail",
		"Export/Old: Export/Old.mbox/mbox, message 1: mail",
		"Saved: Saved/9.eml, message 1: mail", "Saved: Saved/10.eml: mail", "Saved: Saved/no extension: mail",
		"Thunderbird/Inbox: Thunderbird/Inbox, message 1: mail",
		"Thunderbird/Inbox/R&D: Thunderbird/Inbox.sbd/R&D, message 1: mail",
		"cur: cur/arrow.txt: bare", "new: new/tmp.txt: bare")
}

func TestMaildir(t *testing.T) {
	root := files{
		"cur/1000000000.M20P1.h:2,FSac": letter("third"), "cur/1000000000.M3P1.h:2,DPRT": letter("second"),
		"new/1000000001.M1P1.h": fromLine + "no header", "cur/1000000009.M1P1.h,S=9:2,b": gzipped(letter("first")),
		"tmp/1000000002.M1P1.h": "half", "dovecot.index": "\x07",
		"dovecot-keywords":                 "0 $Label1\n1 work\n",
		"dovecot-uidlist":                  "3 V1 N8\n7 W99 :1000000009.M1P1.h,S=9\n",
		"subscriptions":                    "V\t2\n\nEntw&APw-rfe\t1995\n",
		".Entw&APw-rfe.1995/cur/":          "",
		".Entw&APw-rfe.1995/maildirfolder": "",
		"Lists/Mac/new/1000000003.1.h":     letter("nested"),
	}.write(t)
	date := time.Date(1995, 3, 31, 21, 20, 0, 0, time.UTC)
	check(t, os.Chtimes(filepath.Join(root, "new/1000000001.M1P1.h"), date, date))
	got := read(t, root)
	expect(t, each(got.folders, func(f extract.Folder) string { return fmt.Sprint(f.Path, f.Subscribed) }),
		"[Entwürfe 1995] true", "[INBOX] false", "[Lists Mac] false")
	expect(t, got.bodies(), letter("first"), letter("second"), letter("third"), fromLine+"no header", letter("nested"))
	expect(t, got.flags(), "work", `\Answered \Deleted \Draft $Forwarded`, `\Seen \Flagged $Label1 unknown-2`, "", "")
	if !got.messages[3].Received.Equal(date) {
		t.Errorf("received %v", got.messages[3].Received)
	}
	expect(t, read(t, filepath.Join(root, ".Entw&APw-rfe.1995")).names(), "Entwürfe/1995")
}

func TestMaildirKeysSurviveRenames(t *testing.T) {
	root := files{"new/1.a": letter("a"), "new/2.b": letter("a"), "cur/": "", "tmp/": ""}.write(t)
	before := read(t, root)
	renamed := false
	during := (&recorder{need: func(catalog.Ref) extract.Need {
		if !renamed {
			renamed = true
			check(t, os.Rename(filepath.Join(root, "new/2.b"), filepath.Join(root, "cur/2.b:2,S")))
		}
		return extract.NeedFlags
	}}).read(t, root, local.Options{})
	expect(t, during.keys(), before.keys()...)
	expect(t, during.flags(), "", `\Seen`)

	files{"new/1.a": letter("changed"), "cur/2.b:2,F": letter("same name")}.writeTo(t, root)
	after := read(t, root)
	if keys := slices.Concat(after.keys(), before.keys()[:1]); len(slices.Compact(slices.Sorted(slices.Values(keys)))) != 4 {
		t.Errorf("different messages share a key: %q", keys)
	}
	if after.folders[0].Stamp == before.folders[0].Stamp {
		t.Error("the stamp missed a change")
	}
}

func TestEmlx(t *testing.T) {
	a := letter("a") + "<?xml version=\"1.0\"?><plist/>\n"
	crlf := strings.ReplaceAll(a, "\n", "\r\n")
	root := files{
		"1.emlx": emlxOf(a, 1<<33|1<<8|0b10101), "2.partial.emlx": emlxOf(a, 0),
		"3.emlx": strings.ReplaceAll(emlxOf(a, 1), "\n", "\r\n"), "4.emlx": emlxOf(a, 1)[:40], "5.emlx": emlxOf(a, 1)[:11+len(a)],
	}.write(t)
	got := read(t, root)
	expect(t, got.bodies(), a, a, crlf, a[:29], a)
	expect(t, got.flags(), `\Seen \Answered \Flagged $Forwarded`, "", `\Seen`, "", "")
	expect(t, each(got.messages, func(o offered) string { return fmt.Sprint(o.doubt != "") }), "false", "true", "true", "true", "false")
	if date := got.messages[0].Received.Format(time.RFC3339); date != "1995-03-31T21:20:00Z" {
		t.Errorf("received %s", date)
	}
	files{"1.emlx": emlxOf(a, 0)}.writeTo(t, root)
	expect(t, read(t, root).keys(), got.keys()...)
}

func TestAppleDoublePairs(t *testing.T) {
	for _, header := range []string{"._Report", "%Report", ".AppleDouble/Report"} {
		root := files{"Report": "data", header: appleDouble, "Other": "x"}.write(t)
		for _, named := range []string{"", "Report", header} {
			pairs := slices.DeleteFunc(read(t, filepath.Join(root, named)).messages, func(o offered) bool { return !o.paired })
			if len(pairs) != 1 || pairs[0].body != appleDouble || pairs[0].companion != "data" {
				t.Errorf("naming %q beside %s gave %+v", named, header, pairs)
			}
		}
		before := read(t, root)
		files{"Report": "other data"}.writeTo(t, root)
		if after := read(t, root); after.keys()[0] == before.keys()[0] && after.keys()[1] == before.keys()[1] && after.keys()[2] == before.keys()[2] {
			t.Error("a changed data file is not new")
		}
	}
	got := read(t, files{
		"__MACOSX/a/._b": appleDouble, "a/b": "zipped", "._a": appleDouble, "._Icon": appleDouble, "Icon": "", "._alone": appleDouble,
	}.write(t))
	expect(t, each(got.messages, func(o offered) string { return fmt.Sprintf("%s %t %s", o.Location, o.paired, o.companion) }),
		"__MACOSX/a/._b true zipped", "a/b false ", "._Icon true ", "._a true ", "._alone false ", "Icon false ")
}

func TestSidecarDoesNotHideMail(t *testing.T) {
	root := files{"a.eml": letter("a"), "._a.eml": appleDouble, "box": mboxOf(letter("a")), "._box": appleDouble}.write(t)
	for named, want := range map[string]int{"": 2, "a.eml": 1, "._a.eml": 1, "box": 1, "._box": 1} {
		mail := slices.DeleteFunc(read(t, filepath.Join(root, named)).messages, func(o offered) bool { return o.outcome != "mail" })
		if len(mail) != want {
			t.Errorf("naming %q gave %d messages", named, len(mail))
		}
	}
}

func TestWrappedFiles(t *testing.T) {
	a := letter("Résumé")
	wide := func(order unicode.Endianness, mark unicode.BOMPolicy) func(string) string {
		return func(s string) string { return must(unicode.UTF16(order, mark).NewEncoder().String(s)) }
	}
	for name, wrap := range map[string]func(string) string{
		"mark":            func(s string) string { return "\ufeff" + s },
		"blank lines":     func(s string) string { return "\r\n\r\n" + s },
		"gzip":            gzipped,
		"UTF-16":          wide(unicode.LittleEndian, unicode.UseBOM),
		"unmarked UTF-16": wide(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		t.Run(name, func(t *testing.T) {
			got := read(t, files{"a.eml": wrap(a), "box": wrap(mboxOf(a, a))}.write(t))
			expect(t, got.bodies(), a, a, a)
			if doubt := got.messages[0].doubt; strings.Contains(name, "UTF-16") != strings.Contains(doubt, "UTF-16") {
				t.Errorf("doubt %q", doubt)
			}
		})
	}
	t.Run("bzip2", func(t *testing.T) {
		packed := must(exec.Command(testenv.Tool(t, "bzip2", "bzip2"), "-c", writeOne(t, "box", mboxOf(a, a))).Output())
		expect(t, read(t, writeOne(t, "box.bz2", string(packed))).bodies(), a, a)
	})
	t.Run("cut short", func(t *testing.T) {
		packed := gzipped(mboxOf(a, a))
		got := read(t, writeOne(t, "box.gz", packed[:len(packed)-4]))
		expect(t, got.bodies(), a, a)
		expect(t, got.problems, "box.gz: cannot read its gzip data: unexpected EOF")
	})
}

func TestNothingIsSkippedSilently(t *testing.T) {
	root := files{
		"a.pst": "!BDN\x00", "b.zip": "PK\x03\x04", "c.jpg": jpeg, "d.jpg": "BM is no picture\n:abc:", "e.gz": "\x1f\x8b\x08", "f.txt": "",
	}.write(t)
	got := read(t, root)
	expect(t, got.outcomes(), "root: a.pst: failed", "root: b.zip: bare", "root: c.jpg: cleared", "root: d.jpg: bare",
		"root: e.gz: failed", "root: f.txt: bare")
	for i, cause := range map[int]string{0: "Outlook", 1: "ZIP", 4: "gzip"} {
		if !strings.Contains(got.messages[i].doubt, cause) {
			t.Errorf("%q does not name %s", got.messages[i].doubt, cause)
		}
	}
	expect(t, read(t, filepath.Join(root, "b.zip")).outcomes(), "Files: b.zip: failed")
	deep := &recorder{need: func(catalog.Ref) extract.Need { return extract.NeedBody }}
	expect(t, deep.read(t, filepath.Join(root, "c.jpg"), local.Options{}).bodies(), jpeg)
}

func TestExclude(t *testing.T) {
	root := files{"a.eml": letter("a"), "archive/objects/ab/ab12": letter("a")}.write(t)
	options := local.Options{Exclude: []string{filepath.Join(root, "archive")}}
	expect(t, new(recorder).read(t, root, options).outcomes(), "root: a.eml: mail")
	if _, err := must(local.Open(options.Exclude[0], options)).Folders(t.Context()); err == nil {
		t.Error("the excluded folder was read")
	}
}

func TestFileThatChangesWhileItIsRead(t *testing.T) {
	root := files{"a.eml": letter("a"), "box": mboxOf(letter("a"))}.write(t)
	size := 0
	got := (&recorder{need: func(catalog.Ref) extract.Need {
		size++
		files{"a.eml": letter(strings.Repeat("a", size+1)), "box": mboxOf(letter(strings.Repeat("a", size+1)))}.writeTo(t, root)
		return extract.NeedBody
	}}).read(t, root, local.Options{})
	expect(t, got.problems, "box: the file changed while it was being read; run again")
	expect(t, got.outcomes()[1:], "root: a.eml: failed")
}
