package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

func TestSlurmArrayWithAKilledTaskEqualsOneMachine(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	startSlurm(u)
	org := newOrganisation(u, 20)
	u.putOnPath(filepath.Dir(u.program))
	job := strings.TrimSpace(u.startTool("sbatch", "--parsable", "--array=0-3%2", inCheckout(t, "deploy/slurm/batch.sbatch"),
		"accounts.csv", "--archive", "cluster", "--allow-plaintext", "--timeout", "10m").wait(0))
	u.shell(`sbatch --dependency="afterany:$1" --wrap 'mac-archiver merge cluster/*/ --archive cluster-merged'`, job)

	org.awaitHalfway("cluster")
	// The lock names the process of this job that is in the middle of the held account.
	holder := regexp.MustCompile(`\(process (\d+) on`).FindStringSubmatch(u.read("cluster/" + heldAccount + "/lock"))
	pid, err := strconv.Atoi(holder[1])
	must(t, err)
	must(t, syscall.Kill(pid, syscall.SIGKILL))
	org.gate.open()

	eventually(t, "the array and the merge have ended", func() bool { return u.shell("squeue --noheader") == "" })
	tasks := u.shell(`scontrol --oneliner show job "$1"`, job)
	logs := u.shell("cat mac-archiver-" + job + "_*.log")
	if strings.Count(tasks, "JobState=COMPLETED") != 4 || strings.Count(tasks, "Restarts=1 ") != 1 || strings.Count(tasks, "Restarts=0 ") != 3 {
		t.Fatalf("want four completed tasks, one of them requeued:\n%s\n%s", tasks, logs)
	}
	for _, want := range []string{"/4 on node1", "/4 on node2", "exit code 137: back into the queue", "attempt 2"} {
		if !strings.Contains(logs, want) {
			t.Errorf("the logs lack %q:\n%s", want, logs)
		}
	}

	u.run(0, "batch", "accounts.csv", "--archive", "alone", "--allow-plaintext")
	u.shell("mac-archiver merge alone/*/ --archive alone-merged")
	u.run(0, "verify", "--archive", "cluster-merged")
	if cluster, alone := u.occurrences("cluster-merged"), u.occurrences("alone-merged"); !slices.Equal(cluster, alone) {
		t.Errorf("the cluster's files differ from one machine's:\n%v\n%v", cluster, alone)
	}
	org.wantFiles("cluster-merged", org.files)
	if mode := u.sql("cluster/"+heldAccount, "PRAGMA journal_mode"); mode != "delete" {
		t.Errorf("a shard's catalog has the journal mode %s, which is not safe between hosts", mode)
	}
}

// Here mac-archiver and scontrol are stand-ins, to reach every decision of the script.
func TestSlurmScriptRequeuesOnlyWhenThatCanHelp(t *testing.T) {
	const untilTerm = `trap 'exit 130' TERM; %s; while :; do sleep 0.1; done`
	for _, test := range []struct {
		archiver, variable string
		code               int
		requeued           bool
	}{
		{archiver: `test "$*" = "batch --shard 1/4 list.csv"`},
		{archiver: `test "$3" = 1/16`, variable: "SHARDS=16"},
		{archiver: "exit 0", variable: "SLURM_ARRAY_TASK_MAX=7", code: 2},
		{archiver: "exit 3", code: 3},
		{archiver: "exit 77", code: 77},
		{archiver: "exit 130", code: 130},
		{archiver: "exit 75", code: 75, requeued: true},
		{archiver: "exit 75", variable: "SLURM_RESTART_COUNT=10", code: 75},
		{archiver: fmt.Sprintf(untilTerm, "kill -USR1 $PPID"), code: 130, requeued: true},
		{archiver: fmt.Sprintf(untilTerm, "kill -TERM $PPID; sleep 0.2; kill -KILL $$"), code: 137},
	} {
		u := newUser(t)
		must(t, os.WriteFile(u.path("mac-archiver"), []byte("#!/bin/sh\n"+test.archiver), 0o700))
		must(t, os.WriteFile(u.path("scontrol"), []byte("#!/bin/sh\necho scontrol \"$@\""), 0o700))
		u.putOnPath(u.dir)
		u.env = append(u.env, strings.Fields("SLURMD_NODENAME=node1 SLURM_ARRAY_JOB_ID=9 SLURM_ARRAY_TASK_ID=1 "+
			"SLURM_ARRAY_TASK_COUNT=4 SLURM_ARRAY_TASK_MAX=3 "+test.variable)...)
		output := u.startTool(inCheckout(t, "deploy/slurm/batch.sbatch"), "list.csv").wait(test.code)
		if strings.Contains(output, "scontrol requeue 9_1") != test.requeued {
			t.Errorf("%+v:\n%s", test, output)
		}
	}
}
