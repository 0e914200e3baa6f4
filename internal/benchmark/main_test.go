package main

import (
	"strings"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

// The figures are not judged here: this shows that every scenario runs, and that its results are right.
func TestEveryScenarioRuns(t *testing.T) {
	for _, tool := range tools {
		testenv.Tool(t, tool[0], tool[1])
	}
	var table strings.Builder
	b := &bench{ctx: t.Context(), out: &table, runs: 1, divisor: 100, ramDisk: t.TempDir()}
	if err := b.run(""); err != nil {
		t.Fatal(err)
	}
	if rows := strings.Count(table.String(), " MB | "); rows != 12 {
		t.Errorf("%d rows:\n%s", rows, &table)
	}
}

func TestMissedTargetsAreStated(t *testing.T) {
	var table strings.Builder
	ours := series{{3 * time.Second, 10e6}, {time.Second, 130e6}, {2 * time.Second, 20e6}}
	(&bench{out: &table}).print(newRow(ours, "Work").against("peer", series{{elapsed: 9 * time.Second}}, 4, 8).over("the wire", time.Second, 1.25))
	want := "| Work | 2.00 s | 130 MB | peer 9.00 s: 4.5× faster; 2.00× the wire (1.00 s) | " +
		"4× faster: met; 8× faster: **missed**; 1.25× the wire: **missed**; under 128 MB: **missed** |\n"
	if table.String() != want {
		t.Errorf("got  %swant %s", &table, want)
	}
}
