package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
)

func newVerifyCommand(a *app) *cobra.Command {
	var expect, metricsFile string
	command := &cobra.Command{
		Use:   "verify",
		Short: "Check that an archive is whole and unchanged",
		Long: `Verify rehashes every object, checks the catalog, and recomputes the digest of
every run from its rows. It names the files and messages that damage touches,
and exits 1 if there is any. It changes nothing, and works during a run.

With --expect, it also proves that nothing recorded up to the run that printed
that digest has been changed or removed.`,
		Example: `  mac-archiver verify
  mac-archiver verify --expect "$(cat digest.txt)"`,
		Args: wantArguments(cobra.NoArgs, "verify takes no arguments; name the archive with --archive"),
		RunE: func(command *cobra.Command, _ []string) error {
			digest := catalog.Hash(strings.ToLower(strings.TrimSpace(expect)))
			if command.Flags().Changed("expect") && !digest.Valid() {
				return usagef("--expect takes the 64 hexadecimal digits that a run printed as its digest, not %q", expect)
			}
			summary, err := verify(command.Context(), a.archiveDir(), digest)
			return a.conclude(a.stdout, summary, metricsFile, err)
		},
	}
	command.Flags().StringVar(&expect, "expect", "", "a `DIGEST` that an earlier run printed")
	addMetricsFlag(command.Flags(), &metricsFile)
	return command
}

type verifySummary struct {
	runSummary
	Sound         bool           `json:"sound"`
	Objects       int64          `json:"objects"`
	Bytes         int64          `json:"bytes"`
	SpareObjects  int64          `json:"spare_objects"`
	Runs          int64          `json:"runs"`
	UnsealedRuns  []int64        `json:"unsealed_runs"`
	ExpectedRun   int64          `json:"expected_run,omitempty"`
	ReplacedSince int64          `json:"replaced_since,omitempty"`
	Faults        []faultSummary `json:"faults"`
}

type faultSummary struct {
	Kind     catalog.FaultKind `json:"kind"`
	Text     string            `json:"text"`
	Files    []fileMention     `json:"files"`
	Messages []messageMention  `json:"messages"`
}

func verify(ctx context.Context, dir string, expect catalog.Hash) (*verifySummary, error) {
	s := &verifySummary{runSummary: startSummary("verify", dir), UnsealedRuns: []int64{}, Faults: []faultSummary{}}
	err := readArchive(ctx, dir, func(archive *catalog.Archive) error {
		verdict, err := archive.Verify(ctx, expect)
		if err != nil {
			return err
		}
		s.take(verdict)
		if !s.Sound {
			return fmt.Errorf("the archive is damaged: %s", terminal.Count(int64(len(s.Faults)), "fault"))
		}
		latest, err := archive.LatestRun(ctx)
		s.Run, s.Digest = latest.ID, latest.Digest
		return err
	})
	s.end(ctx, err)
	return s, err
}

func (s *verifySummary) take(verdict catalog.Verdict) {
	s.Sound, s.Objects, s.Bytes, s.SpareObjects = len(verdict.Faults) == 0, verdict.Objects, verdict.Bytes, verdict.Spare
	s.Runs, s.ExpectedRun, s.ReplacedSince = verdict.Runs, verdict.Expected.ID, verdict.ReplacedSince
	for _, run := range verdict.Unsealed {
		s.UnsealedRuns = append(s.UnsealedRuns, run.ID)
	}
	for _, fault := range verdict.Faults {
		mention := faultSummary{Kind: fault.Kind, Text: fault.Text, Files: []fileMention{}, Messages: []messageMention{}}
		for _, file := range fault.Files {
			mention.Files = append(mention.Files, mentionFile(file))
		}
		for _, message := range fault.Messages {
			mention.Messages = append(mention.Messages, mentionMessage(message))
		}
		s.Faults = append(s.Faults, mention)
	}
}

func (s *verifySummary) writeText(w io.Writer) {
	if !s.Sound && len(s.Faults) == 0 {
		return
	}
	for _, fault := range s.Faults {
		fmt.Fprintln(w, terminal.Text(fault.Text))
		for _, message := range fault.Messages {
			fmt.Fprintf(w, "  touches the message in %s\n", message)
		}
		for _, file := range fault.Files {
			fmt.Fprintf(w, "  touches %s\n", file)
		}
	}
	fmt.Fprintf(w, "Checked %s (%s) and %s.\n", terminal.Count(s.Objects, "object"), terminal.Size(s.Bytes), terminal.Count(s.Runs, "run"))
	if s.SpareObjects > 0 {
		fmt.Fprintf(w, "Found %s that no row names. A run that is cut short leaves them, and they are harmless.\n",
			terminal.Count(s.SpareObjects, "spare object"))
	}
	for _, run := range s.UnsealedRuns {
		fmt.Fprintf(w, "Run %d is still going or was killed. No digest covers its rows until it, or the next run, seals them.\n", run)
	}
	if s.Sound {
		s.writeProof(w)
		return
	}
	isObjectFault := func(fault faultSummary) bool { return fault.Kind == catalog.ObjectFault }
	if slices.ContainsFunc(s.Faults, isObjectFault) {
		fmt.Fprintln(w, "To repair objects from what the source still has, run: mac-archiver extract SOURCE --rescan")
	}
	if slices.ContainsFunc(s.Faults, func(fault faultSummary) bool { return !isObjectFault(fault) }) {
		fmt.Fprintln(w, "A rescan restores missing files, but only a backup of catalog.db restores the proof of their history.")
	}
}

func (s *verifySummary) writeProof(w io.Writer) {
	if s.ExpectedRun != 0 {
		fmt.Fprintf(w, "The expected digest is that of run %d: everything recorded up to it is here, unchanged.\n", s.ExpectedRun)
	}
	if s.ReplacedSince > 0 {
		fmt.Fprintf(w, "Later runs have superseded %s of that; the history table has them as they were.\n", terminal.Count(s.ReplacedSince, "row"))
	}
	fmt.Fprintln(w, "The archive is sound.")
	if s.Digest != "" {
		fmt.Fprintf(w, "Digest %s (run %d)\n", s.Digest, s.Run)
	}
}

func (s *verifySummary) metrics() []metric {
	return append(s.runSummary.metrics(),
		s.gauge("objects", "Objects rehashed.", float64(s.Objects)),
		s.gauge("spare_objects", "Objects that no row names.", float64(s.SpareObjects)),
		s.gauge("faults", "Pieces of damage found.", float64(len(s.Faults))))
}
