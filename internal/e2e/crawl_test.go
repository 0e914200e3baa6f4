package e2e

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/faultproxy"
	"github.com/mac-archiver/mac-archiver/internal/mailgen"
)

var smallMailbox = mailgen.Options{Messages: 200, MacEvery: 5, Shrink: 10, Seed: 1}

func through(proxy *faultproxy.Proxy) string { return "imap://" + dovecot.User + "@" + proxy.Addr }

func TestCrawlIsIncremental(t *testing.T) {
	server, mailbox := generatedServer(t, smallMailbox)
	proxy := faultproxy.New(t, server.Addr, faultproxy.Options{})
	u := newUser(t)

	first := u.extract(0, through(proxy))
	if first.Seen != 200 || first.Read != 40 || first.Cleared != 160 || first.Kept != 40 || first.OK != 40 {
		t.Errorf("first run: %+v", first)
	}
	u.wantFiles("mac-archive", mailbox.Files)

	before := proxy.Stats().BytesDown
	again := u.extract(0, through(proxy))
	if received := proxy.Stats().BytesDown - before; again.Seen != 0 || again.FoldersUnchanged != 10 || received > 5000 {
		t.Errorf("with nothing new, received %d bytes: %+v", received, again)
	}

	more, err := mailgen.Load(server, dovecot.User, mailgen.Options{Messages: 1, MacEvery: 1, Seed: 2})
	must(t, err)
	if third := u.extract(0, through(proxy)); third.Seen != 1 || third.Files != 1 || third.FoldersUnchanged != 9 {
		t.Errorf("with one new message: %+v", third)
	}
	if deep := u.extract(0, through(proxy), "--deep"); deep.Read != 160 || deep.Files != 0 {
		t.Errorf("--deep must read what was cleared, and no more: %+v", deep)
	}
	if rescan := u.extract(0, through(proxy), "--rescan"); rescan.Read != 201 || rescan.Files != 0 {
		t.Errorf("--rescan must read all and add nothing: %+v", rescan)
	}
	if rows := strings.Count(u.run(0, "list", "--format", "json"), "\n"); rows != len(mailbox.Files)+len(more.Files) {
		t.Errorf("%d rows", rows)
	}
	u.run(0, "verify", "--expect", first.Digest)
}

func TestKeepAllOnAnArchiveBegunWithoutIt(t *testing.T) {
	server, _ := generatedServer(t, smallMailbox)
	u := newUser(t)
	u.extract(0, server.URL(dovecot.User))
	u.extract(0, server.URL(dovecot.User), "--keep", "all")
	u.extract(0, server.URL(dovecot.User), "--keep", "all", "--archive", "at-once")
	u.wantSameContents("mac-archive", "at-once")

	var want []string
	for m := range mailgen.Generate(smallMailbox) {
		want = append(want, strings.Join([]string{m.Folder, strings.Join(m.Flags, " "), m.Date.Format("2006-01-02 15:04:05"), hexHash(m.Body)}, "|"))
	}
	got := strings.Split(u.sql("mac-archive", `SELECT name, flags, datetime(received, 'unixepoch'), sha256
		FROM messages JOIN folders ON folders.id = folder JOIN objects USING (sha256) WHERE kept ORDER BY received`), "\n")
	if !slices.Equal(got, want) {
		t.Errorf("kept\n%q\nwant\n%q", got, want)
	}
	u.run(0, "verify")
}

