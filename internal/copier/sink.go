package copier

import (
	"cmp"
	"errors"
	"sync"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
)

// sink takes what the source reads, and shares it between the lanes and the recorder, which may be nil.
type sink struct {
	*transfer
	recorder extract.Sink
	routes   map[string]*route

	opening sync.Mutex
	lanes   map[string]*lane
}

func (s *sink) NewSpool() *catalog.Spool { return s.writer.NewSpool() }

func (s *sink) Open(folder extract.Folder, uidValidity uint32) (_ extract.FolderSink, err error) {
	s.opening.Lock()
	abandoned := s.lanes[folder.Key]
	s.opening.Unlock()
	r := s.routes[folder.Key]
	if abandoned != nil {
		abandoned.drain()
		r.reopened = true
		// The source starts over, so what has been sent by now is counted as already there.
		r.tally.change(func(f *FolderReport) { f.Counts = Counts{Bytes: f.Bytes, Converted: f.Converted} })
	}
	f := &folderSink{recorder: unrecorded{}}
	if s.recorder != nil {
		if f.recorder, err = s.recorder.Open(folder, uidValidity); err != nil {
			return nil, err
		}
	}
	if f.lane, err = s.startLane(r); err != nil {
		return nil, err
	}
	s.opening.Lock()
	defer s.opening.Unlock()
	s.lanes[folder.Key] = f.lane
	return f, s.stopped()
}

// folderSink asks the source for the greater of what the lane and the recorder need.
type folderSink struct {
	*lane
	recorder extract.FolderSink
}

func (f *folderSink) Need(ref catalog.Ref) extract.Need {
	if f.journal.offer(ref).settled {
		return max(extract.NeedFlags, f.recorder.Need(ref))
	}
	return extract.NeedBody
}

func (f *folderSink) Expect(messages int) { f.tally.expect(messages) }

func (f *folderSink) Refresh(listing extract.Listing) error {
	if f.recorder.Need(listing.Ref) == extract.NeedFlags {
		if err := f.recorder.Refresh(listing); err != nil {
			return err
		}
	}
	return f.refresh(listing)
}

func (f *folderSink) recorderWantsBody(ref catalog.Ref) bool {
	return f.recorder.Need(ref) >= extract.NeedScreening
}

func (f *folderSink) Admit(listing extract.Listing) (bool, error) {
	if f.options.Extract.Filter.Refusal(listing) == "" {
		return true, f.stopped()
	}
	if f.recorderWantsBody(listing.Ref) {
		if _, err := f.recorder.Admit(listing); err != nil {
			return false, err
		}
	}
	if f.journal.offer(listing.Ref).settled {
		return false, f.refresh(listing)
	}
	f.tally.count(Counts{LeftOut: 1})
	return false, nil
}

func (f *folderSink) Clear(listing extract.Listing) error {
	return cmp.Or(f.recorder.Clear(listing), f.refresh(listing))
}

func (f *folderSink) Deliver(message extract.Message) error {
	defer message.Close()
	var err error
	if f.recorderWantsBody(message.Ref) {
		message.Body.Share()
		if message.Companion != nil {
			message.Companion.Share()
		}
		err = f.recorder.Deliver(message)
	} else if f.recorder.Need(message.Ref) == extract.NeedFlags {
		err = f.recorder.Refresh(message.Listing)
	}
	if err != nil {
		return err
	}
	if f.journal.offer(message.Ref).settled {
		return f.refresh(message.Listing)
	}
	return f.accept(message)
}

func (f *folderSink) Fail(listing extract.Listing, reason error) error {
	if f.recorderWantsBody(listing.Ref) {
		if err := f.recorder.Fail(listing, reason); err != nil {
			return err
		}
	}
	known := f.journal.offer(listing.Ref)
	switch {
	case known.settled:
		f.unclean.Store(true)
		f.tally.count(known.count())
		return nil
	case errors.Is(reason, errNotKept):
		f.tally.count(Counts{LeftOut: 1})
		return nil
	}
	entry, err := f.entryFor(listing)
	if err != nil {
		return err
	}
	p := &parcel{listing: listing, entry: entry}
	return f.reject(p, "It could not be read: "+reason.Error())
}

func (f *folderSink) Finish(problem error) error {
	if err := f.recorder.Finish(problem); err != nil {
		return err
	}
	f.drain()
	if err := f.stopped(); err != nil {
		return err
	}
	return f.finish(problem)
}

// unrecorded is the recorder of a restore, which needs nothing and so is only ever asked and finished.
type unrecorded struct{ extract.FolderSink }

func (unrecorded) Need(catalog.Ref) extract.Need { return extract.NeedNothing }
func (unrecorded) Finish(error) error            { return nil }
