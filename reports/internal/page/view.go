package page

import (
	"context"
	"fmt"
	"html/template"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/reports/internal/row"
)

// longestList bounds each list of problems, which is markup and so is drawn whole.
const longestList = 500

// view is what the template sees.
type view struct {
	// These describe the whole archive.
	row.Standing
	Sources      []source
	Failed       excerpt[catalog.Message]
	CopyProblems excerpt[catalog.CopyProblem]

	// These describe the selected files.
	Result
	Selection         string
	OK, Undated       int64
	Bytes, RsrcForks  int64
	Span              string
	SkippedThumbnails int64
	Shelf             []exhibit
	Timeline          []period
	Breakdowns        []breakdown
	Damaged           excerpt[fileJSON]
}

type source struct {
	Address string
	Folders []catalog.FolderStatus
}

// exhibit is a file on the shelf at the top of the page.
type exhibit struct {
	ID      int64
	Name    string
	Picture template.URL
	IsIcon  bool
}

// excerpt is the start of a list that may be long.
type excerpt[T any] struct {
	Items       []T
	Total, More int64
}

func (e *excerpt[T]) add(item T) {
	if e.Total++; e.Total <= longestList {
		e.Items = append(e.Items, item)
	} else {
		e.More++
	}
}

func (e *excerpt[T]) addAll(items iter.Seq2[T, error], wanted func(T) bool) error {
	for item, err := range items {
		if err != nil {
			return err
		}
		if wanted(item) {
			e.add(item)
		}
	}
	return nil
}

func (v *view) readRecord(ctx context.Context, archive *catalog.Archive) (err error) {
	if v.Standing, err = row.ReadStanding(ctx, archive); err != nil {
		return err
	}
	for _, folder := range v.Folders {
		if len(v.Sources) == 0 || v.Sources[len(v.Sources)-1].Address != folder.Source {
			v.Sources = append(v.Sources, source{Address: folder.Source})
		}
		last := &v.Sources[len(v.Sources)-1]
		last.Folders = append(last.Folders, folder)
	}
	if err := v.Failed.addAll(archive.Exceptions(ctx, false), func(m catalog.Message) bool { return m.State != catalog.Filtered }); err != nil {
		return err
	}
	return v.CopyProblems.addAll(archive.CopyProblems(ctx), func(catalog.CopyProblem) bool { return true })
}

// Origin names the sources in a few words.
func (v *view) Origin() string {
	if len(v.Sources) == 1 {
		return v.Sources[0].Address
	}
	return count(int64(len(v.Sources)), "source")
}

// describe puts a query into words. It is empty for one that selects everything.
func describe(q catalog.Query) string {
	parts := []string{
		among("words", q.Words, " and "), among("source", q.Sources, " or "), among("folder", q.Folders, " or "),
		among("format", q.Formats, " or "), among("status", q.Statuses, " or "),
		among("type", q.Types, " or "), among("creator", q.Creators, " or "),
		bound("since", q.Since), bound("before", q.Before),
	}
	if q.RunID != 0 {
		parts = append(parts, fmt.Sprint("run ", q.RunID))
	}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", ")
}

func among[T ~string](label string, values []T, conjunction string) string {
	if len(values) == 0 {
		return ""
	}
	quoted := make([]string, len(values))
	for i, value := range values {
		quoted[i] = "“" + string(value) + "”"
	}
	return label + " " + strings.Join(quoted, conjunction)
}

func bound(label string, t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return label + " " + strings.TrimSuffix(row.When(t, time.DateTime), " 00:00:00")
}
