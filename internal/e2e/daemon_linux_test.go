package e2e

import (
	"net"
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"testing"
	"time"
)

// startDaemon runs a server until the test ends, and shows the end of its output if the test fails.
func startDaemon(t *testing.T, command *exec.Cmd, as *syscall.Credential) {
	t.Helper()
	log, err := os.OpenFile(t.TempDir()+"/log", os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	must(t, err)
	defer log.Close()
	if as != nil {
		// Dovecot opens its standard error again by name.
		must(t, log.Chown(int(as.Uid), int(as.Gid)))
	}
	command.Stdout, command.Stderr = log, log
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGTERM, Credential: as}
	must(t, command.Start())
	t.Cleanup(func() {
		force := time.AfterFunc(20*time.Second, func() { _ = syscall.Kill(-command.Process.Pid, syscall.SIGKILL) })
		defer force.Stop()
		_ = command.Process.Signal(syscall.SIGTERM) // It may have ended by itself.
		_ = command.Wait()                          // The signal is the outcome.
		if output, err := os.ReadFile(log.Name()); err == nil && t.Failed() {
			t.Logf("the end of the output of %s:\n%s", command, output[max(0, len(output)-3000):])
		}
	})
}

// daemonDir makes a folder that other users can enter, with a path short enough for a socket.
func daemonDir(t *testing.T) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "daemon-")
	must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	must(t, os.Chmod(dir, 0o755))
	return dir
}

func freePorts(t *testing.T, count int) []string {
	t.Helper()
	var ports []string
	for range count {
		listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
		must(t, err)
		defer listener.Close()
		ports = append(ports, strconv.Itoa(listener.Addr().(*net.TCPAddr).Port))
	}
	return ports
}
