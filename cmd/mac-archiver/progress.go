package main

import (
	"fmt"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
)

const (
	barInterval  = 100 * time.Millisecond
	lineInterval = 5 * time.Second
)

// progress is a moment of some work. total may still grow.
type progress struct {
	done, total int64
	// unit names what is counted, in the plural, and detail says what has come of it so far.
	unit, detail string
}

// showProgress polls until stop is called: for a bar on a terminal, and for plain lines anywhere else.
// Polling keeps the display out of the data's path.
func (a *app) showProgress(poll func() progress) (stop func()) {
	if a.quiet {
		return func() {}
	}
	interval, show := lineInterval, func(p progress) {
		fmt.Fprintf(a.stderr, "%d of %d %s, %s\n", p.done, max(p.done, p.total), p.unit, p.detail)
	}
	if a.stderr.isTerminal {
		interval, show = barInterval, a.newBar()
	}
	stopped := make(chan struct{})
	var polling sync.WaitGroup
	polling.Go(func() {
		ticker := time.NewTicker(interval)
		defer ticker.Stop()
		for {
			select {
			case <-stopped:
				_, _ = a.stderr.Write(nil) // Wipes the bar.
				return
			case <-ticker.C:
				show(poll())
			}
		}
	})
	return func() {
		close(stopped)
		polling.Wait()
	}
}

func (a *app) newBar() func(progress) {
	bar := progressbar.NewOptions64(1,
		progressbar.OptionSetWriter(barWriter{a.stderr}), progressbar.OptionSetWidth(20),
		progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false), progressbar.OptionShowDescriptionAtLineEnd(),
	)
	return func(p progress) {
		total := max(p.done, p.total)
		// A bar that has reached its maximum stays finished, and more messages may yet be announced.
		bar.ChangeMax64(total + 1)
		_ = bar.Set64(p.done) // It fails only past the maximum, or when the terminal is gone.
		bar.Describe(fmt.Sprintf("%d of %d %s, %s", p.done, total, p.unit, p.detail))
	}
}
