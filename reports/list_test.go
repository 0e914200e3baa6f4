package reports_test

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"unicode"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/reports"
)

func list(t *testing.T, archive *catalog.Archive, query catalog.Query, style reports.Style) string {
	var out strings.Builder
	must(reports.List(t.Context(), &out, archive, query, style))
	return out.String()
}

func show(t *testing.T, archive *catalog.Archive, style reports.Style) string {
	var out strings.Builder
	check(reports.Show(t.Context(), &out, archive, 1, style))
	return out.String()
}

func status(t *testing.T, archive *catalog.Archive, options reports.StatusOptions) string {
	var out strings.Builder
	check(reports.Status(t.Context(), &out, archive, options))
	return out.String()
}

func fieldsOf(line string) (fields map[string]json.RawMessage) {
	check(json.Unmarshal([]byte(line), &fields))
	return fields
}

func TestJSONHasTheContractsFields(t *testing.T) {
	var data, rsrc, body catalog.Object
	archive := build(t, func(b *builder) {
		full := damaged(b.file("Résumé <1>"), "Cut short.")
		full.Mac.Comment, full.Mac.Modified.Local = "Draft", true
		data, rsrc, body = full.Data, full.Rsrc, b.put("Subject: Hello\r\n")
		b.mail("Hello", full, catalog.Find{File: catalog.File{Status: catalog.Unreadable, PartName: "x.hqx", Mac: codec.File{CRC: codec.CRCNone}}})
	})
	lines := strings.Split(list(t, archive, catalog.Query{}, reports.JSON), "\n")
	full, bare := fieldsOf(lines[0]), fieldsOf(lines[1])
	for field, values := range map[string][2]string{
		"id": {"1", "2"}, "name": {`"Résumé <1>"`, `"x.hqx"`}, "format": {`"applesingle"`, "null"}, "status": {`"damaged"`, `"unreadable"`},
		"crc": {`"none"`}, "problems": {`["Cut short."]`, "[]"}, "kind": {`"Microsoft Word 5 document"`, "null"},
		"type": {`"WDBN"`, "null"}, "creator": {`"MSWD"`, "null"}, "finder_flags": {"8448", "null"}, "comment": {`"Draft"`, "null"},
		"created": {"null"}, "modified": {`"1995-03-31T21:20:00Z"`, "null"}, "backed_up": {"null"}, "accessed": {"null"},
		"local_dates": {`["modified"]`, "[]"}, "data_size": {"20", "0"}, "rsrc_size": {"20", "0"},
		"data_sha256": {fmt.Sprintf("%q", data.Hash), "null"}, "rsrc_sha256": {fmt.Sprintf("%q", rsrc.Hash), "null"},
		"source": {`"` + testSource + `"`}, "folder": {`"INBOX"`}, "uid": {"1"}, "part": {`"2"`, `""`},
		"message_id": {`"<1@example.org>"`}, "message_date": {`"1995-04-01T21:20:00Z"`}, "from": {`"Zoë <zoe@example.org>"`},
		"subject": {`"Hello"`}, "message_sha256": {fmt.Sprintf("%q", body.Hash)},
	} {
		want(t, field, string(full[field]), values[0])
		if values[1] != "" {
			want(t, field+" where nothing is known", string(bare[field]), values[1])
		}
	}
}

func TestCSVHasTheValuesOfJSON(t *testing.T) {
	archive := demoArchive(t)
	text, hasMark := strings.CutPrefix(list(t, archive, catalog.Query{}, reports.CSV), "\uFEFF")
	want(t, "byte-order mark", hasMark, true)
	records := must(csv.NewReader(strings.NewReader(text)).ReadAll())
	lines := strings.Split(strings.TrimSpace(list(t, archive, catalog.Query{}, reports.JSON)), "\n")
	want(t, "rows", len(records), 15)
	for i, line := range lines {
		fields := fieldsOf(line)
		want(t, "columns", len(records[0]), len(fields))
		for column, title := range records[0] {
			var value string
			var values []string
			if json.Unmarshal(fields[title], &values) == nil {
				value = strings.Join(values, " ")
			} else if json.Unmarshal(fields[title], &value) != nil {
				value = string(fields[title])
			}
			want(t, title, records[i+1][column], value)
		}
	}
}

func TestAnyTextIsAQuery(t *testing.T) {
	archive := build(t, func(b *builder) {
		b.mail("Über uns", b.file("Résumé"))
		b.mail("Other", b.file(`50% "off"`))
	})
	for query, files := range map[string]int{
		"RESUME": 1, "res uber": 1, "zoe": 2, "resume other": 0, "sume": 0, `"`: 1, "%": 1, `"off`: 1, "": 2,
		"NOT": 0, "resume OR other": 0, "-other": 1, "words:resume": 0, "NEAR/2 (": 0, "*": 0, "'; DROP TABLE files; --": 0, "\xff": 0,
	} {
		want(t, query, strings.Count(list(t, archive, catalog.Query{Words: []string{query}}, reports.JSON), "\n"), files)
	}
}

