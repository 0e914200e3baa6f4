package extract_test

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/extract"
)

// mailbox is a source with one folder, which screens perfectly and notes what was asked of it.
type mailbox struct {
	uidValidity uint32
	messages    []mail
	opened      int
}

type mail struct {
	body    string
	flags   []string
	year    int
	failing bool
	doubt   string
}

func (*mailbox) Address() string { return "test" }
func (*mailbox) Close() error    { return nil }

func (m *mailbox) Folders(context.Context) ([]extract.Folder, error) {
	var state strings.Builder
	for _, message := range m.messages {
		fmt.Fprint(&state, len(message.body), message.flags)
	}
	return []extract.Folder{{Key: "INBOX", Path: []string{"INBOX"}, Stamp: fmt.Sprint(m.uidValidity, state.String()), StampCoversFlags: true}}, nil
}

func (m *mailbox) Read(_ context.Context, request extract.Request, sink extract.Sink) error {
	m.opened++
	folder, err := sink.Open(request.Folders[0], m.uidValidity)
	if err != nil {
		return err
	}
	for i, message := range m.messages {
		listing := extract.Listing{
			Ref: catalog.Ref{UIDValidity: m.uidValidity, UID: uint32(i + 1)}, Flags: message.flags,
			Received: time.Date(cmp.Or(message.year, 1995), 6, 1, 0, 0, 0, 0, time.UTC), Size: int64(len(message.body)),
		}
		if err := message.offer(sink, folder, listing); err != nil {
			return err
		}
	}
	return folder.Finish(nil)
}

func (m mail) offer(sink extract.Sink, folder extract.FolderSink, listing extract.Listing) error {
	need := folder.Need(listing.Ref)
	switch need {
	case extract.NeedNothing:
		return nil
	case extract.NeedFlags:
		return folder.Refresh(listing)
	}
	switch admitted, err := folder.Admit(listing); {
	case err != nil || !admitted:
		return err
	case m.failing:
		return folder.Fail(listing, errors.New("the server said no"))
	case need == extract.NeedScreening && m.body == plain:
		return folder.Clear(listing)
	}
	body := sink.NewSpool()
	if _, err := body.Write([]byte(m.body)); err != nil {
		return err
	}
	return folder.Deliver(extract.Message{Listing: listing, Body: body, Doubt: m.doubt})
}

const plain = "Subject: Lunch\r\n\r\nAt noon?\r\n"

