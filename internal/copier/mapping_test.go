package copier

import (
	"errors"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/extract"
)

// folder takes | between levels.
func folder(path string, prefix int, role string) extract.Folder {
	return extract.Folder{Path: strings.Split(path, "|"), Prefix: prefix, Role: role}
}

func TestTarget(t *testing.T) {
	dotted := Layout{Separator: ".", Folders: []extract.Folder{folder("[Gmail]|Sent Mail", 0, `\Sent`), folder("All", 0, `\All`)}}
	sent := folder("INBOX|Sent", 1, `\Sent`)
	renames := func(old, replacement string) Mapping { return Mapping{Renames: []Rename{{old, replacement}}} }
	for _, c := range []struct {
		from    extract.Folder
		mapping Mapping
		layout  Layout
		want    string
	}{
		{folder("inbox", 0, ""), Mapping{}, dotted, "INBOX"},
		{folder("INBOX|a/b|v1.0", 1, ""), Mapping{}, dotted, "a/b|v1_0"},
		{folder("a||b", 0, ""), Mapping{}, Layout{Flat: true}, "a___b"},
		{sent, Mapping{}, dotted, "[Gmail]|Sent Mail"},
		{folder("INBOX|Sent|1997", 1, ""), Mapping{}, dotted, "[Gmail]|Sent Mail|1997"},
		{folder("Bin", 0, `\Trash`), Mapping{}, dotted, "Bin"},
		{folder("Everything", 0, `\All`), Mapping{}, dotted, "Everything"},
		{sent, Mapping{Under: "Old/Mail"}, dotted, "Old|Mail|Sent"},
		{sent, renames("Sent", "Out"), dotted, "Out"},
		{sent, renames("inbox/Sent", "Out"), dotted, "Out"},
		{folder("INBOX|Work", 1, ""), renames("INBOX", "Old"), dotted, "Work"},
		{folder("Workshop", 0, ""), renames("Work", "Jobs"), dotted, "Workshop"},
		{folder("Rec\u0327us|1996", 0, ""), renames("Reçus", "In"), dotted, "In|1996"},
		{folder("a|b|c", 0, ""), Mapping{Renames: []Rename{{"a/b", "y"}, {"a", "x"}}, Under: "Old"}, dotted, "y|c"},
	} {
		if got := strings.Join(c.mapping.target(c.from, []extract.Folder{sent, c.from}, c.layout), "|"); got != c.want {
			t.Errorf("%q with %+v goes to %q, want %q", c.from.Path, c.mapping, got, c.want)
		}
	}
	if err := renames("Snet", "Out").check([]extract.Folder{sent}); !errors.Is(err, ErrUnknownFolder) {
		t.Errorf("a mistyped name gives %v", err)
	}
}
