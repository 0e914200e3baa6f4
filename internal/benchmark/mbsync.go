package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/mac-archiver/mac-archiver/internal/dovecot"
)

const mbsyncMaildir = "MaildirStore near\nPath ./maildir/\nInbox ./maildir/INBOX\nSubFolders Verbatim\n\n"

func mbsyncStore(name, address string) string {
	host, port, _ := strings.Cut(address, ":")
	return fmt.Sprintf("IMAPStore %s\nHost %s\nPort %s\nUser %s\nPass %s\nSSLType None\nAuthMechs LOGIN\nTimeout 120\n\n",
		name, host, port, dovecot.User, dovecot.Password)
}

// timeMbsync copies every folder from an IMAP server to the store named near, with mbsync's defaults otherwise.
func (b *bench) timeMbsync(into *series, dir, from, near string) error {
	config := mbsyncStore("far", from) + near +
		"Channel all\nFar :far:\nNear :near:\nPatterns *\nCreate Near\nSync Pull\nCopyArrivalDate yes\nSyncState ./state/\n"
	if err := os.WriteFile(filepath.Join(dir, "mbsyncrc"), []byte(config), 0o600); err != nil {
		return err
	}
	return b.time(into, dir, "mbsync", "--quiet", "--config", "mbsyncrc", "all")
}

// timeDownload has mbsync fill a Maildir, which must then hold that many messages.
func (b *bench) timeDownload(into *series, dir, from string, messages int) error {
	maildir := filepath.Join(dir, "maildir")
	if err := os.MkdirAll(maildir, 0o700); err != nil {
		return err
	}
	if err := b.timeMbsync(into, dir, from, mbsyncMaildir); err != nil {
		return err
	}
	found := 0
	err := filepath.WalkDir(maildir, func(path string, _ fs.DirEntry, err error) error {
		if parent := filepath.Base(filepath.Dir(path)); parent == "cur" || parent == "new" {
			found++
		}
		return err
	})
	if err == nil && found != messages {
		err = fmt.Errorf("mbsync downloaded %d of %d messages", found, messages)
	}
	return err
}
