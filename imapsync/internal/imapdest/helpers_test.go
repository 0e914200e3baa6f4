package imapdest_test

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync"
	"github.com/mac-archiver/mac-archiver/internal/copier"
)

const (
	pipelining = "LITERAL+ UIDPLUS"
	batching   = pipelining + " MULTIAPPEND"
)

// eachWayToAppend runs a test against servers that take batches, pipelined messages, and neither.
func eachWayToAppend(t *testing.T, test func(t *testing.T, dest *scripted)) {
	for _, capabilities := range []string{batching, pipelining, "ID"} {
		t.Run(capabilities, func(t *testing.T) {
			t.Parallel()
			test(t, &scripted{capabilities: capabilities})
		})
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func letter(subject string, flags ...string) mail {
	return mail{body: fmt.Sprintf("Subject: %s\r\nMessage-ID: <%[1]s@example.org>\r\n\r\nAbout %[1]s.\r\n", subject), flags: flags}
}

func letters(count int) (mails []mail) {
	for i := range count {
		mails = append(mails, letter(fmt.Sprint("number", i+1)))
	}
	return mails
}

func (m mail) is(subject string) bool { return strings.Contains(m.body, "Subject: "+subject+"\r") }

// migration copies between two scripted servers, always with the same archive.
type migration struct {
	t            *testing.T
	source, dest *scripted
	archive      string
	options      copier.Options
}

func newMigration(t *testing.T, dest *scripted, boxes ...*box) *migration {
	return &migration{t: t, source: (&scripted{capabilities: "ID"}).start(t, boxes...), dest: dest, archive: t.TempDir()}
}

func migrateInbox(t *testing.T, dest *scripted, mails ...mail) *migration {
	return newMigration(t, dest.start(t), &box{name: "INBOX", mails: slices.Clone(mails)})
}

func (m *migration) account(server *scripted) imapsync.Account {
	address, err := imapsync.ParseAddress(server.address)
	must(m.t, err)
	return imapsync.Account{
		Address: address, Password: func(context.Context) (string, error) { return "secret", nil },
		AllowPlaintext: true, Timeout: 20 * time.Second, Retries: 2,
	}
}

func (m *migration) try() (copier.Report, error) {
	m.t.Helper()
	writer, err := catalog.Begin(m.t.Context(), m.archive, catalog.Options{Command: "migrate"})
	must(m.t, err)
	source, dest := imapsync.NewSource(m.account(m.source)), imapsync.NewDestination(m.account(m.dest))
	defer source.Close()
	defer dest.Close()
	c := copier.New(writer, dest, m.options)
	copyErr := c.Copy(m.t.Context(), extract.NewRun(writer, m.options.Extract), source)
	_, err = writer.Finish("done")
	must(m.t, err)
	for _, verb := range []string{"DELETE", "EXPUNGE", "CLOSE", "MOVE", "RENAME", "UNSUBSCRIBE"} {
		if m.dest.count(verb)+m.source.count(verb)+m.source.count("SELECT")+m.source.count("STORE") > 0 {
			m.t.Errorf("a server was sent %s, or the source was opened for writing", verb)
		}
	}
	return c.Report(), copyErr
}

// run requires the columns of the closing table.
func (m *migration) run(want copier.Counts) copier.Report {
	m.t.Helper()
	report, err := m.try()
	must(m.t, err)
	if got := report.Total; got.Copied != want.Copied || got.Present != want.Present || got.Repaired != want.Repaired || got.NotCopied != want.NotCopied {
		m.t.Fatalf("counted %+v, want %+v\n%+v", got, want, report)
	}
	return report
}

func (m *migration) wantFolder(name string, want ...mail) {
	m.t.Helper()
	got := m.dest.mails(name)
	if !slices.EqualFunc(got, want, func(g, w mail) bool {
		return g.body == w.body && g.date == cmp.Or(w.date, someDate) &&
			slices.Equal(slices.Sorted(slices.Values(g.flags)), slices.Sorted(slices.Values(w.flags)))
	}) {
		m.t.Fatalf("%s holds %d messages\n%.1500s\nwant %d\n%.1500s", name, len(got), fmt.Sprintf("%q", got), len(want), fmt.Sprintf("%q", want))
	}
}

// kept returns the messages that the archive holds.
func (m *migration) kept() (bodies []string) {
	m.t.Helper()
	archive, err := catalog.Open(m.t.Context(), m.archive)
	must(m.t, err)
	defer archive.Close()
	for message, err := range archive.Messages(m.t.Context(), catalog.MessageQuery{Kept: true}) {
		must(m.t, err)
		object, err := archive.OpenObject(message.Hash)
		must(m.t, err)
		body, err := io.ReadAll(object)
		must(m.t, cmp.Or(err, object.Close()))
		bodies = append(bodies, string(body))
	}
	return bodies
}

func wantNote(t *testing.T, report copier.Report, kind copier.Kind, uid uint32, words ...string) {
	t.Helper()
	if !slices.ContainsFunc(report.Notes, func(note copier.Note) bool {
		return note.Kind == kind && note.UID == uid && !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(note.Reason, word) })
	}) {
		t.Errorf("no note says that UID %d is %s with %q: %+v", uid, kind, words, report.Notes)
	}
}

// refuse returns a script that answers with status to the messages picked.
func refuse(status string, picked func(mail) bool) func(*mail) string {
	return func(m *mail) string {
		if picked(*m) {
			return status
		}
		return ""
	}
}

// onceAt picks a message the first time that it comes.
func onceAt(subject string) func(mail) bool {
	met := false
	return func(m mail) bool {
		first := !met && m.is(subject)
		met = met || first
		return first
	}
}
