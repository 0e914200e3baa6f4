package copier

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"sync"
	"syscall"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/extract/local"
)

// disk is a destination on a disk. It is written with a [local.Writer], and read as any other local source.
type disk struct {
	address, root string
	newWriter     func(root string) (local.Writer, error)

	mu     sync.Mutex
	writer local.Writer
	reader extract.Source
	listed map[string]extract.Folder
}

// NewMaildir returns the Maildir++ store at an absolute path, which is not created before the first write.
func NewMaildir(root string) Destination {
	return &disk{address: "maildir:" + root, root: root, newWriter: local.NewMaildirWriter}
}

// NewMbox is [NewMaildir] for a folder of mbox files.
func NewMbox(root string) Destination {
	return &disk{address: "mbox:" + root, root: root, newWriter: local.NewMboxWriter}
}

func (d *disk) Address() string { return d.address }

func (d *disk) Layout(ctx context.Context) (layout Layout, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if _, err := os.Stat(d.root); errors.Is(err, fs.ErrNotExist) {
		return Layout{}, nil
	}
	if d.reader, err = local.Open(d.root, local.Options{}); err != nil {
		return Layout{}, err
	}
	layout.Folders, err = d.reader.Folders(ctx)
	d.listed = byName(layout.Folders, exactName)
	return layout, err
}

// write takes the store's lock at its first call, which also clears away what a killed run left half written.
func (d *disk) write(change func(local.Writer) error) (err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.writer == nil {
		if d.writer, err = d.newWriter(d.root); err != nil {
			return err
		}
	}
	return errors.Join(change(d.writer), d.writer.Sync())
}

func (d *disk) Create(ctx context.Context, folders []extract.Folder) ([]error, error) {
	refusals := make([]error, len(folders))
	if err := d.write(func(w local.Writer) error {
		for i, folder := range folders {
			folders[i].Key = folder.Name()
			if err := w.CreateFolder(folder.Path, folder.Subscribed); errors.Is(err, syscall.ENAMETOOLONG) {
				refusals[i] = &Refusal{Err: err}
			} else if err != nil {
				return err
			}
		}
		return nil
	}); err != nil {
		return nil, err
	}
	_, err := d.Layout(ctx)
	return refusals, err
}

func (d *disk) Open(folder extract.Folder) Mailbox { return &diskFolder{disk: d, path: folder.Path} }

func (d *disk) Close() error {
	if d.writer == nil {
		return nil
	}
	return d.writer.Close()
}

type diskFolder struct {
	*disk
	path []string
	// wasEmpty and grown tell an mbox that the reader has passed over, as it does an empty file.
	wasEmpty, grown bool
}

func (*diskFolder) Remote() bool                                     { return false }
func (*diskFolder) Holds(string) bool                                { return true }
func (*diskFolder) Rest()                                            {}
func (*diskFolder) Retry(_ context.Context, s *Setback, _ int) error { return s.Err }

func (f *diskFolder) scan(ctx context.Context, s *scanner) error {
	if f.wasEmpty && f.grown {
		if _, err := f.Layout(ctx); err != nil {
			return err
		}
		f.wasEmpty = false
	}
	var reader extract.Source
	var folder extract.Folder
	if err := f.write(func(local.Writer) error {
		reader, folder = f.reader, f.listed[exactName(f.path)]
		return nil
	}); err != nil {
		return err
	}
	if folder.Path == nil {
		return &Refusal{Err: errors.New("the folder cannot be read back under its name; choose another with --map")}
	}
	if err := reader.Read(ctx, extract.Request{Folders: []extract.Folder{folder}, InOrder: true}, s); err != nil {
		return err
	}
	if s.problem != nil {
		return &Refusal{Err: s.problem}
	}
	return nil
}

func (f *diskFolder) List(ctx context.Context) (refs []catalog.Ref, err error) {
	err = f.scan(ctx, &scanner{wants: func(ref catalog.Ref) bool {
		refs = append(refs, ref)
		return false
	}})
	f.wasEmpty = len(refs) == 0
	return refs, err
}

func (f *diskFolder) Peek(ctx context.Context, refs []catalog.Ref, newSpool func() *catalog.Spool, visit func(Held) error) error {
	return f.Read(ctx, refs, newSpool, visit)
}

func (f *diskFolder) Read(ctx context.Context, refs []catalog.Ref, newSpool func() *catalog.Spool, visit func(Held) error) error {
	if len(refs) == 0 {
		return nil
	}
	wanted := make(map[slot]bool, len(refs))
	for _, ref := range refs {
		wanted[slotOf(ref)] = true
	}
	return f.scan(ctx, &scanner{wants: func(ref catalog.Ref) bool { return wanted[slotOf(ref)] }, newSpool: newSpool, visit: visit})
}

func (f *diskFolder) ChangeFlags(_ context.Context, changes []FlagChange) ([]error, error) {
	refusals := make([]error, len(changes))
	return refusals, f.write(func(w local.Writer) error {
		for i, change := range changes {
			dropped, err := w.SetFlags(f.path, change.Ref.Key, change.Result)
			switch {
			case errors.Is(err, errors.ErrUnsupported) || errors.Is(err, fs.ErrNotExist):
				refusals[i] = err
			case err != nil:
				return err
			case len(without(change.Add, dropped)) < len(change.Add):
				refusals[i] = errors.New("the folder has no room for more keywords")
			}
		}
		return nil
	})
}

// landed is a flight that is over.
type landed []Stored

func (l landed) Wait() []Stored { return l }

func (f *diskFolder) Append(_ context.Context, messages []Outgoing, _ Flight) Flight {
	results := make(landed, len(messages))
	if err := f.write(func(w local.Writer) error {
		for i, message := range messages {
			stored, err := w.Append(f.path, message.Content.Reader(), message.Flags, message.Received)
			if err != nil {
				return err
			}
			results[i], f.grown = Stored{Ref: catalog.Ref{Key: stored.Key}, Dropped: stored.Dropped}, stored.Key == ""
		}
		return nil
	}); err != nil {
		// Whatever did reach the disk, the next run finds there.
		for i := range results {
			results[i] = Stored{Err: err}
		}
	}
	return results
}

// scanner is the sink through which a folder on disk is read back.
type scanner struct {
	wants    func(catalog.Ref) bool
	newSpool func() *catalog.Spool
	visit    func(Held) error
	problem  error
}

func (s *scanner) NewSpool() *catalog.Spool                                { return s.newSpool() }
func (s *scanner) Open(extract.Folder, uint32) (extract.FolderSink, error) { return s, nil }
func (*scanner) Expect(int)                                                {}
func (*scanner) Refresh(extract.Listing) error                             { return nil }
func (*scanner) Admit(extract.Listing) (bool, error)                       { return true, nil }
func (*scanner) Clear(extract.Listing) error                               { return nil }
func (*scanner) Fail(extract.Listing, error) error                         { return nil }

func (s *scanner) Need(ref catalog.Ref) extract.Need {
	if s.wants(ref) {
		return extract.NeedBody
	}
	return extract.NeedNothing
}

func (s *scanner) Deliver(message extract.Message) error {
	defer message.Close()
	return s.visit(Held{Listing: message.Listing, Content: message.Body})
}

func (s *scanner) Finish(problem error) error {
	s.problem = problem
	return nil
}
