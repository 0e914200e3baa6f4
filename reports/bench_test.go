//go:build linux

package reports_test

import (
	"flag"
	"io"
	"path/filepath"
	"runtime/metrics"
	"syscall"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/reports"
)

var benchmarkRows = flag.Int("rows", 1_000_000, "how many files the archive of BenchmarkLargeArchive holds")

// usage returns the process's processor time so far, and the most memory that it has held, SQLite's included.
func usage() (cpu time.Duration, peakBytes int64) {
	var used syscall.Rusage
	check(syscall.Getrusage(syscall.RUSAGE_SELF, &used))
	return time.Duration(used.Utime.Nano() + used.Stime.Nano()), used.Maxrss << 10
}

// measured also reports processor time, which other work on the machine disturbs less, and memory, which must not grow with -rows.
func measured(work func()) func(*testing.B) {
	return func(b *testing.B) {
		stop, peak := make(chan struct{}), make(chan uint64)
		go func() {
			sample, most := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}, uint64(0)
			for ticks := time.Tick(10 * time.Millisecond); ; {
				select {
				case <-ticks:
					metrics.Read(sample)
					most = max(most, sample[0].Value.Uint64())
				case <-stop:
					peak <- most
					return
				}
			}
		}()
		before, _ := usage()
		for b.Loop() {
			work()
		}
		close(stop)
		after, resident := usage()
		b.ReportMetric((after-before).Seconds()/float64(b.N), "cpu-s/op")
		b.ReportMetric(float64(resident)/1e6, "process-peak-MB")
		b.ReportMetric(float64(<-peak)/1e6, "peak-heap-MB")
	}
}

func BenchmarkLargeArchive(b *testing.B) {
	archive, ctx := manyFiles(b, *benchmarkRows), b.Context()
	listing := func(style reports.Style, words ...string) func(*testing.B) {
		return measured(func() {
			if must(reports.List(ctx, io.Discard, archive, catalog.Query{Words: words}, style)) == 0 {
				panic("the search found nothing")
			}
		})
	}
	b.Run("search a rare word", listing(reports.Table, "resume"))
	b.Run("search a rare and a common word", listing(reports.Table, "resume", "figures"))
	b.Run("list as table", listing(reports.Table))
	b.Run("list as json", listing(reports.JSON))
	b.Run("list as csv", listing(reports.CSV))
	b.Run("export to a tar", measured(func() { must(reports.Export(ctx, archive, "-", reports.ExportOptions{Stdout: io.Discard})) }))
}

func BenchmarkReportOf50000Files(b *testing.B) {
	archive, path := manyFiles(b, 50_000), filepath.Join(b.TempDir(), "report.html")
	measured(func() { must(reports.HTML(b.Context(), archive, path, reports.HTMLOptions{})) })(b)
}
