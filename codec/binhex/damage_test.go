package binhex_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/codec/internal/codectest"
)

func TestEachCRCIsChecked(t *testing.T) {
	headerEnd := len(header(0, 0))
	dataEnd := headerEnd + len(sampleData) + 2
	for part, end := range map[string]int{"header": headerEnd, "data fork": dataEnd, "resource fork": dataEnd + len(sampleResource) + 2} {
		t.Run(part, func(t *testing.T) {
			b := plain(sampleData, sampleResource)
			right := binary.BigEndian.Uint16(b[end-2:])
			b[end-1] ^= 1
			f := scanOne(t, text(escaped(b)))
			f.WantForks(t, sampleData, sampleResource)
			codectest.Equal(t, "CRC", f.CRC, codec.CRCBad)
			codectest.Equal(t, "problems", f.Problems, []codec.Problem{{
				Text: fmt.Sprintf("The %s fails its CRC: expected 0x%04X, found 0x%04X.", part, right^1, right), Damage: true,
			}})
		})
	}
}

func TestAnEmptyForkStillHasACRC(t *testing.T) {
	b := plain(nil, nil)
	b[len(b)-1] = 1
	scanOne(t, text(escaped(b))).WantDamage(t, "resource fork fails its CRC")
}

func TestEveryCutIsDamage(t *testing.T) {
	whole := banner + join(sampleLines())
	for size := len(banner) + 12; size < len(whole)-len(":\n"); size++ {
		for _, after := range []string{"", "\n\nSent from my Newton\n"} {
			f := scanOne(t, whole[:size]+after)
			f.WantDamage(t, "cut short")
			if f.CRC != codec.CRCBad || !bytes.HasPrefix(sampleData, f.Data) || !bytes.HasPrefix(sampleResource, f.Resource) {
				t.Fatalf("cut at %d before %q: CRC %s, %d and %d bytes", size, after, f.CRC, len(f.Data), len(f.Resource))
			}
		}
	}
}

func TestACutFileLeavesTheNextWhole(t *testing.T) {
	for _, between := range []string{"", banner, "\nTrying again.\n\n" + banner} {
		s := binhex.NewScanner(strings.NewReader(join(sampleLines()[:5]) + between + join(sampleLines())))
		var cut []bool
		files := codectest.All(t, func(forks codec.Forks) (*codec.File, error) {
			f, err := s.Next()
			if err == nil {
				err = s.Decode(forks)
				cut = append(cut, s.CutShort())
			}
			return f, err
		})
		if !slices.Equal(cut, []bool{true, false}) {
			t.Fatalf("cut short: %v", cut)
		}
		files[0].WantDamage(t, "data fork is cut short: expected 600 bytes, found 2")
		files[1].WantIntact(t, sampleData, sampleResource)
	}
}

func TestNoChangedCharacterGoesUnnoticed(t *testing.T) {
	whole := banner + join(sampleLines())
	for at := len(banner) + 1; at < len(whole)-len("x:\n"); at++ {
		for _, c := range []string{"A", "~", " ", ":", "\x00", ""} {
			files := scan(t, whole[:at]+c+whole[at+1:])
			if len(files) == 0 {
				t.Errorf("with %q at %d the file is not found", c, at)
			} else if !files[0].Damaged() {
				files[0].WantForks(t, sampleData, sampleResource)
			}
		}
	}
}

func TestAForeignCharacterCostsOnlyItsOwnBits(t *testing.T) {
	lines := sampleLines()
	lines[3] = lines[3][:20] + "~" + lines[3][21:]
	f := scanOne(t, join(lines))
	f.WantDamage(t, "data fork fails its CRC")
	f.WantNote(t, "1 in all, the first on line 4")
	codectest.Equal(t, "the rest of the data fork", f.Data[150:], sampleData[150:])
	codectest.Equal(t, "the resource fork", f.Resource, sampleResource)
}

func TestDeclaredSizesAllocateNothing(t *testing.T) {
	codectest.WantLittleMemory(t, func() {
		scanOne(t, text(escaped(append(header(1<<31-1, 1<<31-1), "abc"...)))).WantDamage(t, "expected 2147483647 bytes, found 3")
	})
}

func TestExpansionIsBounded(t *testing.T) {
	s := binhex.NewScanner(strings.NewReader(text(append(escaped(header(1<<31-1, 0)), bytes.Repeat([]byte{0x90, 0xFF}, 3<<19)...))))
	_, err := s.Next()
	codectest.Must(t, err)
	codectest.WantError(t, s.Decode(codec.Forks{}), codec.ErrLimit)
	_, err = s.Next()
	codectest.WantError(t, err, codec.ErrLimit)
}

func TestFailuresOfTheDiskAreNotDamage(t *testing.T) {
	_, err := binhex.NewScanner(codectest.ThenBroken(strings.NewReader("Hello\n"))).Next()
	codectest.WantError(t, err, codectest.ErrDisk)
	for s, forks := range map[*binhex.Scanner]codec.Forks{
		binhex.NewScanner(codectest.ThenBroken(strings.NewReader(join(sampleLines()[:5])))): {},
		binhex.NewScanner(strings.NewReader(join(sampleLines()))):                           {Resource: codectest.Broken{}},
	} {
		_, err := s.Next()
		codectest.Must(t, err)
		codectest.WantError(t, s.Decode(forks), codectest.ErrDisk)
	}
}

func FuzzScanner(f *testing.F) {
	small := join(wrap(escaped(plain([]byte("data\x90 and some more of it, to fill a second line"), []byte("rsrc"))), 40))
	f.Add(banner + small + small)
	f.Add(banner + small[:41] + "--- end of part 1 ---\r\nCc:\r\n---\r\n" + small[41:])
	f.Add("> " + strings.ReplaceAll(banner+small, "\n", "\r> "))
	f.Add(string(encode(f, make([]byte, 1000), sampleResource)))
	f.Fuzz(func(t *testing.T, all string) {
		files, again := scan(t, all), codectest.Scan(t, binhex.NewScanner(iotest.OneByteReader(strings.NewReader(all))))
		codectest.Equal(t, "files from small reads", again, files)
		for _, file := range files {
			codectest.Equal(t, "damaged", file.Damaged(), file.CRC != codec.CRCOK)
			scanOne(t, encode(t, file.Data, file.Resource)).WantIntact(t, file.Data, file.Resource)
		}
	})
}
