package catalog

import (
	"context"
	"database/sql"
	"slices"
)

const folderColumns = "folders.id, source, folders.key, path, prefix, role, subscribed, folders.uid_validity, checkpoint, problem"

func (f *Folder) targets() []any {
	return []any{&f.ID, &f.Source, &f.Key, list(&f.Path), &f.Prefix, &f.Role, &f.Subscribed, &f.UIDValidity, &f.Checkpoint, &f.Problem}
}

func (f Folder) values() []any {
	return []any{f.Source, f.Key, f.Name(), jsonList(f.Path), f.Prefix, f.Role, f.Subscribed, f.UIDValidity, f.Checkpoint, f.Problem}
}

// FolderStatus is a folder with the totals of all runs.
type FolderStatus struct {
	Folder
	Counts Counts
}

// Folders returns every folder, ordered by source and name.
func (a *Archive) Folders(ctx context.Context) ([]FolderStatus, error) {
	return collect(each(ctx, a.db, func(rows *sql.Rows) (FolderStatus, error) {
		var f FolderStatus
		c := &f.Counts
		err := rows.Scan(append(f.targets(), &c.Read, &c.Cleared, &c.Filtered, &c.Failed, &c.Kept, &c.OK, &c.Damaged, &c.Unreadable)...)
		f.Counts = c.summed()
		return f, err
	}, `SELECT `+folderColumns+`, coalesce(read, 0), coalesce(cleared, 0), coalesce(filtered, 0), coalesce(failed, 0),
			coalesce(kept, 0), coalesce(ok, 0), coalesce(damaged, 0), coalesce(unreadable, 0)
		FROM folders
		LEFT JOIN (SELECT folder, sum(state = 'read') AS read, sum(state = 'cleared') AS cleared, sum(state = 'filtered') AS filtered,
				sum(state = 'failed') AS failed, sum(kept) AS kept
			FROM messages GROUP BY folder) AS seen ON seen.folder = folders.id
		LEFT JOIN (SELECT folder, sum(status = 'ok') AS ok, sum(status = 'damaged') AS damaged, sum(status = 'unreadable') AS unreadable
			FROM files JOIN messages ON messages.id = files.message GROUP BY folder) AS found ON found.folder = folders.id
		ORDER BY source, name, folders.id`))
}

func (l *ledger) folder(source, key string) (Folder, error) {
	return first(each(uncancelled, l, func(rows *sql.Rows) (Folder, error) {
		var f Folder
		err := rows.Scan(f.targets()...)
		return f, err
	}, "SELECT "+folderColumns+" FROM folders WHERE source = ? AND key = ? AND id < ?", source, key, partSpan))
}

// Folder returns a folder as it was last saved. Its ID is 0 if it never was.
func (w *Writer) Folder(source, key string) (folder Folder, err error) {
	err = w.write(func(l *ledger) error {
		folder, err = l.folder(source, key)
		return err
	})
	return folder, err
}

// SaveFolder adds or updates the folder with this Source and Key, and sets its ID.
func (w *Writer) SaveFolder(folder *Folder) error {
	return w.write(func(l *ledger) error {
		saved, err := l.folder(folder.Source, folder.Key)
		folder.ID = saved.ID
		switch {
		case err != nil:
		case saved.ID == 0:
			folder.ID, err = l.insert(foldersTable, folder.values()...)
		case !slices.Equal(saved.values(), folder.values()):
			err = l.replace(foldersTable, saved.ID, folder.values()...)
		}
		return err
	})
}
