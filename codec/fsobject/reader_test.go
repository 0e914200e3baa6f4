package fsobject_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/mac-archiver/mac-archiver/codec/fsobject"
	"github.com/mac-archiver/mac-archiver/codec/internal/codectest"
	"github.com/mac-archiver/mac-archiver/codec/lzju90"
)

// expand replaces each {content} with a data section that holds it, without the closing bracket.
func expand(t codectest.T, object string) string {
	t.Helper()
	return regexp.MustCompile(`\{\w*\}`).ReplaceAllStringFunc(object, func(braced string) string {
		return dataSection(t, strings.Trim(braced, "{}"))
	})
}

func dataSection(t codectest.T, content string) string {
	t.Helper()
	var out strings.Builder
	codectest.Must(t, lzju90.Encode(&out, strings.NewReader(content)))
	return "[ data LZJU90\n" + out.String()
}

func read(t codectest.T, object string) []codectest.Decoded {
	t.Helper()
	return codectest.All(t, fsobject.NewReader(strings.NewReader(expand(t, object))).Next)
}

func readN(t codectest.T, n int, object string) []codectest.Decoded {
	t.Helper()
	files := read(t, object)
	if len(files) != n {
		t.Fatalf("found %d files, want %d", len(files), n)
	}
	return files
}

const tree = `[ directory TOP
display "Top Folder"
owner ann
[ file MAP
display "Carte de l'\303\256le"
type MAC
comment "two\012lines"
created 2 Jan 1994 10:00:00.5 +0100
modified 3 Jan 1994 10:00
accessed 4 Jan 1994
owner ann
group staff
acl $OWNER:* $REST:R
acl BOB:RW
password swordfish
block 512
record 80
application MacDraw
colour blue
[ segment resource
block 256
{icons}]]
[ segment data
{lines}]]]
[ directory SUB
[ entry SHORTCUT
type LINK
]
[ directory EMPTY
owner bob
]]
[file PLAIN
{text}]]]
`

func TestATree(t *testing.T) {
	whole := expand(t, tree)
	for name, object := range map[string]string{
		"LF": whole, "CR": strings.ReplaceAll(whole, "\n", "\r"), "CRLF and a byte-order mark": "\uFEFF" + strings.ReplaceAll(whole, "\n", "\r\n"),
		"indented": "   " + strings.ReplaceAll(whole, "\n", "\n   "), "no final line end": strings.TrimSpace(whole),
		"a signature": whole + "\n-- \nAnn [on holiday]\n", "a bracket a line": strings.ReplaceAll(whole, "]", "]\n"),
	} {
		t.Run(name, func(t *testing.T) {
			codectest.Equal(t, "detection", fsobject.Detect([]byte(object)), true)
			files := readN(t, 3, object)
			var paths []string
			for _, f := range files {
				paths = append(paths, fmt.Sprint(f.Directory, f.Name, " ", f.CRC, f.Problems))
			}
			codectest.Equal(t, "files", paths, []string{"[Top Folder]Carte de l'île ok[]", "[Top Folder SUB]SHORTCUT none[]", "[Top Folder]PLAIN ok[]"})
			mac := files[0]
			mac.WantIntact(t, []byte("lines"), []byte("icons"))
			codectest.Equal(t, "comment", mac.Comment, "two\nlines")
			codectest.Equal(t, "days", []int{mac.Created.Time.Day(), mac.Modified.Time.Day(), mac.Accessed.Time.Day()}, []int{2, 3, 4})
			mac.WantAttributes(t, "fs.name=MAP", "fs.type=MAC", "fs.created=2 Jan 1994 10:00:00.5 +0100", "fs.owner=ann", "fs.group=staff",
				"fs.acl=$OWNER:* $REST:R", "fs.acl=BOB:RW", "fs.password=present", "fs.block=512", "fs.record=80", "fs.application=MacDraw",
				"fs.colour=blue", "fs.segment.resource.block=256", "fs.segment.data.lzju90-crc=signed", "fs.directory.1.name=TOP", "fs.directory.1.owner=ann")
			files[1].WantAttributes(t, "fs.section=entry", "fs.type=LINK", "fs.empty-directory=Top Folder/SUB/EMPTY", "fs.empty-directory.owner=bob")
			files[2].WantIntact(t, []byte("text"), nil)
		})
	}
}

