package applefile_test

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/codec/internal/codectest"
)

func dates(f codectest.Decoded) string {
	var all []string
	for _, date := range []codec.Date{f.Created, f.Modified, f.BackedUp, f.Accessed} {
		switch {
		case date.Time.IsZero():
			all = append(all, "?")
		case date.Local:
			all = append(all, date.Time.Format("2006-01-02T15:04:05"))
		default:
			all = append(all, date.Time.Format(time.RFC3339))
		}
	}
	return strings.Join(all, " ")
}

func TestEveryEntryInEveryLayout(t *testing.T) {
	reversed := slices.Clone(everyEntry)
	slices.Reverse(reversed)
	for name, content := range map[string][]byte{
		"plain": layout{}.build(everyEntry...), "reversed": layout{}.build(reversed...), "gaps": layout{gap: 5}.build(everyEntry...),
		"little-endian": layout{littleEndian: true}.build(everyEntry...), "a filler": layout{home: "Mac OS X"}.build(everyEntry...),
		"version 1 without a home": layout{version1: true, home: " "}.build(everyEntry...),
		"empty at the end":         layout{}.build(append(slices.Clone(everyEntry), entry{2, ""})...),
	} {
		t.Run(name, func(t *testing.T) {
			f := decode(t, content)
			f.WantIntact(t, []byte("data"), []byte("rsrc"))
			codectest.Equal(t, "text", []string{string(f.Format), string(f.CRC), f.Name, string(f.RawName), f.Comment, string(f.Finder)},
				[]string{"applesingle", "none", "Résumé", "R\x8Esum\x8E", "draft •", finderInfo})
			codectest.Equal(t, "dates", dates(f), "1995-03-31T21:20:00Z 1999-12-31T23:59:59Z 2000-01-01T00:00:00Z 2000-01-02T00:00:00Z")
			codectest.Equal(t, "raw date", f.Created.Raw, "-150000000")
			f.WantAttributes(t, "macintosh.attributes=0x03 (locked, protected)", "prodos.access=0xC3 (read, write, rename, destroy)",
				"prodos.type=0x04", "prodos.aux-type=0x2000", "msdos.attributes=0x21 (read-only, archive)", "afp.short-name=!RESUME",
				"afp.attributes=0x41 (invisible, backup-needed)", "afp.directory-id=77", "finder.vertical=10", "finder.horizontal=-20",
				"finder.folder=3", "finder.icon-id=7", "finder.extended-flags=1", "finder.comment-id=9", "finder.put-away=42")
			kept := codectest.Entries(t, f.File)
			if len(kept) != len(everyEntry)-2 || !slices.Contains(kept, "2147483649:private") || !slices.Contains(kept, "6:colour icon") {
				t.Errorf("entries: %q", kept)
			}
		})
	}
}

func TestDates(t *testing.T) {
	const mac1995 = 3_029_529_600 - 150_000_000
	for _, c := range []struct {
		home       string
		entry      entry
		want, note string
	}{
		{"", entry{8, words(0x80000000, 0x4B6D0C00, -1, 0x80000000)}, "? ? 1999-12-31T23:59:59Z ?", ""},
		{"", entry{8, words(-1, 0)}, "1999-12-31T23:59:59Z 2000-01-01T00:00:00Z ? ?", "8 bytes instead of 16"},
		{"", entry{8, words(0x80000001, 0x80000000, 0x80000000, 0x80000000)}, "1931-12-13T20:45:53Z ? ? ?", "creation date, 1931-12-13, is implausible"},
		{"Macintosh", entry{7, words(mac1995, mac1995+1, 0, 1)}, "1995-03-31T21:20:00 1995-03-31T21:20:01 ? ?", ""},
		{"Unix", entry{7, words(796_684_800, 796_684_801, 796_684_802)}, "1995-03-31T21:20:00Z 1995-03-31T21:20:02Z ? 1995-03-31T21:20:01Z", ""},
		{"ProDOS", entry{7, words(95<<25|3<<21|31<<16|21<<8|20, 5<<25|1<<21|2<<16, 0xC30004, 0)}, "1995-03-31T21:20:00 2005-01-02T00:00:00 ? ?", ""},
		{"ProDOS", entry{7, words(95<<25|2<<21|31<<16, 0, 0, 0)}, "? ? ? ?", "1995-02-31 00:00:00 does not exist"},
		{"MS-DOS", entry{7, words(15<<25|3<<21|31<<16|21<<11|20<<5|4) + "\x00\x20"}, "? 1995-03-31T21:20:08 ? ?", ""},
		{"Macintosh", entry{7, "short"}, "? ? ? ?", "5 bytes instead of 16"},
		{"VAX VMS", entry{7, words(1, 2, 3, 4)}, "? ? ? ?", "not interpreted"},
	} {
		f := decode(t, layout{version1: c.home != "", home: c.home}.build(c.entry))
		f.WantIntact(t, nil, nil)
		codectest.Equal(t, c.home+" dates", dates(f), c.want)
		if c.note != "" {
			f.WantNote(t, c.note)
		} else {
			codectest.Equal(t, "problems", f.Problems, nil)
		}
	}
}

