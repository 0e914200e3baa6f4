// Package copier copies mail from an [extract.Source] to a [Destination], each message exactly once.
//
// No store can append a message and write our journal in one step, so the journal is never trusted alone. Every run
// lists the destination. A journal entry counts only while its copy is in that list, and a message in the list that
// no entry accounts for is compared by content with what is about to be sent. That one rule covers a kill between an
// APPEND and its entry, a lost archive, a renumbered folder and the work of other tools.
//
// Each open folder is a lane: the source fills its queue while a goroutine sends from it.
package copier

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"slices"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
)

const problemUnfinished = "The last run did not reach the end of this folder."

// Options say what is copied where, and in what form.
type Options struct {
	// Extract is that of the run which records the messages on their way. Its Filter, Names and Log serve the copy too.
	Extract extract.Options
	Mapping Mapping
	// Convert turns Mac files into ordinary attachments.
	Convert bool
	// Verify reads every copy back.
	Verify bool
}

// Copier copies to one destination, and journals in one archive.
type Copier struct {
	writer      *catalog.Writer
	destination Destination
	options     Options
	log         *slog.Logger
	ledger      ledger
	// room bounds the messages that wait in all lanes together.
	room *semaphore.Weighted
	// accepted holds each trait that the destination has taken a message with.
	accepted sync.Map

	mu      sync.Mutex
	failure error
}

// New returns a copier. The writer and the destination stay the caller's to close.
func New(writer *catalog.Writer, destination Destination, options Options) *Copier {
	return &Copier{
		writer: writer, destination: destination, options: options, ledger: ledger{report: EmptyReport()},
		log: cmp.Or(options.Extract.Log, slog.New(slog.DiscardHandler)), room: semaphore.NewWeighted(roomBytes),
	}
}

// Copy brings over what the destination lacks. If run is not nil, it sees the messages on their way.
// Messages and folders that cannot be copied are in the report, and are not an error.
func (c *Copier) Copy(ctx context.Context, run *extract.Run, sources ...extract.Source) error {
	lists, layout, err := listAll(ctx, sources, c.destination, c.options.Mapping)
	for i := 0; err == nil && i < len(lists); i++ {
		t := &transfer{Copier: c, ctx: ctx, source: lists[i], run: run}
		if layout, err = t.do(layout); err == nil && run != nil {
			err = run.JoinPieces(ctx)
		}
	}
	return err
}

// stop ends the run once the lanes have learned what became of the messages under way.
func (c *Copier) stop(err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.failure = cmp.Or(c.failure, err)
}

func (c *Copier) stopped() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.failure
}

// transfer is the copying of one source.
type transfer struct {
	*Copier
	ctx    context.Context
	source listed
	run    *extract.Run
	routes []*route
	// holders names the folders, other than those of all mail, by the IDs of their routes.
	holders map[int64]string
}

// do returns the destination's layout as it is afterwards.
func (t *transfer) do(layout Layout) (Layout, error) {
	selected, err := t.selectFolders()
	if err != nil {
		return layout, err
	}
	t.routes = plan(selected, t.source.folders, layout, t.options.Mapping)
	if err := createTargets(t.ctx, t.destination, t.routes, layout); err != nil {
		return layout, err
	}
	if err := t.loadRoutes(); err != nil {
		return layout, err
	}
	t.warnOfPlan()
	changed := false
	for _, round := range rounds(t.routes) {
		round = slices.DeleteFunc(round, func(r *route) bool {
			// What a folder of all mail has to give depends on the others.
			return (r.from.Role != roleAll || !changed) && t.skip(r)
		})
		if len(round) > 0 {
			changed = true
			if err := t.read(round); err != nil {
				return layout, err
			}
		}
	}
	if err := t.warnOfUnconverted(); err != nil || !changed {
		return layout, err
	}
	if layout, err = t.destination.Layout(t.ctx); err != nil {
		return layout, err
	}
	return layout, t.saveCheckpoints(layout)
}

func (t *transfer) selectFolders() ([]extract.Folder, error) {
	if t.run != nil {
		return t.run.SelectFolders(t.ctx, t.source)
	}
	t.warnOfUnmatched()
	return t.options.Extract.Filter.Folders(t.source.folders), nil
}

