package reports

import (
	"context"
	"io"
	"os"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/reports/internal/page"
	"github.com/mac-archiver/mac-archiver/reports/internal/sink"
)

// HTMLOptions adjust [HTML]. The zero value reports on every file.
type HTMLOptions struct {
	Query catalog.Query
	// Stdout receives the page when the target is "-".
	Stdout io.Writer
	// Progress, if set, is called after each file with the number done so far.
	Progress func(files int64)
}

// Reported counts the files on a page, and those of them that have each kind of picture.
type Reported struct {
	Files      int64 `json:"files"`
	Icons      int64 `json:"icons"`
	Thumbnails int64 `json:"thumbnails"`
}

// HTML writes a report as one self-contained page. It replaces an earlier report at target, and nothing else.
//
// If an object that a picture needs fails its hash, the page is written and says so, and the error is
// [catalog.ErrDamagedObject]. After any other error the target is as it was.
func HTML(ctx context.Context, archive *catalog.Archive, target string, options HTMLOptions) (Reported, error) {
	out, err := sink.OpenFile(target, isReplaceable(target), options.Stdout)
	if err != nil {
		return Reported{}, err
	}
	defer out.Abort()
	result, err := page.Write(ctx, out, archive, options.Query, options.Progress)
	if err == nil {
		err = out.Commit()
	}
	if err != nil {
		return Reported{}, err
	}
	return Reported{result.Files, result.Icons, result.Thumbnails}, archiveFault("report", result.Faults, result.FirstFault)
}

// isReplaceable reports whether path is an earlier report, or an empty file.
func isReplaceable(path string) bool {
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	start, err := io.ReadAll(io.LimitReader(file, int64(len(page.Signature))))
	return err == nil && (len(start) == 0 || string(start) == page.Signature)
}
