package e2e

import (
	"io"
	"testing"

	"github.com/mac-archiver/mac-archiver/internal/copier"
	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/mailgen"
)

func TestMigrateHoldsNoLargeMessageInMemory(t *testing.T) {
	const size, bound = 150e6, 100e6
	u := newUser(t)
	source, dest := twoServers(t)
	message, writer := io.Pipe()
	go func() {
		_, err := mailgen.WriteLargeMessage(writer, size)
		writer.CloseWithError(err)
	}()
	must(t, source.LoadStream(dovecot.User, "INBOX", message))
	migrate := []string{"migrate", source.URL(dovecot.User), dest.URL(dovecot.User), "--allow-plaintext", "--convert", "--verify"}
	if peak := u.peakMemory(migrate...); peak > bound {
		t.Errorf("the migration took %d bytes of memory", peak)
	}
	u.copy(0, migrate[:3]...).requireCounts(t, copier.Counts{Present: 1})
}
