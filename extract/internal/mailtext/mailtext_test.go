package mailtext

import (
	"testing"
	"time"
	"unicode/utf8"

	"github.com/mac-archiver/mac-archiver/codec"
)

var macRoman = codec.NameEncoding("").Decode

var fields = map[string]string{
	"plain":                                   "plain",
	"Caf\x8e":                                 "Café",
	"=?utf-8?Q?Caf=C3?= =?UTF-8?Q?=A9?=":      "Café",
	"=?iso-8859-1?q?a_b?= c =?utf-8?b?w6k?=":  "a b c é",
	"x=?iso-8859-1*fr?Q?=E9?=y":               "xéy",
	"=?x-unheard-of?Q?=8E?= =?koi8-r?Q?=ED?=": "éМ",
	"=?us-ascii?Q?=8E=ZZ?=":                   "é=ZZ",
	"=?utf-7?Q?1+-1+AOk-?=":                   "1+1é",
	"=?mac-roman?Q?=DB?=":                     "€",
	"\x1b$BD,<.\x1b(B":                        "潮汐",
	"=?utf-8?Q?unclosed":                      "=?utf-8?Q?unclosed",
}

func TestWords(t *testing.T) {
	for field, want := range fields {
		if got := Words(field, macRoman); got != want {
			t.Errorf("Words(%q) = %q, want %q", field, got, want)
		}
	}
}

var dates = []string{
	"Tue, 14 Mar 1995 09:26:00 -0800", "Tue, 14 Mar 1995 09:26:00 -0800 (PST)", "14 Mar 95 09:26 PST", "Tue, 14 Mar 1995 17:26:00 GMT",
	"Tuesday, 14-Mar-95 12:26:00 EST", "Tue Mar 14 17:26:00 1995", "Tue Mar 14 09:26:00 PST 1995", "March 14, 1995 5:26 PM",
	"3/14/95 17:26", "1995-03-14T18:26:00+01:00", "14 Mar 1995 19:26 MET DST", "14 Mar 1995 18:26:00 GMT+1",
}

func TestDate(t *testing.T) {
	for _, field := range dates {
		if got := Date(field); !got.Equal(time.Date(1995, 3, 14, 17, 26, 0, 0, time.UTC)) {
			t.Errorf("Date(%q) = %v", field, got)
		}
	}
	for _, field := range []string{"", "soon", "31 Feb 1995 10:00:00 +0000"} {
		if got := Date(field); !got.IsZero() {
			t.Errorf("Date(%q) = %v", field, got)
		}
	}
}

func FuzzField(f *testing.F) {
	for field := range fields {
		f.Add(field)
	}
	for _, field := range dates {
		f.Add(field)
	}
	f.Fuzz(func(t *testing.T, field string) {
		if text := Words(field, macRoman); !utf8.ValidString(text) {
			t.Errorf("%q is not UTF-8", text)
		}
		if date := Date(field); date.Location() != time.UTC {
			t.Errorf("%v is not in UTC", date)
		}
	})
}
