package e2e

import (
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

// cred_expire is also how long a requeued job waits.
const slurmSettings = `ClusterName=test
SlurmctldHost={host}({address})
SlurmctldPort={port}
SlurmUser=root
AuthInfo=socket={dir}/munge.socket,cred_expire=20
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation={dir}/state
SlurmdSpoolDir={dir}/spool-%n
SlurmctldPidFile={dir}/slurmctld.pid
SlurmdPidFile={dir}/slurmd-%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
MessageTimeout=60
ReturnToService=2
SelectType=select/linear
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
PartitionName=all Nodes=ALL Default=YES
`

// startSlurm starts a private cluster of two nodes on loopback, and points the user's Slurm commands at it.
func startSlurm(u *user) {
	t := u.t
	t.Helper()
	munged, controller, node := testenv.Tool(t, "munged", "munge"), testenv.Tool(t, "slurmctld", "slurmctld"), testenv.Tool(t, "slurmd", "slurmd")
	testenv.Tool(t, "sbatch", "slurm-client")
	if os.Geteuid() != 0 {
		testenv.Missing(t, "root, to run Slurm")
	}
	// Slurm's daemons listen on the address of the host's name.
	host, err := os.Hostname()
	must(t, err)
	address, err := net.ResolveIPAddr("ip4", host)
	if err != nil || !address.IP.IsLoopback() {
		testenv.Missing(t, "a host name that stands for a loopback address, to keep Slurm private")
	}
	host, _, _ = strings.Cut(host, ".")

	dir, ports := daemonDir(t), freePorts(t, 3)
	settings := strings.NewReplacer("{dir}", dir, "{host}", host, "{address}", address.String(), "{port}", ports[0]).Replace(slurmSettings)
	for i, port := range ports[1:] {
		settings += fmt.Sprintf("NodeName=node%d NodeHostname=%s NodeAddr=%s Port=%s CPUs=1\n", i+1, host, address, port)
	}
	must(t, os.WriteFile(filepath.Join(dir, "slurm.conf"), []byte(settings), 0o644))
	must(t, os.WriteFile(filepath.Join(dir, "munge.key"), []byte(rand.Text()+rand.Text()), 0o600))
	u.env = append(u.env, "SLURM_CONF="+filepath.Join(dir, "slurm.conf"))
	command := func(program string, arguments ...string) *exec.Cmd {
		c := exec.Command(program, arguments...)
		c.Dir, c.Env = dir, u.env
		return c
	}

	startDaemon(t, command(munged, "--foreground", "--socket="+dir+"/munge.socket", "--key-file="+dir+"/munge.key",
		"--pid-file="+dir+"/munge.pid", "--seed-file="+dir+"/munge.seed"), nil)
	eventually(t, "munged listens", func() bool { return command("munge", "-n", "-S", dir+"/munge.socket").Run() == nil })
	startDaemon(t, command(controller, "-D"), nil)
	startDaemon(t, command(node, "-D", "-N", "node1"), nil)
	startDaemon(t, command(node, "-D", "-N", "node2"), nil)
	eventually(t, "both nodes are idle", func() bool {
		states, _ := command("sinfo", "--noheader", "--Node", "--format=%T").Output()
		return string(states) == "idle\nidle\n"
	})
	// Jobs outlive their node's daemon, so a failed test must end them first.
	t.Cleanup(func() {
		_ = command("scancel", "--partition=all").Run() // The wait below shows whether it worked.
		eventually(t, "the jobs have ended", func() bool {
			jobs, _ := command("squeue", "--noheader").Output()
			return len(jobs) == 0
		})
	})
}
