package page

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
)

const (
	// A span of fewer months than this has a bar for each month, and a longer one for each year.
	monthlySpan = 24
	// longestLull is how many empty periods in a row keep their bars. A clock set to 1904 would otherwise flatten the chart.
	longestLull = 3
	// mostLabels fit under the timeline on a phone.
	mostLabels = 8
	mostShares = 7
)

// month counts from January of the year 0.
type month int

func monthOf(t time.Time) month { return month(t.Year()*12 + int(t.Month()) - 1) }

func (m month) year() int { return int(m) / 12 }

// period is one bar of the timeline, or without a Label a gap in it.
type period struct {
	// Prefix is how the dates in the period start.
	Label, Prefix         string
	Files, Damaged, Scale int64
	// Where space is short, only Major bars keep their label, and only the Peak its number.
	Major, Peak bool
}

func (p period) with(status catalog.Status) period {
	if p.Files++; status != catalog.OK {
		p.Damaged++
	}
	return p
}

// timeline returns the bars, and the years that they span.
func timeline(months map[month]period) (bars []period, span string) {
	if len(months) == 0 {
		return nil, ""
	}
	used := slices.Sorted(maps.Keys(months))
	first, last := used[0], used[len(used)-1]
	if span = strconv.Itoa(first.year()); last.year() != first.year() {
		span += "–" + strconv.Itoa(last.year())
	}
	step := month(1)
	if last-first >= monthlySpan {
		step = 12
	}
	previous := first - first%step - step
	for _, m := range used {
		start := m - m%step
		if (start-previous)/step-1 > longestLull {
			bars, previous = append(bars, period{}), start-step
		}
		for previous < start {
			previous += step
			bars = append(bars, emptyPeriod(previous, step))
		}
		bars[len(bars)-1].Files += months[m].Files
		bars[len(bars)-1].Damaged += months[m].Damaged
	}
	tallest := slices.MaxFunc(bars, func(a, b period) int { return cmp.Compare(a.Files, b.Files) }).Files
	for i := range bars {
		bars[i].Scale, bars[i].Major = tallest, i%((len(bars)+mostLabels-1)/mostLabels) == 0
	}
	bars[slices.IndexFunc(bars, func(p period) bool { return p.Files == tallest })].Peak = true
	return bars, span
}

func emptyPeriod(start, step month) period {
	year := fmt.Sprintf("%04d", start.year())
	if step > 1 {
		return period{Label: year, Prefix: year + "-"}
	}
	name := time.Month(start%12 + 1)
	return period{Label: name.String()[:3] + " " + year, Prefix: fmt.Sprintf("%s-%02d-", year, int(name))}
}

// tally counts files by the value of one field.
type tally map[string]int64

// breakdown is the commonest values of a field, and the rest as one.
type breakdown struct {
	Field                     string
	Shares                    []share
	Others, OtherFiles, Scale int64
}

type share struct {
	Value string
	Files int64
}

func (t tally) ranked(field string) breakdown {
	b := breakdown{Field: field}
	values := slices.SortedFunc(maps.Keys(t), func(x, y string) int { return cmp.Or(cmp.Compare(t[y], t[x]), strings.Compare(x, y)) })
	for i, value := range values {
		if i < mostShares-1 || len(values) == mostShares {
			b.Shares = append(b.Shares, share{value, t[value]})
		} else {
			b.Others, b.OtherFiles = b.Others+1, b.OtherFiles+t[value]
		}
		b.Scale = max(b.Scale, t[value], b.OtherFiles)
	}
	return b
}
