package applefile_test

import (
	"bytes"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/codec/internal/codectest"
)

func TestRoundTrip(t *testing.T) {
	codectest.Check(t, func(t *rapid.T) {
		want, data, rsrc := codectest.AnyFile(t), codectest.AnyFork(t, "data"), codectest.AnyFork(t, "resource")
		var header bytes.Buffer
		codectest.Must(t, applefile.EncodeDouble(&header, want, codectest.Fork(rsrc)))
		single, double := decode(t, codectest.Encode(t, applefile.EncodeSingle, want, data, rsrc)), decode(t, header.Bytes())
		single.WantIntact(t, data, rsrc)
		double.WantIntact(t, nil, rsrc)
		for format, got := range map[codec.Format]codectest.Decoded{codec.AppleSingle: single, codec.AppleDouble: double} {
			codectest.Equal(t, "format", got.Format, format)
			codectest.Equal(t, "text", []string{got.Name, got.Comment, string(got.Finder)}, []string{want.Name, want.Comment, string(want.Finder)})
			codectest.Equal(t, "dates", dates(got), dates(codectest.Decoded{File: want}))
			codectest.Equal(t, "problems", got.Problems, nil)
		}
	})
}

func TestEveryEntryIsWrittenBack(t *testing.T) {
	whole := layout{}.build(everyEntry...)
	f := decode(t, whole)
	codectest.Equal(t, "bytes", codectest.Encode(t, applefile.EncodeSingle, f.File, f.Data, f.Resource), whole)
}

func TestVersion1DatesAreWrittenAsEntry8(t *testing.T) {
	f := decode(t, layout{version1: true, home: "Unix"}.build(entry{7, words(796_684_800, 796_684_801, 796_684_802)}))
	codectest.Equal(t, "dates", dates(decode(t, codectest.Encode(t, applefile.EncodeSingle, f.File, nil, nil))), dates(f))
}

func TestASpareCopyDoesNotBecomeTheFork(t *testing.T) {
	header := decode(t, layout{double: true}.build(entry{1, "spare"}))
	for data, want := range map[string]string{"data": "1:spare", "": "2147483649:spare"} {
		f := decode(t, codectest.Encode(t, applefile.EncodeSingle, header.File, []byte(data), nil))
		f.WantIntact(t, []byte(data), nil)
		codectest.Equal(t, "entries", codectest.Entries(t, f.File), []string{want})
	}
}

func TestASidecarHasExactlyTwoEntries(t *testing.T) {
	var sidecar bytes.Buffer
	f := decode(t, layout{littleEndian: true}.build(entry{3, "name"}, entry{9, withXattrs(50)}))
	codectest.Must(t, applefile.EncodeSidecar(&sidecar, f.File, codectest.Fork([]byte("rsrc"))))
	codectest.Equal(t, "bytes", sidecar.Bytes(), layout{double: true, home: "Mac OS X"}.build(entry{9, finderInfo}, entry{2, "rsrc"}))
	codectest.Equal(t, "size", applefile.SidecarSize(4), 82+4)
}

func TestADateOutOfRangeIsOmittedRatherThanWrapped(t *testing.T) {
	f := &codec.File{Created: codec.Date{Time: time.Date(1904, 1, 2, 0, 0, 0, 0, time.UTC)}, Modified: codec.Date{Time: time.Unix(796_684_800, 0)}}
	codectest.Equal(t, "omitted", applefile.Omits(f), []string{"creation date"})
	codectest.Equal(t, "dates", dates(decode(t, codectest.Encode(t, applefile.EncodeSingle, f, nil, nil))), "? 1995-03-31T21:20:00Z ? ?")
}

func TestEncodeFailures(t *testing.T) { codectest.EncoderFailures(t, applefile.EncodeSingle) }
