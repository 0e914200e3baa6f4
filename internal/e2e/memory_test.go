package e2e

import (
	"io"
	"os"
	"testing"

	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/mailgen"
)

func TestLargeMessageNeedsLittleMemory(t *testing.T) {
	server := dovecot.New(t, dovecot.Options{})
	u := newUser(t)
	message, err := os.Create(u.path("large.eml"))
	must(t, err)
	defer message.Close()
	file, err := mailgen.WriteLargeMessage(message, 300<<20)
	must(t, err)
	_, err = message.Seek(0, io.SeekStart)
	must(t, err)
	must(t, server.LoadStream(dovecot.User, "INBOX", message))

	for _, source := range []string{server.URL(dovecot.User), "large.eml"} {
		if peak := u.peakMemory("extract", source, "--allow-plaintext"); peak > 128e6 {
			t.Errorf("%s took %d bytes of memory", source, peak)
		}
		u.wantFiles("mac-archive", []mailgen.File{file})
		must(t, os.RemoveAll(u.path("mac-archive")))
	}
}