func withFile(t *testing.T, rawName string) string {
	t.Helper()
	message := bytes.NewBufferString("Subject: The file\r\n\r\n")
	content := strings.Repeat("some content ", 100)
	file := &codec.File{RawName: []byte(rawName), Finder: codec.NewFinderInfo("TEXT", "ttxt", 0)}
	if err := binhex.Encode(message, file, codec.Fork{Size: int64(len(content)), Content: strings.NewReader(content)}, codec.Fork{}); err != nil {
		t.Fatal(err)
	}
	return message.String()
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// wantRun extracts, and compares the run's counts, written as read/cleared/filtered/failed, kept, ok/damaged.
func wantRun(t *testing.T, dir string, source extract.Source, options extract.Options, want string) {
	t.Helper()
	writer := must(catalog.Begin(t.Context(), dir, catalog.Options{Repair: options.Rescan}))
	err := extract.NewRun(writer, options).Extract(t.Context(), source)
	c := must(writer.Finish("done")).Counts
	got := fmt.Sprintf("%d/%d/%d/%d kept %d files %d/%d", c.Read, c.Cleared, c.Filtered, c.Failed, c.Kept, c.OK, c.Damaged)
	if err != nil || got != want {
		t.Errorf("got %s (%v), want %s", got, err, want)
	}
}

// soundArchive opens an archive after verifying it.
func soundArchive(t *testing.T, dir string) *catalog.Archive {
	t.Helper()
	archive := must(catalog.Open(t.Context(), dir))
	t.Cleanup(func() { archive.Close() })
	if faults := must(archive.Verify(t.Context(), "")).Faults; len(faults) > 0 {
		t.Fatalf("damaged: %+v", faults)
	}
	return archive
}

func filesIn(t *testing.T, dir string) (files []catalog.File) {
	t.Helper()
	for file, err := range soundArchive(t, dir).Files(t.Context(), catalog.Query{}) {
		files = append(files, must(file, err))
	}
	return files
}

func TestEachRunDoesOnlyWhatIsLeft(t *testing.T) {
	dir := t.TempDir()
	source := &mailbox{uidValidity: 7, messages: []mail{
		{body: plain}, {body: withFile(t, "One")}, {body: withFile(t, "Two"), failing: true}, {body: plain, year: 2020},
	}}
	old := extract.Options{Filter: extract.Filter{Before: time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)}}
	wantRun(t, dir, source, old, "1/1/1/1 kept 1 files 1/0")
	source.messages[2].failing = false
	wantRun(t, dir, source, old, "1/0/1/0 kept 1 files 1/0")
	wantRun(t, dir, source, old, "0/0/0/0 kept 0 files 0/0")
	if source.opened != 2 {
		t.Errorf("the folder was opened %d times, though the third run had nothing to do", source.opened)
	}
	wantRun(t, dir, source, extract.Options{}, "0/1/0/0 kept 0 files 0/0")
	wantRun(t, dir, source, extract.Options{Deep: true}, "2/0/0/0 kept 0 files 0/0")
	wantRun(t, dir, source, extract.Options{KeepAll: true}, "2/0/0/0 kept 2 files 0/0")
	wantRun(t, dir, source, extract.Options{Rescan: true}, "4/0/0/0 kept 4 files 0/0")

	source.messages[1].flags = []string{`\Seen`, "$Work"}
	wantRun(t, dir, source, extract.Options{KeepAll: true}, "0/0/0/0 kept 0 files 0/0")
	if files := filesIn(t, dir); len(files) != 2 || fmt.Sprint(files[0].Message.Flags) != `[$Work \Seen]` {
		t.Errorf("files: %+v", files)
	}
}

func TestUIDValidityResetCountsNothingTwice(t *testing.T) {
	for _, c := range []struct {
		options      extract.Options
		first, again string
	}{
		{extract.Options{}, "1/1/0/0 kept 1 files 1/0", "1/1/0/0 kept 1 files 0/0"},
		{extract.Options{KeepAll: true}, "2/0/0/0 kept 2 files 1/0", "2/0/0/0 kept 2 files 0/0"},
	} {
		dir := t.TempDir()
		wantRun(t, dir, &mailbox{uidValidity: 1, messages: []mail{{body: withFile(t, "One")}, {body: plain}}}, c.options, c.first)
		wantRun(t, dir, &mailbox{uidValidity: 2, messages: []mail{{body: plain}, {body: withFile(t, "One")}}}, extract.Options{}, c.again)
		if counts := must(soundArchive(t, dir).Folders(t.Context()))[0].Counts; counts.Seen != 2 || counts.Files != 1 {
			t.Errorf("counts: %+v", counts)
		}
		if uid := filesIn(t, dir)[0].Message.UID; uid != 2 {
			t.Errorf("the file is listed under UID %d", uid)
		}
	}
}

func TestRescanReachesMessagesThatTheSourceHasLost(t *testing.T) {
	dir := t.TempDir()
	source := &mailbox{uidValidity: 1, messages: []mail{{body: withFile(t, "\x93\xfa\x96\x7b")}}}
	wantRun(t, dir, source, extract.Options{}, "1/0/0/0 kept 1 files 1/0")
	source.messages = nil
	wantRun(t, dir, source, extract.Options{Rescan: true, Names: must(codec.ParseNameEncoding("japanese"))}, "1/0/0/0 kept 1 files 1/0")
	files := filesIn(t, dir)
	if len(files) != 1 || files[0].Mac.Name != "日本" {
		t.Fatalf("files: %+v", files)
	}

	hash := string(files[0].Message.Hash)
	if err := os.Remove(filepath.Join(dir, "objects", hash[:2], hash)); err != nil {
		t.Fatal(err)
	}
	wantRun(t, dir, source, extract.Options{Rescan: true}, "0/0/0/1 kept 0 files 0/0")
}