func TestExtendedAttributes(t *testing.T) {
	for name, entries := range map[string][]entry{
		"as macOS writes them": {{9, withXattrs(50)}, {2, "rsrc"}},
		"moved":                {{3, "name"}, {9, withXattrs(50)}, {2, "rsrc"}},
		"moved and adjusted":   {{3, "name"}, {9, withXattrs(66)}, {2, "rsrc"}},
	} {
		t.Run(name, func(t *testing.T) {
			f := decode(t, layout{double: true}.build(entries...))
			f.WantIntact(t, nil, []byte("rsrc"))
			f.WantAttributes(t, "xattr.x.text=hello", "xattr.x.binary=0x00ff")
			codectest.Equal(t, "Finder information", string(f.Finder), finderInfo)
			decode(t, codectest.Encode(t, applefile.EncodeSingle, f.File, nil, nil)).WantAttributes(t, "xattr.x.text=hello", "xattr.x.binary=0x00ff")
		})
	}
	cut := withXattrs(50)
	decode(t, layout{}.build(entry{9, cut[:len(cut)-1]}, entry{2, ""})).WantNote(t, "could not be spelled out")
}

func changed(content []byte, at int, to string) []byte {
	copy(content[at:], to)
	return content
}

func TestHarmlessOddities(t *testing.T) {
	data := entry{1, "data fork, longer than a descriptor"}
	for note, content := range map[string][]byte{
		"counts 5 entries but describes 1": changed(layout{}.build(data), countAt, "\x00\x05"),
		"10 bytes instead of 32":           layout{}.build(entry{9, finderInfo[:10]}, data),
		"more than one data fork":          layout{}.build(data, entry{1, "other"}),
		"last 3 bytes belong to no entry":  append(layout{}.build(data), "end"...),
		"0x00030000 is unknown":            changed(layout{}.build(data), 5, "\x03"),
		"first 4096 bytes of the name":     layout{}.build(entry{3, strings.Repeat("n", 5000)}, data),
	} {
		f := decode(t, content)
		f.WantIntact(t, []byte(data.content), nil)
		f.WantNote(t, note)
	}
}

func TestDataInAnAppleDoubleHeader(t *testing.T) {
	empty := decode(t, layout{double: true}.build(entry{1, ""}, entry{2, "rsrc"}))
	codectest.Equal(t, "problems", empty.Problems, nil)
	full := decode(t, layout{double: true}.build(entry{1, "data"}))
	full.WantIntact(t, nil, nil)
	codectest.Equal(t, "entries", codectest.Entries(t, full.File), []string{"1:data"})
}

func TestEveryCutIsDamage(t *testing.T) {
	whole := layout{}.build(everyEntry...)
	for size := 4; size < len(whole); size++ {
		decode(t, whole[:size]).WantDamage(t, "cut short")
	}
	f := decode(t, whole[:len(whole)-1])
	f.WantDamage(t, "The data fork is cut short: expected 4 bytes, found 3.")
	f.WantForks(t, []byte("dat"), []byte("rsrc"))
}

