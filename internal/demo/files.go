package demo

import (
	"bytes"
	"image"
	"time"

	"golang.org/x/text/encoding/charmap"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/internal/resfork"
)

const (
	customIconID = -16455
	bundleIconID = 128

	flagInited     = 0x0100
	flagCustomIcon = 0x0400
	flagHasBundle  = 0x2000
)

// macFile is a file as it was on its owner's disk.
type macFile struct {
	name, fileType, creator, comment string
	created, modified                string
	data                             []byte
	icon                             image.Image
	resources                        []resfork.Resource
}

func (m macFile) parts() (f *codec.File, data, rsrc codec.Fork) {
	flags, resources := uint16(flagInited|flagCustomIcon), iconFamily(m.icon, customIconID)
	if m.fileType == "APPL" {
		flags, resources = flagInited|flagHasBundle, append(resfork.Bundle(m.creator, bundleIconID), iconFamily(m.icon, bundleIconID)...)
	}
	f = &codec.File{
		Name: m.name, Comment: m.comment, Finder: codec.NewFinderInfo(m.fileType, m.creator, flags),
		Created: codec.Date{Time: at(m.created)}, Modified: codec.Date{Time: at(m.modified)},
	}
	return f, fork(m.data), fork(resfork.Build(append(resources, m.resources...)...))
}

func fork(content []byte) codec.Fork {
	return codec.Fork{Size: int64(len(content)), Content: bytes.NewReader(content)}
}

func at(text string) time.Time {
	when, err := time.Parse("2006-01-02 15:04", text)
	if err != nil {
		panic("demo: " + err.Error())
	}
	return when
}

func macRoman(text string) []byte {
	var b []byte
	for _, r := range text {
		c, _ := charmap.Macintosh.EncodeRune(r)
		b = append(b, c)
	}
	return b
}

func version(major, minor byte, short, long string) resfork.Resource {
	return resfork.Version(major, minor, short, string(macRoman(short+", "+long)))
}

func resume() macFile {
	return macFile{
		name: "Résumé", fileType: "WDBN", creator: "MSWD", comment: "For the summer post",
		created: "1993-11-02 19:40", modified: "1994-02-13 22:05",
		icon: drawing("letter"), data: standIn("\xFE\x37\x00\x23", 14_336),
	}
}

func budget() macFile {
	return macFile{
		name: "Budget ’96", fileType: "XLS4", creator: "XCEL", created: "1995-09-04 09:12", modified: "1995-10-16 16:48",
		icon: drawing("sheet"), data: standIn("\x09\x04\x06\x00", 22_410),
	}
}

func tideClock() macFile {
	return macFile{
		name: "Tide Clock 1.2", fileType: "APPL", creator: "TiDe", created: "1994-06-20 23:15", modified: "1995-03-27 01:30",
		icon: drawing("clock"), resources: []resfork.Resource{
			version(1, 2, "1.2", "© 1995 Kenji Mori"),
			{Type: "CODE", ID: 0, Content: standIn("", 96)},
			{Type: "CODE", ID: 1, Name: "Main", Content: standIn("", 18_204)},
			{Type: "CODE", ID: 2, Name: "Harmonics", Content: standIn("", 9_730)},
			{Type: "STR ", ID: 128, Name: "Home port", Content: []byte("\x0AGull Point")},
		},
	}
}

func birdStack() macFile {
	return macFile{
		name: "Vögel der Nordsee", fileType: "STAK", creator: "WILD", comment: "64 Karten, mit Rufen",
		created: "1992-04-11 10:20", modified: "1996-05-05 18:02",
		icon: drawing("stack"), data: standIn("\x00\x00\x08\x00STAK", 65_536),
		resources: []resfork.Resource{version(2, 0, "2.0", "© 1992–96 Jürgen Weiß")},
	}
}

func newsletter() macFile {
	return macFile{
		name: "Newsletter Nº 7.sit", fileType: "SIT!", creator: "SIT!", created: "1997-03-10 11:00", modified: "1997-03-10 11:02",
		icon: drawing("parcel"), data: standIn("SIT!\x00\x03\x00\x00\xBB\x80rLau", 48_000),
	}
}

func fogSignal() macFile {
	return macFile{
		name: "Señal de niebla", fileType: "AIFF", creator: "TVOD", comment: "Recorded from the north pier",
		created: "1997-11-08 06:10", modified: "1997-11-08 09:45", icon: drawing("sound"), data: foghorn(),
	}
}

func font() macFile {
	return macFile{
		name: "Harbour Sans", fileType: "FFIL", creator: "DMOV", created: "1993-08-17 14:25", modified: "1996-09-30 12:10",
		icon: drawing("suitcase"), resources: []resfork.Resource{
			version(1, 1, "1.1", "© 1996 Åsa Lindström"),
			{Type: "FOND", ID: 2104, Name: "Harbour Sans", Content: standIn("", 420)},
			{Type: "NFNT", ID: 2116, Content: standIn("", 5_812)},
		},
	}
}

func readMe() macFile {
	return macFile{
		name: "Read Me First", fileType: "ttro", creator: "ttxt", created: "1995-03-27 01:35", modified: "1995-03-28 20:00",
		icon: drawing("news"), data: macRoman("Tide Clock 1.2\r\rCopy it to your hard disk and choose Home Port… from the File menu.\r" +
			"It needs System 7 and 384K of memory. Don’t navigate by it.\r"),
	}
}

func logo() macFile {
	return macFile{
		name: "Lighthouse logo.eps", fileType: "EPSF", creator: "ART5", comment: "Final. Do not stretch!",
		created: "1996-08-19 15:30", modified: "1996-10-02 10:15", icon: drawing("lighthouse"),
		data: []byte("%!PS-Adobe-3.0 EPSF-3.0\r%%BoundingBox: 0 0 100 100\r0 .2 .6 setrgbcolor 50 50 50 0 360 arc fill\r" +
			"1 setgray 38 12 moveto 44 68 lineto 56 68 lineto 62 12 lineto fill\r1 .8 .2 setrgbcolor 50 76 7 0 360 arc fill\r%%EOF\r"),
	}
}

func fieldDisk() macFile {
	return macFile{
		name: "Field Notes 1993.image", fileType: "dImg", creator: "dCpy", comment: "From the floppy in the boathouse",
		created: "1993-09-29 17:00", modified: "1993-09-29 17:04", icon: drawing("floppy"),
		data: append(standIn("\x10Field Notes 1993\x00", 30_000), make([]byte, 389_284)...),
	}
}

func moonPhase() macFile {
	return macFile{
		name: "Moon Phase", fileType: "cdev", creator: "MooN", created: "1997-12-14 02:37", modified: "1998-04-26 11:41",
		icon: drawing("moon"), resources: []resfork.Resource{
			version(2, 1, "2.1", "© 1998 Kenji Mori"),
			{Type: "cdev", ID: -4064, Content: standIn("", 7_318)},
		},
	}
}

func picture(name, fileType, made string, content image.Image, encode func(image.Image) []byte) macFile {
	return macFile{
		name: name, fileType: fileType, creator: "GKON", created: made, modified: made,
		icon: miniature(content), data: encode(content),
	}
}
