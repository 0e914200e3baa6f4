package catalog

import (
	"fmt"
	"reflect"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/codec"
)

func TestFileReadsBackAsRecorded(t *testing.T) {
	dir := t.TempDir()
	var reading Reading
	inRun(dir, func(run *testRun) {
		reading = run.reading(Ref{UIDValidity: 1 << 31, UID: 1<<32 - 1}, "body", "nul\x00 quote' \"é\"\r")
		reading.Message.Flags, reading.Message.Received = []string{`\Seen`, "\x8eber"}, time.Unix(-2082844800, 0).UTC()
		mac := &reading.Finds[0].Mac
		mac.Directory, mac.Attributes = []string{"a/b", "<c>"}, []codec.Attribute{{Name: "fs.acl", Value: "$REST:"}}
		mac.Created, mac.Accessed = codec.Date{Time: time.Unix(0, 0).UTC(), Raw: "0"}, codec.Date{Raw: "-2147483648"}
		mac.AddNote("Odd.")
		mac.AddDamage("Broken.")
		check(run.Record(reading))
	})
	archive := open(t, dir)
	got, wanted := must(archive.File(t.Context(), 1)), reading.Finds[0].File
	wanted.ID, wanted.RunID, wanted.Message = 1, 1, reading.Message
	wanted.Message.ID, wanted.Message.Source, wanted.Message.Folder = 1, "imaps://ann@host", "INBOX"
	if !reflect.DeepEqual(got, wanted) {
		t.Errorf("got\n%+v\nwant\n%+v", got, wanted)
	}
	if details := must(archive.Details(t.Context(), 1)); !reflect.DeepEqual(details, reading.Finds[0].Details) {
		t.Errorf("details: %+v", details)
	}
	want(t, "date in the view", must(first(each(t.Context(), archive.db, scanOne[string], "SELECT modified FROM file_list"))), "1995-03-31 21:20:00")
	wantSound(t, dir, "")
}

func TestRecordingAgainDoublesNothing(t *testing.T) {
	dir := t.TempDir()
	first := inRun(dir, func(run *testRun) { run.record(1, "body", "Twin", "Twin", "Old name") })
	second := inRun(dir, func(run *testRun) {
		run.record(1, "body", "Twin", "Twin", "New name")
		check(run.Record(Reading{Message: Message{FolderID: run.folder.ID, Ref: Ref{UIDValidity: 1, UID: 1}, State: Failed}}))
	})
	want(t, "counts", second.Counts, Counts{Seen: 2, Read: 1, Failed: 1, Kept: 1, Files: 1, OK: 1})
	files := allFiles(t, dir, Query{})
	want(t, "files", namesOf(files), "Twin|Twin|New name")
	want(t, "ids", fmt.Sprint(files[0].ID, files[1].ID, files[2].ID), "1 2 4")
	want(t, "state", files[0].Message.State, Read)
	want(t, "search for the old name", len(allFiles(t, dir, Query{Words: []string{"old"}})), 0)
	want(t, "rows replaced", wantSound(t, dir, first.Digest).ReplacedSince, 3)
}

func TestOtherBytesUnderOneUIDKeepBothVersions(t *testing.T) {
	dir := t.TempDir()
	inRun(dir, func(run *testRun) { run.record(1, "before", "First") })
	for range 2 {
		inRun(dir, func(run *testRun) { run.record(1, "after", "Second") })
		want(t, "files", namesOf(allFiles(t, dir, Query{})), "First|Second")
	}
}

