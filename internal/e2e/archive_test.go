package e2e

import (
	"os"
	"slices"
	"testing"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/mailgen"
)

// extracted is the summary of `extract --json`.
type extracted struct {
	catalog.Counts
	Folders          int64  `json:"folders"`
	FoldersUnchanged int64  `json:"folders_unchanged"`
	ObjectsRepaired  int64  `json:"objects_repaired"`
	Outcome          string `json:"outcome"`
	Digest           string `json:"digest"`
}

func (u *user) extract(code int, arguments ...string) extracted {
	u.t.Helper()
	return decodeAll[extracted](u.t, u.run(code, append([]string{"extract", "--json", "--allow-plaintext"}, arguments...)...))[0]
}

// generatedServer starts a Dovecot whose user has a generated mailbox.
func generatedServer(t *testing.T, options mailgen.Options) (*dovecot.Server, mailgen.Mailbox) {
	t.Helper()
	server := dovecot.New(t, dovecot.Options{})
	mailbox, err := mailgen.Load(server, dovecot.User, options)
	must(t, err)
	return server, mailbox
}

// wantFiles requires an archive to list exactly these files.
func (u *user) wantFiles(archive string, want []mailgen.File) {
	u.t.Helper()
	got := decodeAll[mailgen.File](u.t, u.run(0, "list", "--format", "json", "--archive", archive))
	if len(want) == 0 || !mailgen.SameFiles(got, want) {
		u.t.Fatalf("%s lists\n%v\nwant\n%v", archive, got, want)
	}
}

// contents is all that an archive says of its mail, without what depends on the order and number of runs.
func (u *user) contents(archive string) string {
	u.t.Helper()
	return u.sql(archive, `
		SELECT name, role, subscribed, problem FROM folders ORDER BY name;
		SELECT name, uid, state, reason, flags, received, size, sha256, kept, message_id, date, sender, subject
			FROM messages JOIN folders ON folders.id = folder ORDER BY name, uid;
		SELECT folder, uid, part, name, format, status, crc, type, creator, created, modified, data_sha256, rsrc_sha256
			FROM file_list ORDER BY folder, uid, part;
		SELECT sha256, size FROM objects ORDER BY sha256;
		SELECT count(*) FROM entries`)
}

func (u *user) wantSameContents(archive, reference string) {
	u.t.Helper()
	if got, want := u.contents(archive), u.contents(reference); got != want {
		at := 0
		for at < min(len(got), len(want)) && got[at] == want[at] {
			at++
		}
		from := max(0, at-200)
		u.t.Fatalf("%s differs from %s:\n%.600s\nwant\n%.600s", archive, reference, got[from:], want[from:])
	}
}

// wantEntries requires a folder of the user's to hold exactly these names.
func (u *user) wantEntries(folder string, want ...string) {
	u.t.Helper()
	entries, err := os.ReadDir(u.path(folder))
	must(u.t, err)
	var got []string
	for _, entry := range entries {
		got = append(got, entry.Name())
	}
	if !slices.Equal(got, want) {
		u.t.Fatalf("%s holds %q, want %q", folder, got, want)
	}
}
