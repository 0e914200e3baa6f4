package names

import (
	"io/fs"
	"path"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"
	"pgregory.net/rapid"
)

type memoryStore map[string]string

func (s memoryStore) Put(key, value string) (bool, error) {
	_, taken := s[key]
	if !taken {
		s[key] = value
	}
	return !taken, nil
}

func (s memoryStore) Get(key string) (string, error) { return s[key], nil }

var refusedByWindows = regexp.MustCompile(`(?i)[<>:"\\|?*\x00-\x1f]|[. ]$|^(con|nul|aux|prn|com[1-9]|lpt[1-9]) *(\.|$)`)

func TestPathsAreSafeAndDistinctOnEveryDisk(t *testing.T) {
	pieces := rapid.SampledFrom([]string{".", "..", "._", "/", `\`, ":", " ", "a", "A", "é", "e\u0301", "CON", "com1", ".txt", " (1)", "\r", "\xff",
		"\u200D", strings.Repeat("ü", 70)})
	text := rapid.Map(rapid.SliceOfN(pieces, 0, 3), func(parts []string) string { return strings.Join(parts, "") })
	rapid.Check(t, func(t *rapid.T) {
		taken := map[string]bool{}
		claim := func(p string) error {
			name, onDisk := path.Base(p), strings.ToUpper(norm.NFD.String(strings.ReplaceAll(p, "\u200D", "")))
			if !fs.ValidPath(p) || !fs.ValidPath(onDisk) || len(p) > 1000 || len(name) > 253 || strings.HasPrefix(name, "._") || refusedByWindows.MatchString(name) {
				t.Fatalf("%q is not safe", p)
			}
			if taken[onDisk] {
				t.Fatalf("%q is handed out twice", p)
			}
			taken[onDisk] = true
			return nil
		}
		tree := Tree{Store: memoryStore{}, NewFolder: claim}
		for range 30 {
			var levels []Level
			for _, name := range rapid.SliceOfN(text, 0, 8).Draw(t, "folders") {
				levels = append(levels, Level{Name: name})
			}
			file, err := tree.File(levels, Name{Text: text.Draw(t, "name"), Mark: rapid.SampledFrom([]string{"", "damaged"}).Draw(t, "mark")}, 1)
			if err != nil {
				t.Fatal(err)
			}
			_ = claim(file)
		}
	})
}
