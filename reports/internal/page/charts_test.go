package page

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestTimeline(t *testing.T) {
	for dates, want := range map[string]string{
		"1995-03":                         "1995: Mar 1995=1",
		"1995-11 1996-02 1996-02":         "1995–1996: Nov 1995=1 Dec 1995=0 Jan 1996=0 Feb 1996=2",
		"1904-01 1995-03 1995-09 1997-12": "1904–1997: 1904=1 =0 1995=2 1996=0 1997=1",
	} {
		months := map[month]period{}
		for text := range strings.FieldsSeq(dates) {
			date, err := time.Parse("2006-01", text)
			if err != nil {
				t.Fatal(err)
			}
			months[monthOf(date)] = months[monthOf(date)].with("ok")
		}
		bars, got := timeline(months)
		got += ":"
		for _, bar := range bars {
			got += fmt.Sprintf(" %s=%d", bar.Label, bar.Files)
		}
		if got != want {
			t.Errorf("%s gives %q, want %q", dates, got, want)
		}
	}
}

func TestABreakdownAddsUp(t *testing.T) {
	got := tally{"a": 1, "b": 1, "c": 9, "d": 1, "e": 1, "f": 1, "g": 1, "h": 1}.ranked("kind")
	if text := fmt.Sprint(got.Shares, got.Others, got.OtherFiles); text != "[{c 9} {a 1} {b 1} {d 1} {e 1} {f 1}] 2 2" {
		t.Errorf("got %s", text)
	}
}
