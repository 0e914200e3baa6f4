package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
)

// metric is one sample of a Prometheus gauge. Its name lacks the prefix mac_archiver_.
type metric struct {
	name, help string
	labels     []label
	value      float64
}

type label struct{ name, value string }

func addMetricsFlag(flags *pflag.FlagSet, path *string) {
	flags.StringVar(path, "metrics-file", "", "write the result to `FILE` in Prometheus text format, also after a failure")
}

// gauge returns a sample labelled with the command and archive, so that the files of several jobs can be collected together.
func (s runSummary) gauge(name, help string, value float64, labels ...label) metric {
	return metric{name, help, append([]label{{"command", s.Command}, {"archive", s.Archive}}, labels...), value}
}

func (s runSummary) metrics() []metric {
	return []metric{
		s.gauge("exit_code", "Exit code of the last run.", float64(s.ExitCode)),
		s.gauge("last_run_timestamp_seconds", "When the last run started.", float64(s.Started.Unix())),
		s.gauge("duration_seconds", "How long the last run took.", s.Seconds),
	}
}

var labelEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

func formatMetrics(metrics []metric) string {
	// The format wants all samples of a metric together.
	metrics = slices.Clone(metrics)
	slices.SortStableFunc(metrics, func(a, b metric) int { return strings.Compare(a.name, b.name) })
	var text strings.Builder
	for i, m := range metrics {
		name := "mac_archiver_" + m.name
		if i == 0 || metrics[i-1].name != m.name {
			fmt.Fprintf(&text, "# HELP %s %s\n# TYPE %[1]s gauge\n", name, m.help)
		}
		labels := make([]string, len(m.labels))
		for i, l := range m.labels {
			labels[i] = l.name + `="` + labelEscaper.Replace(strings.ToValidUTF8(l.value, "\uFFFD")) + `"`
		}
		fmt.Fprintf(&text, "%s{%s} %s\n", name, strings.Join(labels, ","), strconv.FormatFloat(m.value, 'f', -1, 64))
	}
	return text.String()
}

// writeMetrics replaces the file in one step, so that a collector never reads half of it.
func writeMetrics(path string, metrics []metric) error {
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		// A rename would replace the link or device itself.
		return os.WriteFile(path, []byte(formatMetrics(metrics)), 0o644)
	}
	file, err := os.CreateTemp(filepath.Dir(path), ".metrics-")
	if err == nil {
		_, err = file.WriteString(formatMetrics(metrics))
		// The collector runs as another user, and the file holds only counts.
		if err = errors.Join(err, file.Chmod(0o644), file.Close()); err == nil {
			err = os.Rename(file.Name(), path)
		}
		if err != nil {
			_ = os.Remove(file.Name())
		}
	}
	if err != nil {
		return fmt.Errorf("cannot write the metrics to %s: %w", path, err)
	}
	return nil
}
