package main

import (
	"fmt"
	"strings"
	"time"
)

const memoryTarget = 128_000_000

// row is one line of the result.
type row struct {
	work                 string
	ours                 series
	comparisons, targets []string
}

func newRow(ours series, work string) *row { return &row{work: work, ours: ours} }

func seconds(d time.Duration) string { return fmt.Sprintf("%.2f s", d.Seconds()) }

func megabytes(n int64) string { return fmt.Sprintf("%.0f MB", float64(n)/1e6) }

// against adds how many times faster we are than a peer, and each ratio that we mean to reach.
func (r *row) against(peer string, theirs series, targets ...float64) *row {
	ratio := float64(theirs.median()) / float64(r.ours.median())
	r.comparisons = append(r.comparisons, fmt.Sprintf("%s %s: %.1f× faster", peer, seconds(theirs.median()), ratio))
	for _, target := range targets {
		r.target(ratio >= target, fmt.Sprintf("%g× faster", target))
	}
	return r
}

// over adds how many times longer we take than a floor, and the ratio that we mean to stay within.
func (r *row) over(floor string, theirs time.Duration, target float64) *row {
	ratio := float64(r.ours.median()) / float64(theirs)
	r.comparisons = append(r.comparisons, fmt.Sprintf("%.2f× %s (%s)", ratio, floor, seconds(theirs)))
	r.target(ratio <= target, fmt.Sprintf("%g× %s", target, floor))
	return r
}

func (r *row) target(met bool, text string) {
	if met {
		r.targets = append(r.targets, text+": met")
	} else {
		r.targets = append(r.targets, text+": **missed**")
	}
}

func (b *bench) print(r *row) {
	if overMemory := r.ours.peak() >= memoryTarget; overMemory || len(r.targets) == 0 {
		r.target(!overMemory, "under "+megabytes(memoryTarget))
	}
	fmt.Fprintf(b.out, "| %s | %s | %s | %s | %s |\n",
		r.work, seconds(r.ours.median()), megabytes(r.ours.peak()), strings.Join(r.comparisons, "; "), strings.Join(r.targets, "; "))
}
