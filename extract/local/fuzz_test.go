package local_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/extract/local"
)

// FuzzFile checks that whatever a file holds, the source says something about it.
func FuzzFile(f *testing.F) {
	a := letter("a")
	for _, seed := range []string{a, mboxOf(a, a), emlxOf(a, 5), "9\nTo: a\n<?xml <plist", gzipped(mboxOf(a)), "\xff\xfeT\x00o\x00:\x00", appleDouble} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		got := new(recorder).read(t, "-", local.Options{Stdin: strings.NewReader(content)})
		if len(got.messages)+len(got.problems) == 0 && content != "" && !strings.Contains(content, "FOLDER INTERNAL DATA") {
			t.Fatal("the input was skipped")
		}
	})
}

// FuzzMaildirLists checks that a Maildir's own files never cost a message.
func FuzzMaildirLists(f *testing.F) {
	f.Add("3 V1 N3\n2 W9 :1.a\n1 :2.b:2,S\n", "0 work\n25 z\n", "V\t2\n\nINBOX\nA\t&AOk-\n")
	root := files{"cur/1.a:2,az": "one", "new/2.b": "two"}.write(f)
	f.Fuzz(func(t *testing.T, uids, keywords, subscriptions string) {
		files{"dovecot-uidlist": uids, "dovecot-keywords": keywords, "subscriptions": subscriptions}.writeTo(t, root)
		if got := read(t, root); len(got.problems) == 0 {
			expect(t, slices.Sorted(slices.Values(got.bodies())), "one", "two")
		}
	})
}
