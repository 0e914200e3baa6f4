package copier

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
)

// staysAsItIs is in the journal's reason for every message that a conversion has passed over.
const staysAsItIs = "stays as it is"

// warnOfPlan logs a merger only the first time, so that a scheduled run is quiet afterwards.
func (t *transfer) warnOfPlan() {
	told := merges(slices.DeleteFunc(slices.Clone(t.routes), func(r *route) bool { return !r.journalled }))
	for _, sentence := range merges(t.routes) {
		if !slices.Contains(told, sentence) {
			t.log.Warn("folders are merged", "reason", sentence)
		}
		t.ledger.warn(sentence)
	}
	for _, sentence := range t.source.warnings {
		t.ledger.warn(sentence)
	}
}

// warnOfUnmatched does for a restore what an [extract.Run] does for a migration.
func (t *transfer) warnOfUnmatched() {
	for _, pattern := range t.options.Extract.Filter.Include {
		if len(extract.Filter{Include: []string{pattern}}.Folders(t.source.folders)) == 0 {
			t.log.Warn("--include matches no folder", "pattern", pattern, "source", t.source.Address())
		}
	}
}

// warnOfUnconverted counts the messages with Mac files that had arrived before conversion was asked for.
func (t *transfer) warnOfUnconverted() error {
	if !t.options.Convert {
		return nil
	}
	if err := t.writer.Commit(); err != nil {
		return err
	}
	routes := map[int64]bool{}
	for _, r := range t.routes {
		routes[r.saved.ID] = true
	}
	var unconverted int64
	seen := map[catalog.Hash]bool{}
	query := catalog.Query{Sources: []string{t.source.Address()}, Statuses: []catalog.Status{catalog.OK}}
	for file, err := range t.writer.Archive().Files(t.ctx, query) {
		if err != nil {
			return err
		}
		if file.Data.Size == 0 || seen[file.Message.Hash] {
			continue
		}
		seen[file.Message.Hash] = true
		for entry, err := range t.writer.Copies(catalog.CopyQuery{Hash: file.Message.Hash}) {
			if err != nil {
				return err
			}
			if routes[entry.RouteID] && entry.SentHash != "" && !entry.Converted && !strings.Contains(entry.Reason, staysAsItIs) {
				unconverted++
			}
		}
	}
	if unconverted > 0 {
		t.ledger.warn(fmt.Sprintf("the destination already held %s with Mac files unconverted; --convert replaces no copy until you delete it there",
			terminal.Count(unconverted, "message")))
	}
	return nil
}