func TestOneFolderAndFilters(t *testing.T) {
	server, _ := generatedServer(t, smallMailbox)
	u := newUser(t)
	count := func(wanted func(mailgen.Message) bool) (n int64) {
		for m := range mailgen.Generate(smallMailbox) {
			if wanted(m) {
				n++
			}
		}
		return n
	}
	u.run(0, "extract", server.URL(dovecot.User), "--allow-plaintext", "--dry-run")
	u.wantEntries(".")

	if got := u.extract(0, server.URL(dovecot.User)+"/Reçus", "--archive", "one"); got.Seen != count(func(m mailgen.Message) bool { return m.Folder == "Reçus" }) {
		t.Errorf("one folder: %+v", got)
	}
	listed := func(m mailgen.Message) bool { return m.Folder == "Lists" || m.Folder == "Lists/info-mac" }
	passes := func(m mailgen.Message) bool { return listed(m) && m.Date.Day() >= 5 && len(m.Body) <= 10_000 }
	got := u.extract(0, server.URL(dovecot.User), "--include", "lists", "--exclude", "*/tid*", "--since", "1994-01-05", "--max-size", "10000")
	if got.Seen != count(listed) || got.Read+got.Cleared != count(passes) || got.Filtered == 0 {
		t.Errorf("filtered: %+v", got)
	}
	u.extract(0, server.URL(dovecot.User))
	u.extract(0, server.URL(dovecot.User), "--archive", "unfiltered")
	u.wantSameContents("mac-archive", "unfiltered")
}

func TestUIDValidityReset(t *testing.T) {
	for _, keep := range []string{"mac", "all"} {
		t.Run(keep, func(t *testing.T) {
			server, mailbox := generatedServer(t, smallMailbox)
			u := newUser(t)
			first := u.extract(0, server.URL(dovecot.User), "--keep", keep)
			validities := u.sql("mac-archive", "SELECT uid_validity FROM folders WHERE name = 'INBOX'")
			must(t, server.ResetUIDs(dovecot.User, "INBOX"))

			if after := u.extract(0, server.URL(dovecot.User), "--keep", keep); after.Files != 0 || after.Read == 0 {
				t.Errorf("the same bytes in the same folder are no new find: %+v", after)
			}
			if u.sql("mac-archive", "SELECT uid_validity FROM folders WHERE name = 'INBOX'") == validities {
				t.Fatal("UIDVALIDITY did not change")
			}
			u.wantFiles("mac-archive", mailbox.Files)
			u.extract(0, server.URL(dovecot.User), "--keep", keep, "--archive", "undisturbed")
			u.wantSameContents("mac-archive", "undisturbed")
			u.run(0, "verify", "--expect", first.Digest)
		})
	}
}

func TestCrawlThroughCutsAndStalls(t *testing.T) {
	server, mailbox := generatedServer(t, smallMailbox)
	before := serverState(t, server)
	u := newUser(t)
	u.extract(0, server.URL(dovecot.User), "--archive", "undisturbed")
	for archive, faults := range map[string]faultproxy.Options{
		"cut": {CutEvery: 50_000, Seed: 3}, "stalled": {StallEvery: 100_000, Seed: 4}, "both": {CutEvery: 120_000, StallEvery: 120_000, Seed: 5},
	} {
		proxy := faultproxy.New(t, server.Addr, faults)
		u.extract(0, through(proxy), "--archive", archive, "--timeout", "1s", "--retries", "20")
		if stats := proxy.Stats(); stats.Cuts+stats.Stalls < 2 {
			t.Errorf("the proxy did not disturb the crawl: %+v", stats)
		}
		u.run(0, "verify", "--archive", archive)
		u.wantFiles(archive, mailbox.Files)
		u.wantSameContents(archive, "undisturbed")
	}
	if !reflect.DeepEqual(serverState(t, server), before) {
		t.Error("the crawl changed the server's mail")
	}
}

// serverState reads every message with its flags and date from the server's disk.
func serverState(t *testing.T, server *dovecot.Server) map[string][]dovecot.Message {
	t.Helper()
	folders, err := server.Folders(dovecot.User)
	must(t, err)
	state := map[string][]dovecot.Message{}
	for _, folder := range folders {
		state[folder], err = server.Messages(dovecot.User, folder)
		must(t, err)
		for i := range state[folder] {
			state[folder][i].UID = 0 // Dovecot numbers a folder when it first opens it.
		}
	}
	return state
}
