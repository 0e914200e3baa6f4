package dovecot

import (
	"io/fs"
	"os"
	"syscall"
)

// ownGroup also ends Dovecot when a test dies without cleaning up.
func ownGroup() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGTERM}
}

func killGroup(leader *os.Process) {
	_ = syscall.Kill(-leader.Pid, syscall.SIGKILL) // It fails only if all have ended.
}

func giveToOwnerOf(model fs.FileInfo, path string) error {
	owner := model.Sys().(*syscall.Stat_t)
	return os.Chown(path, int(owner.Uid), int(owner.Gid))
}
