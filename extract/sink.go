package extract

import (
	"context"
	"sync/atomic"

	"github.com/mac-archiver/mac-archiver/catalog"
)

const (
	problemUnfinished = "The last run did not reach the end of this folder."
	problemLeftOut    = "Left out by --include or --exclude."
)

// Sink returns the sink that records a source's messages, for callers that drive the source themselves.
// They call [Run.SelectFolders] before, and [Run.JoinPieces] after.
func (r *Run) Sink(ctx context.Context, address string) Sink { return &runSink{ctx, r, address} }

type runSink struct {
	ctx     context.Context
	run     *Run
	address string
}

func (s *runSink) NewSpool() *catalog.Spool { return s.run.writer.NewSpool() }

func (s *runSink) Open(folder Folder, uidValidity uint32) (FolderSink, error) {
	saved, err := s.run.savedFolder(s.address, folder)
	if err != nil {
		return nil, err
	}
	saved.Checkpoint, saved.Problem = "", problemUnfinished
	if err := s.run.writer.SaveFolder(&saved); err != nil {
		return nil, err
	}
	known, err := loadKnown(s.run.writer, saved.ID, uidValidity)
	if err != nil {
		return nil, err
	}
	s.run.options.Log.Debug("reading folder", "folder", folder.Name(), "uidvalidity", uidValidity)
	return &folderSink{runSink: s, folder: folder, saved: saved, uidValidity: uidValidity, known: known}, nil
}

type folderSink struct {
	*runSink
	folder      Folder
	saved       catalog.Folder
	uidValidity uint32
	known       *knownMessages
	failures    atomic.Bool
}

func (s *folderSink) Need(ref catalog.Ref) Need {
	o, known := &s.run.options, s.known.find(ref)
	switch {
	case known.read && (o.Rescan || o.KeepAll && !known.kept):
		return NeedBody
	case known.read && o.KeepAll:
		return NeedFlags
	case known.read:
		return NeedNothing
	// Only its bytes can show that a message is one kept under an earlier UIDVALIDITY.
	case o.Deep || o.KeepAll || s.known.oldKept && s.saved.UIDValidity != s.uidValidity:
		return NeedBody
	case known.cleared && !o.Rescan:
		return NeedNothing
	}
	return NeedScreening
}

func (s *folderSink) Expect(messages int) { s.run.expected.Add(int64(messages)) }

func (s *folderSink) Refresh(listing Listing) error {
	if s.known.find(listing.Ref).flags == flagsChecksum(listing.Flags) {
		return nil
	}
	return s.run.writer.SetFlags(s.saved.ID, listing.Ref, sortedFlags(listing.Flags))
}

func (s *folderSink) Admit(listing Listing) (bool, error) {
	refusal := s.run.options.Filter.Refusal(listing)
	if refusal == "" {
		return true, nil
	}
	return false, s.recordUnread(listing, catalog.Filtered, refusal)
}

func (s *folderSink) Clear(listing Listing) error {
	return s.recordUnread(listing, catalog.Cleared, "")
}

func (s *folderSink) Fail(listing Listing, reason error) error {
	s.failures.Store(true)
	s.run.noteRescanned(s.saved.ID, listing.Ref)
	s.run.warnFailed(s.folder.Name(), listing, reason)
	return s.recordUnread(listing, catalog.Failed, reason.Error())
}

func (s *folderSink) recordUnread(listing Listing, state catalog.State, reason string) error {
	row := listing.row(s.saved.ID)
	row.State, row.Reason = state, reason
	return s.run.writer.Record(catalog.Reading{Message: row})
}

func (s *folderSink) Deliver(message Message) error {
	defer message.Close()
	s.run.noteRescanned(s.saved.ID, message.Ref)
	return s.run.read(s.ctx, s.saved.ID, message)
}

func (s *folderSink) Finish(problem error) error {
	if problem != nil {
		s.run.broken.Add(1)
		s.run.options.Log.Warn("folder not read to its end", "folder", s.folder.Name(), "reason", problem.Error())
		s.saved.Problem = problem.Error()
		return s.run.writer.SaveFolder(&s.saved)
	}
	if s.known.oldUIDs {
		if err := s.run.writer.RetireOldUIDs(s.saved.ID, s.uidValidity); err != nil {
			return err
		}
	}
	if s.known.failedKeys && !s.failures.Load() {
		if err := s.run.writer.RetireFailures(s.saved.ID); err != nil {
			return err
		}
	}
	s.saved.Problem, s.saved.UIDValidity = "", s.uidValidity
	if !s.failures.Load() {
		s.saved.Checkpoint = s.run.checkpoint(s.folder)
	}
	return s.run.writer.SaveFolder(&s.saved)
}

func (r *Run) warnFailed(folder string, listing Listing, reason error) {
	if listing.UID != 0 {
		r.options.Log.Warn("message not read", "folder", folder, "uid", listing.UID, "reason", reason.Error())
	} else {
		r.options.Log.Warn("message not read", "folder", folder, "location", listing.Location, "reason", reason.Error())
	}
}

func (l Listing) row(folderID int64) catalog.Message {
	return catalog.Message{
		FolderID: folderID, Ref: l.Ref, Location: l.Location, Flags: sortedFlags(l.Flags), Received: l.Received, Size: l.Size,
	}
}
