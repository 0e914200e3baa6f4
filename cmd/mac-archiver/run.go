package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/pflag"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
)

// runFlags belong to every command that writes to an archive.
type runFlags struct {
	sharedStorage bool
	metricsFile   string
}

func addRunFlags(flags *pflag.FlagSet) *runFlags {
	f := &runFlags{}
	flags.BoolVar(&f.sharedStorage, "shared-storage", false,
		"keep the archive safe on a disk that several hosts mount (most are detected on Linux)")
	addMetricsFlag(flags, &f.metricsFile)
	return f
}

// runSummary is the part of a summary that every command has which writes to an archive.
type runSummary struct {
	Command  string    `json:"command"`
	Archive  string    `json:"archive"`
	Outcome  string    `json:"outcome"`
	ExitCode int       `json:"exit_code"`
	Error    string    `json:"error,omitempty"`
	Started  time.Time `json:"started"`
	Seconds  float64   `json:"seconds"`
	// Run is 0 and Digest empty if no run was sealed.
	Run    int64        `json:"run"`
	Digest catalog.Hash `json:"digest"`
}

func startSummary(command, dir string) runSummary {
	return runSummary{Command: command, Archive: dir, Started: time.Now()}
}

// end notes how the work ended. It may be called again, when a later step fails.
func (s *runSummary) end(ctx context.Context, err error) {
	s.ExitCode = exitCode(ctx, err)
	s.Outcome = outcome(s.ExitCode)
	s.Seconds = time.Since(s.Started).Round(time.Millisecond).Seconds()
	if s.ExitCode == exitInterrupted {
		s.Error = interruption(err).Error()
	} else if err != nil {
		s.Error = err.Error()
	}
}

// recordRun does work as one run of the archive in dir, and seals the run however the work ends.
func recordRun(ctx context.Context, dir string, options catalog.Options, work func(*catalog.Writer) error) (runSummary, error) {
	summary := startSummary(options.Command, dir)
	options.Version = fullVersion()
	writer, err := catalog.Begin(ctx, dir, options)
	if err == nil {
		err = work(writer)
		run, finishErr := writer.Finish(outcome(exitCode(ctx, err)))
		summary.Run, summary.Digest = run.ID, run.Digest
		if finishErr != nil && !errors.Is(err, catalog.ErrStorage) {
			err = supersede(err, finishErr)
		}
	}
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || err != nil && strings.Contains(err.Error(), "disk is full") {
		err = fmt.Errorf("%w\nthe disk that holds %s is full; the archive is sound, so free some space and run again", err, dir)
	}
	summary.end(ctx, err)
	return summary, err
}

// supersede adds a later error to an earlier one. A failure takes the place of mere problems, so that it sets the exit code.
func supersede(earlier, later error) error {
	if later != nil && errors.Is(earlier, errProblems) {
		return later
	}
	return errors.Join(earlier, later)
}

func (s runSummary) writeDigest(w io.Writer) {
	if s.Digest != "" && s.Archive != "" {
		fmt.Fprintf(w, "Archive   %s, run %d, %.1f s\n", terminal.Text(s.Archive), s.Run, s.Seconds)
	}
	if s.Digest != "" {
		fmt.Fprintf(w, "Digest    %s\n", s.Digest)
	}
}

// summary is a command's result. Its fields are its JSON.
type summary interface {
	writeText(w io.Writer)
	metrics() []metric
}

// conclude prints a summary to w as the flags ask, writes its metrics if a file is named, and passes the work's error on.
func (a *app) conclude(w io.Writer, s summary, metricsFile string, err error) error {
	if a.json {
		err = supersede(err, terminal.NewJSONEncoder(w).Encode(s))
	} else if !a.quiet || err != nil {
		// A digest that a full disk swallowed must not look like success.
		out := bufio.NewWriter(w)
		s.writeText(out)
		err = supersede(err, out.Flush())
	}
	if metricsFile != "" {
		err = supersede(err, writeMetrics(metricsFile, s.metrics()))
	}
	return err
}