func TestStrings(t *testing.T) {
	for written, want := range map[string]string{
		`Plain.Name  `:                    "Plain.Name",
		`"  a \"b\" \\ c"`:                `  a "b" \ c`,
		"\"one\\\n  [two] three\"":        "one [two] three",
		"\"half \\303\\\n \\251\"":        "half é",
		"\"ends in \\\\\"":                `ends in \`,
		"folded\n over":                   "folded over",
		`draft[2]`:                        "draft[2]",
		`"a ] b"`:                         "a ] b",
		`"never closed`:                   `"never closed`,
		"\"forgot the\n password again\"": "forgot the password again",
		"e\u0301":                         "é",
		"\x8e":                            "é",
	} {
		codectest.Equal(t, "display name", readN(t, 1, "[ file F\ndisplay "+written+"\n]\n")[0].Name, want)
	}
	codectest.Equal(t, "raw name", readN(t, 1, "[ file e\u0301\n]\n")[0].RawName, []byte("e\u0301"))
}

func TestAnyNameAndForksComeBack(t *testing.T) {
	codectest.Check(t, func(t *rapid.T) {
		name := rapid.StringOfN(rapid.RuneFrom([]rune("a1 \t\r\n\"\\[]é日")), 1, 40, -1).Draw(t, "name")
		data, rsrc := codectest.AnyFork(t, "data"), codectest.AnyFork(t, "resource")
		quoted := ""
		for _, b := range []byte(name) {
			switch {
			case b == '"' || b == '\\':
				quoted += `\` + string(b)
			case b < ' ' || b > '~':
				quoted += fmt.Sprintf(`\%03o`, b)
			default:
				quoted += string(b)
			}
			quoted += rapid.SampledFrom([]string{"", "", "\\\n ", "\\\r\n\t"}).Draw(t, "fold")
		}
		f := readN(t, 1, fmt.Sprintf("[ file \"%s\"\n[ segment data\n%s]]\n[ segment resource\n%s]]]\n",
			quoted, dataSection(t, string(data)), dataSection(t, string(rsrc))))[0]
		f.WantIntact(t, data, rsrc)
		codectest.Equal(t, "name", f.Name, name)
	})
}

func TestDates(t *testing.T) {
	for written, want := range map[string]string{
		"15 Apr 1993 20:05:22.12 -0500": "1993-04-16 01:05:22",
		"08 APR 1993 20:05 +01":         "1993-04-08 19:05:00",
		" 8 Apr 1993 20:05:22 +053015":  "1993-04-08 14:35:07",
		"8 Apr 1993 20:05:22.999999":    "1993-04-08 20:05:22",
		"30 Jun 1993 23:59:60":          "1993-07-01 00:00:00",
		"31 Feb 1993 10:00":             "0001-01-01 00:00:00",
		"last Tuesday":                  "0001-01-01 00:00:00",
	} {
		f := readN(t, 1, "[ file F\ncreated "+written+"\n]\n")[0]
		codectest.Equal(t, written, f.Created.Time.Format(time.DateTime), want)
		codectest.Equal(t, "raw date", f.Created.Raw, strings.TrimSpace(written))
		if f.Created.Time.IsZero() {
			f.WantNote(t, "not a date")
		}
	}
}

func TestSegmentsOfOtherSystemsAreJoined(t *testing.T) {
	f := readN(t, 1, "[ file F\ntype SEGSAM\n[ segment 0\n{ab}]]\n[ segment 1\n[ segment 0\n{cde}]]]]\n")[0]
	f.WantIntact(t, []byte("abcde"), nil)
	f.WantAttributes(t, "fs.segment.1.segment.0.range=3 bytes at 2 of the data fork")
}

func TestAMacFilesOtherSegmentsBecomeEntries(t *testing.T) {
	f := readN(t, 1, "[ file F\ntype MAC\n[ segment data\n{one}]]\n[ segment data\n{two}]]\n[ segment info\n{three}]]]\n")[0]
	f.WantIntact(t, []byte("one"), nil)
	codectest.Equal(t, "entries", codectest.Entries(t, f.File), []string{"2147483648:two", "2147483649:three"})
}

func TestAnObjectWithoutFilesIsStillDescribed(t *testing.T) {
	f := readN(t, 1, "[ directory Only\nowner ann\n]\n")[0]
	f.WantNote(t, "no file")
	f.WantAttributes(t, "fs.empty-directory=Only", "fs.empty-directory.owner=ann")
}

func TestDetectIgnoresProse(t *testing.T) {
	for _, prose := range []string{"", "[file removed]\n", "[file removed by gateway]\ntype of file: exe\n", "[ directory listing follows\nREADME\n", "[ data LZJU90\n]"} {
		codectest.Equal(t, prose, fsobject.Detect([]byte(prose)), false)
	}
}
