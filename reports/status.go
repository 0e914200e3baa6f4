package reports

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"iter"
	"slices"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
	"github.com/mac-archiver/mac-archiver/reports/internal/row"
)

// StatusOptions adjust [Status].
type StatusOptions struct {
	// Style is Table or JSON.
	Style Style
	// Unkept also lists the messages that are not stored because they hold no Mac file.
	Unkept bool
	// OnlyProblems writes nothing unless a folder or message failed, a file is not whole, or a message was not copied.
	OnlyProblems bool
}

// Status writes how complete the archive is: each folder's counts, every message that failed or
// was filtered with its reason, and the results of migrations.
func Status(ctx context.Context, w io.Writer, archive *catalog.Archive, options StatusOptions) error {
	asJSON, err := options.Style.isJSON()
	if err != nil {
		return err
	}
	s := status{archive: archive.Dir(), exceptions: archive.Exceptions(ctx, options.Unkept), copyProblems: archive.CopyProblems(ctx)}
	if s.Standing, err = row.ReadStanding(ctx, archive); err != nil || options.OnlyProblems && !s.hasProblems() {
		return err
	}
	out := bufio.NewWriter(w)
	if asJSON {
		return cmp.Or(s.writeJSON(out), out.Flush())
	}
	return cmp.Or(s.writeText(out), out.Flush())
}

type status struct {
	row.Standing
	archive      string
	exceptions   iter.Seq2[catalog.Message, error]
	copyProblems iter.Seq2[catalog.CopyProblem, error]
}

func (s *status) hasProblems() bool {
	return !s.Complete() || s.Totals.Damaged+s.Totals.Unreadable > 0 ||
		slices.ContainsFunc(s.Migrations, func(m catalog.Migration) bool { return m.NotCopied > 0 || m.Problem != "" })
}

// statusHead is the part of the JSON that is small enough to hold in memory.
type statusHead struct {
	Archive    string          `json:"archive"`
	Run        int64           `json:"run"`
	Outcome    string          `json:"outcome"`
	Digest     catalog.Hash    `json:"digest"`
	Complete   bool            `json:"complete"`
	Totals     catalog.Counts  `json:"totals"`
	Folders    []folderJSON    `json:"folders"`
	Migrations []migrationJSON `json:"migrations"`
	Unfinished []runJSON       `json:"unfinished_runs"`
}

type runJSON struct {
	Run     int64   `json:"run"`
	Source  string  `json:"source"`
	Outcome *string `json:"outcome"`
}

type folderJSON struct {
	Source string `json:"source"`
	Folder string `json:"folder"`
	catalog.Counts
	Problem *string `json:"problem"`
}

type migrationJSON struct {
	Source            string  `json:"source"`
	Folder            string  `json:"folder"`
	Destination       string  `json:"destination"`
	DestinationFolder string  `json:"destination_folder"`
	Copied            int64   `json:"copied"`
	Present           int64   `json:"present"`
	Repaired          int64   `json:"repaired"`
	NotCopied         int64   `json:"not_copied"`
	Problem           *string `json:"problem"`
}

func (s *status) writeJSON(w io.Writer) error {
	head := statusHead{s.archive, s.Latest.ID, s.Latest.Outcome, s.Latest.Digest, s.Complete(), s.Totals,
		[]folderJSON{}, []migrationJSON{}, []runJSON{}}
	for _, run := range s.Unfinished {
		head.Unfinished = append(head.Unfinished, runJSON{run.ID, run.Source, row.Text(run.Outcome)})
	}
	for _, f := range s.Folders {
		head.Folders = append(head.Folders, folderJSON{f.Source, f.Name(), f.Counts, row.Text(f.Problem)})
	}
	for _, m := range s.Migrations {
		head.Migrations = append(head.Migrations, migrationJSON{m.Source, m.Folder, m.Destination, m.DestinationFolder,
			m.Copied, m.Present, m.Repaired, m.NotCopied, row.Text(m.Problem)})
	}
	if err := cmp.Or(
		terminal.NewJSONEncoder(without{"}\n", w}).Encode(head),
		writeJSONList(w, "messages", s.exceptions, row.OfMessage),
		writeJSONList(w, "copy_problems", s.copyProblems, row.OfCopyProblem),
	); err != nil {
		return err
	}
	_, err := fmt.Fprintln(w, "}")
	return err
}

// writeJSONList streams one more field of an open object.
func writeJSONList[T, J any](w io.Writer, field string, items iter.Seq2[T, error], convert func(T) J) error {
	fmt.Fprintf(w, ",%q:[", field)
	encoder, separator := terminal.NewJSONEncoder(without{"\n", w}), ""
	for item, err := range items {
		if err != nil {
			return err
		}
		fmt.Fprint(w, separator)
		if err := encoder.Encode(convert(item)); err != nil {
			return err
		}
		separator = ","
	}
	_, err := fmt.Fprint(w, "]")
	return err
}

// without drops the end of each value that a JSON encoder writes.
type without struct {
	suffix string
	out    io.Writer
}

func (w without) Write(value []byte) (int, error) {
	_, err := w.out.Write(bytes.TrimSuffix(value, []byte(w.suffix)))
	return len(value), err
}
