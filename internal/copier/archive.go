package copier

import (
	"context"
	"errors"
	"log/slog"

	"golang.org/x/sync/errgroup"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
)

// archiveLanes is how many folders of an archive are read at once.
const archiveLanes = 4

var errNotKept = errors.New("the archive does not hold it")

// ArchiveSources returns the sources that an archive has read, as it holds them. They keep their addresses,
// so a restore goes on where a migration of the same source left off.
func ArchiveSources(ctx context.Context, archive *catalog.Archive, log *slog.Logger) ([]extract.Source, error) {
	folders, err := archive.Folders(ctx)
	if err != nil {
		return nil, err
	}
	var sources []extract.Source
	var last *archived
	for _, f := range folders {
		if last == nil || last.address != f.Source {
			last = &archived{archive: archive, address: f.Source, log: log, rows: map[string][]catalog.Folder{}}
			sources = append(sources, last)
		}
		if last.rows[f.Key] == nil {
			last.folders = append(last.folders, extract.Folder{Key: f.Key, Path: f.Path, Prefix: f.Prefix, Role: f.Role, Subscribed: f.Subscribed})
		}
		last.rows[f.Key] = append(last.rows[f.Key], f.Folder)
	}
	return sources, nil
}

type archived struct {
	archive *catalog.Archive
	address string
	folders []extract.Folder
	log     *slog.Logger
	// rows holds several for a folder that more than one of the merged archives has read.
	rows map[string][]catalog.Folder
}

func (a *archived) Address() string                                   { return a.address }
func (a *archived) Folders(context.Context) ([]extract.Folder, error) { return a.folders, nil }
func (a *archived) Close() error                                      { return nil }

func (a *archived) Read(ctx context.Context, request extract.Request, sink extract.Sink) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(archiveLanes)
	for _, folder := range request.Folders {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			return a.readFolder(ctx, folder, sink)
		})
	}
	return group.Wait()
}

func (a *archived) readFolder(ctx context.Context, folder extract.Folder, sink extract.Sink) error {
	to, err := sink.Open(folder, 0)
	if err != nil {
		return err
	}
	rows := a.rows[folder.Key]
	if problem := rows[len(rows)-1].Problem; problem != "" {
		a.log.Warn("the archive may lack some of a folder", "folder", folder.Name(), "reason", problem)
	}
	offered := map[catalog.Ref]bool{}
	// Where merged archives overlap, a message counts once, and what one of them kept comes first.
	passes := []bool{false}
	if len(rows) > 1 {
		passes = []bool{true, false}
	}
	for _, keptOnly := range passes {
		for _, row := range rows {
			for message, err := range a.archive.Messages(ctx, catalog.MessageQuery{FolderID: row.ID, Kept: keptOnly}) {
				if err == nil && !offered[message.Ref] {
					err = a.offer(message, sink, to)
				}
				if err != nil {
					return err
				}
				if len(rows) > 1 {
					offered[message.Ref] = true
				}
			}
		}
	}
	return to.Finish(nil)
}

func (a *archived) offer(row catalog.Message, sink extract.Sink, to extract.FolderSink) error {
	listing := extract.Listing{Ref: row.Ref, Location: row.Location, Flags: row.Flags, Received: row.Received, Size: row.Size}
	if !row.Kept || row.Bare {
		return to.Fail(listing, errNotKept)
	}
	if to.Need(row.Ref) == extract.NeedFlags {
		return to.Refresh(listing)
	}
	to.Expect(1)
	if admitted, err := to.Admit(listing); err != nil || !admitted {
		return err
	}
	message, err := extract.KeptMessage(a.archive, row, sink.NewSpool)
	if errors.Is(err, catalog.ErrDamagedObject) {
		return to.Fail(listing, err)
	} else if err != nil {
		return err
	}
	return to.Deliver(message)
}