func TestNewUIDValidityFindsNothingAnew(t *testing.T) {
	dir := t.TempDir()
	first := inRun(dir, func(run *testRun) {
		run.record(1, "same", "A")
		run.record(2, "same", "A")
		run.record(3, "gone", "B")
		check(run.Record(Reading{Message: Message{FolderID: run.folder.ID, Ref: Ref{UIDValidity: 1, UID: 4}, State: Cleared}}))
	})
	second := inRun(dir, func(run *testRun) {
		check(run.Record(Reading{Message: Message{FolderID: run.folder.ID, Ref: Ref{UIDValidity: 2, UID: 11}, State: Failed}}))
		for uid := range uint32(3) {
			check(run.Record(run.reading(Ref{UIDValidity: 2, UID: 11 + uid}, "same", "A")))
		}
		check(run.RetireOldUIDs(run.folder.ID, 2))
	})
	want(t, "new files, for the third copy", second.Counts.Files, 1)
	var places []string
	for _, file := range allFiles(t, dir, Query{}) {
		places = append(places, fmt.Sprint(file.Mac.Name, file.Message.UID))
	}
	want(t, "files", fmt.Sprint(places), "[A11 A12 B3 A13]")
	want(t, "folder", must(open(t, dir).Folders(t.Context()))[0].Counts, Counts{Seen: 4, Read: 4, Kept: 4, Files: 4, OK: 4})
	wantSound(t, dir, first.Digest)
}

func TestMessagesComeInUIDOrderAcrossPages(t *testing.T) {
	dir := t.TempDir()
	const count = 2*messagePage + 1
	inRun(dir, func(run *testRun) {
		for uid := uint32(count); uid > 0; uid-- {
			check(run.Record(Reading{Message: Message{FolderID: run.folder.ID, Ref: Ref{UIDValidity: 1, UID: uid}, State: Cleared}}))
		}
	})
	archive := open(t, dir)
	messages := must(collect(archive.Messages(t.Context(), MessageQuery{States: []State{Cleared, Failed}})))
	want(t, "messages", len(messages), count)
	for i, message := range messages {
		want(t, "uid", message.UID, uint32(i+1))
	}
	want(t, "kept", len(must(collect(archive.Messages(t.Context(), MessageQuery{Kept: true})))), 0)
}

func TestQueries(t *testing.T) {
	dir := t.TempDir()
	inRun(dir, func(run *testRun) {
		run.record(1, "jobs", "Résumé 1995.doc", "Straße", "Smørrebrød")
		run.folder = Folder{Source: "/mail", Key: "x", Path: []string{"Old", "Work"}}
		check(run.SaveFolder(&run.folder))
		run.record(1, "NEAR or", "日本語の書類", `• "Read Me"`)
	})
	year := func(y int) time.Time { return time.Date(y, 1, 1, 0, 0, 0, 0, time.UTC) }
	const inbox, work = "Résumé 1995.doc|Straße|Smørrebrød", `日本語の書類|• "Read Me"`
	for _, c := range []struct {
		query Query
		want  string
	}{
		{Query{Words: []string{"RESUME"}}, "Résumé 1995.doc"},
		{Query{Words: []string{"re\u0301su", "1995.DOC"}}, "Résumé 1995.doc"},
		{Query{Words: []string{"strasse zoe"}}, "Straße"},
		{Query{Words: []string{"smorrebrod"}}, "Smørrebrød"},
		{Query{Words: []string{"書類"}}, "日本語の書類"},
		{Query{Words: []string{"•"}}, `• "Read Me"`},
		{Query{Words: []string{`"read`}}, `• "Read Me"`},
		{Query{Words: []string{"NEAR", "OR"}}, work},
		{Query{Words: []string{"*", "(", "words:x", "-", "'; DROP TABLE files --"}}, ""},
		{Query{Folders: []string{"old"}}, work},
		{Query{Folders: []string{"Ol", "%"}}, ""},
		{Query{Sources: []string{"ann@"}, Types: []string{"PDF"}, Creators: []string{"CARO", "none"}}, inbox},
		{Query{Types: []string{"PDF X"}}, ""},
		{Query{Sources: []string{"/mail"}, Since: year(1995), Before: year(1996)}, work},
		{Query{Since: year(1996)}, ""},
		{Query{Statuses: []Status{Damaged}}, ""},
		{Query{Formats: []codec.Format{codec.FS}}, ""},
	} {
		want(t, fmt.Sprintf("%+v", c.query), namesOf(allFiles(t, dir, c.query)), c.want)
	}
}
