package extract

import (
	"context"
	"errors"

	"github.com/mac-archiver/mac-archiver/catalog"
)

// RescanKept decodes again the archive's own copy of each kept message that this run has not had from its source.
// An empty address stands for all sources. Parts that were merged in are left alone.
func (r *Run) RescanKept(ctx context.Context, address string) error {
	if err := r.writer.Commit(); err != nil {
		return err
	}
	folders, err := r.writer.Archive().Folders(ctx)
	if err != nil {
		return err
	}
	for _, folder := range folders {
		if folder.Merged() || address != "" && folder.Source != address || !r.options.Filter.wantsFolder(folder.Name()) {
			continue
		}
		if address == "" {
			r.folders.Add(1)
			r.expected.Add(folder.Counts.Kept)
		}
		for message, err := range r.writer.Archive().Messages(ctx, catalog.MessageQuery{FolderID: folder.ID, Kept: true}) {
			if err == nil {
				err = r.rescan(ctx, message)
			}
			if err != nil {
				return err
			}
		}
	}
	return r.JoinPieces(ctx)
}

func (r *Run) rescan(ctx context.Context, kept catalog.Message) error {
	if r.wasRescanned(kept.FolderID, kept.Ref) || r.options.Filter.Refusal(listingOf(kept)) != "" {
		return nil
	}
	message, err := KeptMessage(r.writer.Archive(), kept, r.writer.NewSpool)
	if errors.Is(err, catalog.ErrDamagedObject) {
		r.warnFailed(kept.Folder, listingOf(kept), err)
		kept.State, kept.Kept = catalog.Failed, false
		return r.writer.Record(catalog.Reading{Message: kept})
	} else if err != nil {
		return err
	}
	defer message.Close()
	return r.read(ctx, kept.FolderID, message)
}

// KeptMessage reads a kept message back from the archive, as its source once gave it.
func KeptMessage(archive *catalog.Archive, kept catalog.Message, newSpool func() *catalog.Spool) (message Message, err error) {
	message = Message{Listing: listingOf(kept), Bare: kept.Bare, Doubt: kept.Reason, Keep: true}
	if message.Body, err = archive.Spool(kept.Hash, newSpool); err == nil && kept.Companion != "" {
		message.Companion, err = archive.Spool(kept.Companion, newSpool)
	}
	if err != nil {
		message.Close()
		return Message{}, err
	}
	return message, nil
}

func listingOf(m catalog.Message) Listing {
	return Listing{Ref: m.Ref, Location: m.Location, Flags: m.Flags, Received: m.Received, Size: m.Size}
}

func (r *Run) noteRescanned(folderID int64, ref catalog.Ref) {
	if r.options.Rescan {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.rescanned[hashRef(folderID, ref)] = true
	}
}

func (r *Run) wasRescanned(folderID int64, ref catalog.Ref) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.rescanned[hashRef(folderID, ref)]
}
