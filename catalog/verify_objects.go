package catalog

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"
)

// objectUses lists every place where a row names an object, as sha256 with the file or message that uses it.
const objectUses = `
	SELECT data_sha256 AS sha256, id AS file, NULL AS message FROM files UNION ALL
	SELECT rsrc_sha256, id, NULL FROM files UNION ALL
	SELECT sha256, file, NULL FROM entries UNION ALL
	SELECT sha256, NULL, id FROM messages WHERE kept UNION ALL
	SELECT companion_sha256, NULL, id FROM messages WHERE kept`

func scanObject(rows *sql.Rows) (Object, error) {
	var object Object
	err := rows.Scan(&object.Hash, &object.Size)
	return object, err
}

func (a *Archive) verifyObjects(ctx context.Context, verdict *Verdict) error {
	var (
		group   errgroup.Group
		mu      sync.Mutex
		damaged = map[Hash]string{}
		listErr error
	)
	group.SetLimit(2 * runtime.NumCPU())
	for object, err := range each(ctx, a.db, scanObject, `SELECT sha256, max(size) FROM objects GROUP BY sha256 UNION ALL
		SELECT DISTINCT sha256, 0 FROM (`+objectUses+`) AS uses
		WHERE sha256 IS NOT NULL AND NOT EXISTS (SELECT 1 FROM objects WHERE objects.sha256 = uses.sha256)`) {
		if listErr = err; err != nil {
			break
		}
		verdict.Objects++
		verdict.Bytes += object.Size
		group.Go(func() error {
			if err := checkObject(a.dir, object.Hash); err != nil {
				mu.Lock()
				defer mu.Unlock()
				damaged[object.Hash] = strings.TrimPrefix(err.Error(), ErrDamagedObject.Error()+": ")
			}
			return nil
		})
	}
	if err := errors.Join(group.Wait(), listErr); err != nil {
		return err
	}
	if err := a.addObjectFaults(ctx, damaged, verdict); err != nil {
		return err
	}
	return a.countSpare(ctx, verdict)
}

func (a *Archive) addObjectFaults(ctx context.Context, damaged map[Hash]string, verdict *Verdict) error {
	if len(damaged) == 0 {
		return nil
	}
	place := map[Hash]int{}
	var hashes []string
	for _, hash := range slices.Sorted(maps.Keys(damaged)) {
		place[hash] = len(verdict.Faults)
		hashes = append(hashes, string(hash))
		verdict.addFault(ObjectFault, "An object is damaged: %s.", damaged[hash])
	}
	type use struct {
		hash          Hash
		file, message int64
	}
	for u, err := range each(ctx, a.db, func(rows *sql.Rows) (use, error) {
		var u use
		err := rows.Scan(&u.hash, &u.file, &u.message)
		return u, err
	}, "SELECT DISTINCT sha256, coalesce(file, 0), coalesce(message, 0) FROM ("+objectUses+
		") WHERE sha256 IN (SELECT value FROM json_each(?)) ORDER BY 2, 3", jsonList(hashes)) {
		if err == nil {
			err = a.addTouched(ctx, &verdict.Faults[place[u.hash]], u.file, u.message)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// addTouched adds a file, or a message with its files, to a fault. An id is 0 for none.
func (a *Archive) addTouched(ctx context.Context, fault *Fault, fileID, messageID int64) error {
	files, filesErr := collect(each(ctx, a.db, scanFile, selectFiles+" WHERE files.id = ? OR files.message = ?", fileID, messageID))
	messages, messagesErr := collect(each(ctx, a.db, scanMessage, selectMessages+" WHERE messages.id = ?", messageID))
	fault.Files = append(fault.Files, files...)
	fault.Messages = append(fault.Messages, messages...)
	return errors.Join(filesErr, messagesErr)
}

func (a *Archive) countSpare(ctx context.Context, verdict *Verdict) error {
	var folder string
	var listed []Hash
	return filepath.WalkDir(filepath.Join(a.dir, objectsName)+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		// What cannot be read has shown up as damage already, if any row names it.
		if err != nil || entry.IsDir() {
			return ctx.Err()
		}
		if parent := filepath.Base(filepath.Dir(path)); parent != folder {
			folder = parent
			listed, err = collect(each(ctx, a.db, scanOne[Hash],
				"SELECT sha256 FROM objects WHERE sha256 > ?1 AND sha256 < ?1 || 'g' ORDER BY 1", folder))
			if err != nil {
				return fmt.Errorf("listing objects: %w", err)
			}
		}
		if _, found := slices.BinarySearch(listed, Hash(entry.Name())); !found {
			verdict.Spare++
		}
		return nil
	})
}