func TestNoOutputHoldsControlCharacters(t *testing.T) {
	const hostile = "=a\x1b[2J\r\u009b\u202e\x00\xffz"
	archive := withMigration(t, build(t, func(b *builder) {
		b.enter(hostile, hostile)
		b.folder.Problem = hostile
		check(b.SaveFolder(&b.folder))
		find := damaged(b.file(hostile), hostile)
		find.Mac.Comment, find.Version, find.PartName, find.Mac.Finder = hostile, hostile, hostile, codec.FinderInfo("\x1b[2J\x1b[2J\x00\x00")
		find.Mac.Attributes = []codec.Attribute{{Name: hostile, Value: hostile}}
		find.Resources = []catalog.Resource{{Type: "\x1b[2J", Name: hostile}}
		b.mail(hostile, find)
		b.skip(catalog.Failed, hostile)
	}), hostile)
	outputs := []string{list(t, archive, catalog.Query{}, reports.CSV)}
	wantIn(t, outputs[0], `1,'=a\x1b[2J\r`)
	for _, style := range []reports.Style{reports.Table, reports.JSON} {
		outputs = append(outputs, list(t, archive, catalog.Query{}, style), show(t, archive, style), status(t, archive, reports.StatusOptions{Style: style}))
	}
	for _, output := range outputs {
		wantIn(t, output, "[2J")
		if strings.ContainsFunc(strings.ReplaceAll(output, "\r\n", "\n"), func(r rune) bool { return unicode.IsControl(r) && r != '\n' || r == '\u202e' }) {
			t.Errorf("a control character is in %q", output)
		}
	}
}

func TestShow(t *testing.T) {
	archive := build(t, func(b *builder) {
		find := b.file("Tide")
		find.Version, find.Mac.Created = "1.2, © 1995", codec.Date{Raw: "-2147483648"}
		find.Mac.BackedUp = codec.Date{Time: spring95, Raw: "2879529600", Local: true}
		find.Entries = []catalog.Entry{{Number: 11, Size: 2, Bytes: []byte{0xC3, 4}}, {Number: 99, Size: 40, Bytes: make([]byte, 40)}}
		find.Resources = []catalog.Resource{{Type: "ICN#", ID: -16455, Name: "Mine", Size: 256}}
		b.mail("Hello", find)
	})
	wantIn(t, show(t, archive, reports.Table), "Version        1.2, © 1995\n", "0x2100 inited, has-bundle",
		"Created        unknown (stored as -2147483648)", "Modified       1995-03-31 21:20:00 UTC (stored as -150000000)",
		"21:20:00, local time of an unknown zone (stored as 2879529600)", "11  ProDOS File Info      2  c304\n", "99  Unknown", "ICN#  -16455    256  Mine")
	wantIn(t, show(t, archive, reports.JSON), `"finder_flag_names":["inited","has-bundle"]`, `"raw_dates":{"created":"-2147483648"`,
		`"bytes":"`+strings.Repeat("00", 40)+`"`, `"resources":[{"type":"ICN#","id":-16455,"name":"Mine","size":256}]`)
	want(t, "an unknown ID", errors.Is(reports.Show(t.Context(), io.Discard, archive, 2, ""), catalog.ErrNoFile), true)
}

func TestStatus(t *testing.T) {
	archive := withMigration(t, build(t, func(b *builder) {
		b.mail("Hello", b.file("a"), damaged(b.file("b"), "Cut short."))
		b.skip(catalog.Cleared, "")
		b.skip(catalog.Failed, "the server refused it")
		b.enter(testSource, "Sent", "1995")
		b.skip(catalog.Filtered, "larger than 5 MB")
	}), "too large for the destination")
	words := func(options reports.StatusOptions) string {
		return strings.Join(strings.Fields(status(t, archive, options)), " ")
	}
	text := words(reports.StatusOptions{OnlyProblems: true})
	wantIn(t, text, "4 seen = 1 read + 1 cleared + 1 filtered + 1 failed", "Complete no", "INBOX 3 1 1 0 1 1 2 1 1 0", "Sent/1995 1 0 0 1 0",
		"INBOX UID 3 failed the server refused it", "Sent/1995 UID 4 filtered larger than 5 MB",
		"INBOX Old/INBOX 2 0 0 1", "UID 3 imaps://ann@new.example.org not-copied too large for the destination")
	want(t, "cleared messages are listed unasked", strings.Contains(text, "UID 2"), false)
	wantIn(t, words(reports.StatusOptions{Unkept: true}), "UID 2 cleared its structure cannot hold a Mac file")

	var got struct {
		Totals       catalog.Counts
		Folders      []catalog.Counts
		Messages     []struct{ Reason string }
		Migrations   []struct{ Copied int }
		CopyProblems []struct{ UID int } `json:"copy_problems"`
	}
	check(json.Unmarshal([]byte(status(t, archive, reports.StatusOptions{Style: reports.JSON})), &got))
	want(t, "JSON", fmt.Sprint(got.Totals.Seen, got.Folders[0].Seen, got.Messages, got.Migrations, got.CopyProblems),
		"4 3 [{the server refused it} {larger than 5 MB}] [{2}] [{3}]")
}

func TestARunThatStoppedEarlyLeavesTheArchiveIncomplete(t *testing.T) {
	dir := t.TempDir()
	for _, step := range []struct {
		source, outcome string
		complete        bool
	}{
		{"imaps://mistyped", "try-later", false},
		{testSource, "done", true},
		{testSource, "interrupted", false},
		{"/var/mail/ann", "done", false},
		{testSource, "problems", true},
	} {
		record(dir, step.source, step.outcome, func(b *builder) {
			if step.outcome == "done" {
				b.enter(step.source, "INBOX")
			}
		})
		want(t, fmt.Sprint("silent after ", step), status(t, open(t, dir), reports.StatusOptions{OnlyProblems: true}) == "", step.complete)
	}
}