func TestPiecesAreJoinedAcrossRuns(t *testing.T) {
	whole := withFile(t, "Spread out")
	lines := strings.SplitAfter(whole, "\n")
	piece := func(number, from, to int) mail {
		return mail{body: fmt.Sprintf("Content-Type: message/partial; id=x; number=%d; total=3\r\n\r\n%s", number, strings.Join(lines[from:to], ""))}
	}
	dir := t.TempDir()
	source := &mailbox{uidValidity: 1, messages: []mail{piece(3, 16, len(lines)), piece(1, 0, 8)}}
	wantRun(t, dir, source, extract.Options{}, "2/0/0/0 kept 2 files 0/1")
	if problems := fmt.Sprint(filesIn(t, dir)[0].Mac.Problems); !strings.Contains(problems, "missing: 2 (of 3)") {
		t.Errorf("the missing piece is not named: %s", problems)
	}
	wantRun(t, dir, source, extract.Options{Rescan: true}, "2/0/0/0 kept 2 files 0/0")

	source.messages = append(source.messages, piece(2, 8, 16))
	wantRun(t, dir, source, extract.Options{}, "1/0/0/0 kept 1 files 1/0")
	if files := filesIn(t, dir); len(files) != 1 || files[0].Status != catalog.OK || files[0].Data.Size != 1300 || files[0].Message.UID != 2 {
		t.Errorf("files: %+v", files)
	}
}

func TestFolderPatterns(t *testing.T) {
	var all []extract.Folder
	for _, name := range []string{"INBOX", "INBOX/1995", "Inboxes", "[Gmail]/Spam", "G/Spam", "Bo\u00eete", `a\b`} {
		all = append(all, extract.Folder{Path: strings.Split(name, "/")})
	}
	for want, filter := range map[string]extract.Filter{
		"INBOX INBOX/1995":    {Include: []string{"inbox"}},
		"INBOX Inboxes":       {Include: []string{"inbox*"}, Exclude: []string{"*/19??"}},
		"[Gmail]/Spam":        {Include: []string{"[Gmail]/"}},
		"[Gmail]/Spam G/Spam": {Include: []string{"*spam"}},
		"Bo\u00eete a\\b":     {Include: []string{"BOI\u0302TE", `a\*`}},
	} {
		var names []string
		for _, folder := range filter.Folders(all) {
			names = append(names, folder.Name())
		}
		if got := strings.Join(names, " "); got != want {
			t.Errorf("%+v selects %s, want %s", filter, got, want)
		}
	}
}

func TestDoubtReachesTheFilesThatNoCRCVouchesFor(t *testing.T) {
	single := bytes.NewBufferString("Content-Type: application/applefile\r\nContent-Transfer-Encoding: binary\r\n\r\n")
	if err := applefile.EncodeSingle(single, &codec.File{Name: "Single"}, codec.Fork{}, codec.Fork{}); err != nil {
		t.Fatal(err)
	}
	const doubt = "The server may have changed it."
	dir := t.TempDir()
	source := &mailbox{uidValidity: 1, messages: []mail{{body: single.String(), doubt: doubt}, {body: withFile(t, "BinHex"), doubt: doubt}}}
	wantRun(t, dir, source, extract.Options{}, "2/0/0/0 kept 2 files 2/0")
	for _, file := range filesIn(t, dir) {
		if noted := strings.Contains(fmt.Sprint(file.Mac.Problems), doubt); noted != (file.Mac.Name == "Single") {
			t.Errorf("%s: %v", file.Mac.Name, file.Mac.Problems)
		}
	}
}
