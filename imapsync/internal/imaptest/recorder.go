package imaptest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
)

// Recorder is a sink that remembers what it is given, and fails a source that settles a message twice.
// Used again, it needs only what is not yet cleared or delivered.
type Recorder struct {
	// Wants is the need of every message that is not settled.
	Wants extract.Need
	// Refuse picks the messages that are not admitted, and OnDeliver sees each delivery first. Both may be nil.
	Refuse    func(extract.Listing) bool
	OnDeliver func(extract.Message) error

	mutex   sync.Mutex
	Folders map[string]*Record
}

// Record is what came of a folder under its latest UIDVALIDITY.
type Record struct {
	recorder    *Recorder
	UIDValidity uint32
	Listings    map[uint32]extract.Listing
	Bodies      map[uint32]string
	Doubts      map[uint32]string
	Cleared     map[uint32]bool
	Failed      map[uint32]error
	// Order lists the UIDs as they were delivered.
	Order    []uint32
	Finished bool
	Problem  error
}

// Read lists the source's folders and reads them all.
func (r *Recorder) Read(ctx context.Context, source extract.Source, request extract.Request) (err error) {
	defer source.Close()
	if request.Folders, err = source.Folders(ctx); err != nil {
		return err
	}
	return source.Read(ctx, request, r)
}

// NewSpool implements [extract.Sink].
func (*Recorder) NewSpool() *catalog.Spool { return catalog.NewSpool("") }

// Open implements [extract.Sink].
func (r *Recorder) Open(folder extract.Folder, uidValidity uint32) (extract.FolderSink, error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.Folders == nil {
		r.Folders = make(map[string]*Record)
	}
	record := r.Folders[folder.Name()]
	if record == nil || record.UIDValidity != uidValidity {
		record = &Record{
			recorder: r, UIDValidity: uidValidity, Listings: map[uint32]extract.Listing{},
			Bodies: map[uint32]string{}, Doubts: map[uint32]string{}, Cleared: map[uint32]bool{},
		}
		r.Folders[folder.Name()] = record
	}
	record.Failed, record.Finished = map[uint32]error{}, false
	return folderSink{record}, nil
}

type folderSink struct{ *Record }

func (f folderSink) settled(uid uint32) bool {
	_, delivered := f.Bodies[uid]
	return delivered || f.Cleared[uid] || f.Failed[uid] != nil
}

func (f folderSink) settle(listing extract.Listing, note func()) error {
	f.recorder.mutex.Lock()
	defer f.recorder.mutex.Unlock()
	if f.settled(listing.UID) || f.Finished || listing.UIDValidity != f.UIDValidity {
		return fmt.Errorf("message %v came twice, too late or from another folder", listing.Ref)
	}
	f.Listings[listing.UID] = listing
	note()
	return nil
}

func (f folderSink) Need(ref catalog.Ref) extract.Need {
	f.recorder.mutex.Lock()
	defer f.recorder.mutex.Unlock()
	if f.settled(ref.UID) {
		return extract.NeedNothing
	}
	return f.recorder.Wants
}

func (folderSink) Expect(int) {}

func (f folderSink) Refresh(listing extract.Listing) error { return f.settle(listing, func() {}) }

func (f folderSink) Admit(listing extract.Listing) (bool, error) {
	return f.recorder.Refuse == nil || !f.recorder.Refuse(listing), nil
}

func (f folderSink) Clear(listing extract.Listing) error {
	return f.settle(listing, func() { f.Cleared[listing.UID] = true })
}

func (f folderSink) Fail(listing extract.Listing, reason error) error {
	return f.settle(listing, func() { f.Failed[listing.UID] = reason })
}

func (f folderSink) Deliver(message extract.Message) error {
	defer message.Close()
	if f.recorder.OnDeliver != nil {
		if err := f.recorder.OnDeliver(message); err != nil {
			return err
		}
	}
	body, err := io.ReadAll(message.Body.Reader())
	if err != nil {
		return err
	}
	return f.settle(message.Listing, func() {
		f.Bodies[message.UID], f.Order = string(body), append(f.Order, message.UID)
		if message.Doubt != "" {
			f.Doubts[message.UID] = message.Doubt
		}
	})
}

func (f folderSink) Finish(problem error) error {
	f.recorder.mutex.Lock()
	defer f.recorder.mutex.Unlock()
	if f.Finished {
		return errors.New("a folder was finished twice")
	}
	f.Finished, f.Problem = true, problem
	return nil
}