// loadRoutes ties the plan to the journal.
func (t *transfer) loadRoutes() error {
	saved, err := t.writer.Routes(t.source.Address(), t.destination.Address())
	if err != nil {
		return err
	}
	byTarget := map[string][]catalog.Route{}
	for _, s := range saved {
		byTarget[s.DestinationFolder] = append(byTarget[s.DestinationFolder], s)
	}
	for _, r := range t.routes {
		name := r.target.Name()
		r.tally = t.ledger.addFolder(FolderReport{
			Address: t.source.Address(), Folder: r.from.Name(), DestinationFolder: name, Problem: "This run did not reach its end.",
		})
		if i := slices.IndexFunc(byTarget[name], func(s catalog.Route) bool { return s.FolderKey == r.from.Key }); i >= 0 {
			r.saved, r.journalled = byTarget[name][i], true
			continue
		}
		r.saved = catalog.Route{
			Source: t.source.Address(), FolderKey: r.from.Key, Folder: r.from.Name(),
			Destination: t.destination.Address(), DestinationFolder: name, Problem: problemUnfinished,
		}
		if err := t.writer.SaveRoute(&r.saved); err != nil {
			return err
		}
		byTarget[name] = append(byTarget[name], r.saved)
	}
	t.relate(byTarget)
	return nil
}

// relate tells each route of the others. Those of folders that the source no longer has hold nothing.
func (t *transfer) relate(byTarget map[string][]catalog.Route) {
	roles := map[string]string{}
	for _, folder := range t.source.folders {
		roles[folder.Key] = folder.Role
	}
	t.holders = map[int64]string{}
	for _, routes := range byTarget {
		for _, s := range routes {
			if role, exists := roles[s.FolderKey]; exists && role != roleAll {
				t.holders[s.ID] = s.DestinationFolder
			}
		}
	}
	for _, r := range t.routes {
		for _, s := range byTarget[r.target.Name()] {
			if _, exists := roles[s.FolderKey]; exists && s.ID != r.saved.ID {
				r.siblings = append(r.siblings, s.ID)
			}
			if s.UnsettledFrom != 0 && (r.unsettledFrom == 0 || s.UnsettledFrom < r.unsettledFrom) {
				r.unsettledFrom = s.UnsettledFrom
			}
		}
	}
}

// checkpoint is equal for two runs only if the second would have nothing to do. It is empty if that is unknown.
func (t *transfer) checkpoint(r *route, target extract.Folder) string {
	if r.from.Stamp == "" || !r.from.StampCoversFlags || target.Stamp == "" {
		return ""
	}
	o := t.options.Extract
	return fmt.Sprintf("%s to %s all=%t since=%d before=%d size=%d",
		r.from.Stamp, target.Stamp, o.KeepAll, o.Filter.Since.Unix(), o.Filter.Before.Unix(), o.Filter.MaxSize)
}

// skip reports a route as it was, if nothing has changed at either end.
func (t *transfer) skip(r *route) bool {
	if t.options.Verify || t.options.Extract.Rescan || r.saved.Checkpoint == "" || r.saved.Checkpoint != t.checkpoint(r, r.target) {
		return false
	}
	r.tally.change(func(f *FolderReport) {
		f.Add(Counts{Present: r.saved.Arrived, LeftOut: r.saved.LeftOut})
		f.Problem = ""
	})
	return true
}

func (t *transfer) saveCheckpoints(layout Layout) error {
	targets := byName(layout.Folders, exactName)
	for _, r := range t.routes {
		if counts := r.tally.counts(); r.complete && counts.NotCopied == 0 {
			r.saved.Checkpoint = t.checkpoint(r, targets[exactName(r.target.Path)])
			r.saved.Arrived, r.saved.LeftOut = counts.Source-counts.LeftOut, counts.LeftOut
			if err := t.writer.SaveRoute(&r.saved); err != nil {
				return err
			}
		}
	}
	return nil
}

// read copies folders that have different targets.
func (t *transfer) read(round []*route) error {
	if r := round[0]; r.from.Role == roleAll && t.othersIncomplete() {
		const problem = "It is left until all other folders are complete or excluded, or it would double their mail."
		r.tally.change(func(f *FolderReport) { f.Problem = problem })
		r.saved.Checkpoint, r.saved.Problem = "", problem
		return t.writer.SaveRoute(&r.saved)
	}
	request := extract.Request{InOrder: true, Selective: t.options.Extract.Filter.Selective()}
	s := &sink{transfer: t, routes: map[string]*route{}, lanes: map[string]*lane{}}
	for _, r := range round {
		request.Folders, s.routes[r.from.Key] = append(request.Folders, r.from), r
	}
	if t.run != nil {
		s.recorder = t.run.Sink(t.ctx, t.source.Address())
	}
	err := t.source.Read(t.ctx, request, s)
	// What was fetched before the source failed is still sent.
	for _, l := range s.lanes {
		l.drain()
	}
	return cmp.Or(t.stopped(), err)
}

func (t *transfer) othersIncomplete() bool {
	return slices.ContainsFunc(t.routes, func(r *route) bool { return r.from.Role != roleAll && r.saved.Problem != "" })
}
