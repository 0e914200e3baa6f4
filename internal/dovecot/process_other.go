//go:build !linux

package dovecot

import (
	"io/fs"
	"os"
	"syscall"
)

func ownGroup() *syscall.SysProcAttr { return nil }

func killGroup(leader *os.Process) {
	_ = leader.Signal(syscall.SIGTERM) // It fails only if Dovecot has ended.
}

// giveToOwnerOf has nothing to do, as tests run as root only on Linux.
func giveToOwnerOf(fs.FileInfo, string) error { return nil }
