package reports_test

import (
	"flag"
	"fmt"
	"io"
	"path/filepath"
	"runtime/metrics"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/reports"
)

var benchmarkRows = flag.Int("rows", 1_000_000, "how many files the archive of BenchmarkLargeArchive holds")

// manyFiles has a message for each file, in 20 folders. Every name is distinct, and one in a thousand holds "Résumé".
func manyFiles(tb testing.TB, files int) *catalog.Archive {
	return build(tb, func(b *builder) {
		find, body := b.file("shared forks"), b.put("Subject: Shared\r\n")
		for i := range files {
			if perFolder := max(files/20, 1); i%perFolder == 0 {
				b.enter(testSource, "Projects", fmt.Sprint("Client ", i/perFolder))
			}
			if find.Mac.Name = fmt.Sprint("Report ", i); i%1000 == 0 {
				find.Mac.Name = fmt.Sprint("Résumé ", i)
			}
			find.Mac.Modified.Time = spring95.AddDate(0, 0, i%3000)
			m := b.message(catalog.Read, "")
			m.Hash, m.Size, m.Kept = body.Hash, body.Size, true
			m.Header = catalog.Header{Subject: fmt.Sprint("Figures for week ", i%52), From: fmt.Sprintf("user%d@example.org", i%500)}
			check(b.Record(catalog.Reading{Message: m, Finds: []catalog.Find{find}}))
		}
	})
}

// measured also reports the most live heap that the collector saw, which must not grow with -rows.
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
		for b.Loop() {
			work()
		}
		close(stop)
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
