package imapsync

import (
	"github.com/mac-archiver/mac-archiver/imapsync/internal/imapdest"
	"github.com/mac-archiver/mac-archiver/internal/copier"
)

// NewDestination returns the whole account as a place that the migrate and restore commands copy to.
// It connects when it is first used.
func NewDestination(account Account) copier.Destination {
	return imapdest.New(account.String(), account.dialer(), account.connections())
}