func TestOverlappingEntriesAreDamage(t *testing.T) {
	content := changed(layout{}.build(entry{2, "rsrc"}, entry{1, "data"}), descriptorsAt+8, words(6))
	decode(t, content).WantDamage(t, "The data fork overlaps the resource fork.")
}

func TestAnOffsetThatHidesADescriptorIsDamage(t *testing.T) {
	content := changed(layout{}.build(entry{3, "name"}, entry{1, "data"}), descriptorsAt+4, words(descriptorsAt+12))
	decode(t, content).WantDamage(t, "counts but does not describe")
}

func TestASecondCopyStandsInForAnEntryThatIsLost(t *testing.T) {
	f := decode(t, changed(layout{}.build(entry{3, "lost"}, entry{3, "spare"}), descriptorsAt+4, words(9999)))
	f.WantDamage(t, "name is cut short")
	codectest.Equal(t, "name", f.Name, "spare")
}

func TestDeclaredSizesAllocateNothing(t *testing.T) {
	for _, e := range everyEntry {
		content := changed(changed(layout{}.build(e), descriptorsAt+8, words(0xFFFFFFFF)), countAt, "\xFF\xFF")
		codectest.WantLittleMemory(t, func() { decode(t, content).WantDamage(t, "expected 4294967295 bytes") })
	}
}

func TestErrors(t *testing.T) {
	shared := layout{}.build(append(slices.Repeat([]entry{{99, ""}}, 100), entry{1, strings.Repeat("x", 1<<16)})...)
	for i := range 100 {
		changed(shared, descriptorsAt+12*i+8, words(1<<16))
	}
	for _, c := range []struct {
		r    *io.SectionReader
		want error
	}{
		{codectest.Section(nil), codec.ErrFormat},
		{codectest.Section([]byte("\x00\x05\x16\x01 is not the magic number")), codec.ErrFormat},
		{codectest.Section(layout{}.build(slices.Repeat([]entry{{99, "x"}}, 1001)...)), codec.ErrLimit},
		{codectest.Section(shared), codec.ErrLimit},
		{codectest.Section(layout{}.build(everyEntry...)), codectest.ErrDisk},
		{io.NewSectionReader(codectest.Broken{}, 0, 100), codectest.ErrDisk},
	} {
		_, err := applefile.Decode(c.r, codec.Forks{Data: codectest.Broken{}})
		codectest.WantError(t, err, c.want)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(layout{}.build(everyEntry...))
	f.Add(layout{double: true, littleEndian: true}.build(entry{9, withXattrs(50)}, entry{2, "rsrc"}))
	for _, home := range []string{"Macintosh", "ProDOS", "Unix", "MS-DOS"} {
		f.Add(layout{version1: true, home: home}.build(entry{7, words(1, 2, 3, 4)}, entry{100, "\x00\x02/a"}))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		_, detected := applefile.Detect(content)
		if _, err := applefile.Decode(codectest.Section(content), codec.Forks{}); errors.Is(err, codec.ErrLimit) || !detected && errors.Is(err, codec.ErrFormat) {
			return
		}
		first := decode(t, content)
		codectest.WantSound(t, first.File)
		again := decode(t, codectest.Encode(t, applefile.EncodeSingle, first.File, first.Data, first.Resource))
		again.WantIntact(t, first.Data, first.Resource)
		codectest.Equal(t, "name", again.Name, first.Name)
	})
}

func TestATableOfNoiseGivesAFewSentences(t *testing.T) {
	entries := make([]entry, 100)
	for i := range entries {
		entries[i] = entry{uint32(1000 + i), "x"}
	}
	content := layout{}.build(entries...)
	f := decode(t, content[:len(content)-len(entries)])
	f.WantDamage(t, "96 more faults")
	codectest.Equal(t, "sentences", len(f.Problems), 5)
}
