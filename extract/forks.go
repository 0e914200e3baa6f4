package extract

import (
	"context"
	"io"
	"slices"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract/internal/scan"
)

// ForkHashes returns the sorted hashes of the forks of a message's Mac files, leaving out empty forks.
// They stay the same when a server encodes the files anew.
func ForkHashes(ctx context.Context, message *io.SectionReader, newSpool func() *catalog.Spool) ([]catalog.Hash, error) {
	var hashes []catalog.Hash
	_, err := scan.Message(ctx, message, scan.Options{NewSpool: newSpool, Found: func(found scan.Find) error {
		for _, fork := range []*catalog.Spool{found.Data, found.Resource} {
			if fork == nil || fork.Size() == 0 {
				continue
			}
			hash, err := fork.Hash()
			if err != nil {
				return err
			}
			hashes = append(hashes, hash)
		}
		return nil
	}})
	slices.Sort(hashes)
	return hashes, err
}
