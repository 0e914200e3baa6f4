package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/mailgen"
	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

// newScheduler returns a user with no password in their environment, and the address of a mailbox with its files.
func newScheduler(t *testing.T) (org *organisation, address string) {
	t.Helper()
	u, server := newUser(t), dovecot.New(t, dovecot.Options{TLS: true})
	mailbox, err := mailgen.Load(server, dovecot.User, mailgen.Options{Messages: 20, MacEvery: 3, Shrink: 20})
	must(t, err)
	u.env = []string{"HOME=" + u.dir, "SSL_CERT_FILE=" + server.CAFile}
	u.putOnPath(filepath.Dir(u.program))
	return &organisation{user: u, server: server, files: mailbox.Files}, server.TLSURL(dovecot.User)
}

func TestCrontabLine(t *testing.T) {
	org, address := newScheduler(t)
	org.writeText(".mac-archiver-password", dovecot.Password+"\n")
	line := regexp.MustCompile(`(?m)^(?:[\d*]+ ){5}([^%\n]*)$`).FindStringSubmatch(projectFile(t, "deploy/cron/crontab"))[1]
	if output := org.shell(strings.Replace(line, "imaps://ann@mail.example.org", address, 1) + " 2>&1"); output != "" {
		t.Errorf("cron would mail this: %s", output)
	}
	org.wantFiles("mac-archive", org.files)
	org.shell("grep -q '^mac_archiver_exit_code{.*} 0$' mac-archiver.prom")
}

func TestSystemdUnits(t *testing.T) {
	analyze := testenv.Tool(t, "systemd-analyze", "systemd")
	org, address := newScheduler(t)
	service := strings.ReplaceAll(projectFile(t, "deploy/systemd/mac-archiver.service"), "/usr/bin/mac-archiver", org.program)
	org.writeText("mac-archiver.service", service)
	org.writeText("mac-archiver.timer", projectFile(t, "deploy/systemd/mac-archiver.timer"))
	// A misspelt setting is only a warning.
	if output := org.shell(`"$1" verify --man=no ./mac-archiver.service ./mac-archiver.timer 2>&1`, analyze); strings.Contains(output, "mac-archiver") {
		t.Error(output)
	}
	org.writeText("password", dovecot.Password+"\n")
	org.env = append(org.env, "SOURCE="+address, "STATE_DIRECTORY="+org.dir, "CREDENTIALS_DIRECTORY="+org.dir)
	org.shell(regexp.MustCompile(`ExecStart=((?:.*\\\n)*.*)`).FindStringSubmatch(service)[1])
	org.wantFiles("archive", org.files)
}

// The manifests' fields are checked in deploy/kubernetes/check. This runs their arguments, once for each index.
func TestKubernetesArguments(t *testing.T) {
	var job struct {
		Spec struct {
			Completions int
			Template    struct {
				Spec struct{ Containers []struct{ Args []string } }
			}
		}
	}
	must(t, yaml.Unmarshal([]byte(projectFile(t, "deploy/kubernetes/job.yaml")), &job))
	org, address := newScheduler(t)
	org.writeText("accounts.csv", "source\n"+address)
	org.writeText("password", dovecot.MasterPassword)
	arguments := strings.NewReplacer("/secrets/", "", "/archives/", "", "$(JOB_COMPLETION_INDEX)", "$index").
		Replace(strings.Join(job.Spec.Template.Spec.Containers[0].Args, " "))
	org.shell(`for index in $(seq 0 $(($1 - 1))); do mac-archiver `+arguments+"; done", strconv.Itoa(job.Spec.Completions))
	org.wantFiles("accounts/"+dovecot.User, org.files)
}

type composeService struct {
	Environment    map[string]string
	Command, Ports []string
}

// This runs what the two containers run, without containers: the same script, mail, variables and arguments.
func TestComposeServices(t *testing.T) {
	testenv.Tool(t, "dovecot", "dovecot-imapd")
	u := newUser(t)
	var compose struct {
		Services struct{ Dovecot, Archiver composeService }
	}
	config := u.startTool(testenv.Tool(t, "docker-compose", "docker-compose"), "-f", inCheckout(t, "docker-compose.yml"), "config").wait(0)
	must(t, yaml.Unmarshal([]byte(config), &compose))
	server, archiver := compose.Services.Dovecot, compose.Services.Archiver
	if !slices.Equal(server.Ports, []string{"127.0.0.1:1143:1143/tcp"}) {
		t.Errorf("Dovecot is published on %v", server.Ports)
	}

	dir, port := daemonDir(t), freePorts(t, 1)[0]
	u.shell(`cd "$1"; umask 022; go run ./internal/samplemail "$2/mail"; cp -R deploy/dovecot "$2/script"`, inCheckout(t, "."), dir)
	entry := exec.Command("sh", dir+"/script/entry.sh")
	entry.Dir = dir
	entry.Env = slices.Concat(os.Environ(), server.variables(),
		[]string{"DOVECOT_DIR=" + dir, "DOVECOT_MAIL=" + dir + "/mail", "DOVECOT_LISTEN=127.0.0.1", "DOVECOT_PORT=" + port})
	var notRoot *syscall.Credential
	if os.Geteuid() == 0 {
		notRoot = &syscall.Credential{Uid: 65534, Gid: 65534}
		must(t, os.Chown(dir, 65534, 65534))
	}
	startDaemon(t, entry, notRoot)
	eventually(t, "Dovecot listens", func() bool { return exec.Command("bash", "-c", "exec 3<>/dev/tcp/127.0.0.1/"+port).Run() == nil })

	u.env = append(u.env, archiver.variables()...)
	arguments := strings.Replace(strings.Join(archiver.Command, " "), "@dovecot:"+server.Environment["DOVECOT_PORT"], "@127.0.0.1:"+port, 1)
	if !strings.Contains(arguments, "@127.0.0.1:") {
		t.Fatalf("%s does not name the sample server", arguments)
	}
	// The sample mail is the demo's, with its one damaged file.
	u.run(3, strings.Fields(arguments)...)
	u.run(0, "demo", "--archive", "demo")
	u.wantFiles("mac-archive", decodeAll[mailgen.File](t, u.run(0, "list", "--format", "json", "--archive", "demo")))
}

func (s composeService) variables() []string {
	var variables []string
	for name, value := range s.Environment {
		variables = append(variables, name+"="+value)
	}
	return variables
}

func TestDockerfileCopiesEveryPackageAndDropsRoot(t *testing.T) {
	u, dockerfile := newUser(t), projectFile(t, "Dockerfile")
	packages := u.shell(`cd "$1"; go list -deps ./cmd/mac-archiver ./internal/samplemail`, inCheckout(t, "."))
	for _, folder := range regexp.MustCompile(`(?m)^github.com/mac-archiver/mac-archiver/(\w+)`).FindAllStringSubmatch(packages, -1) {
		if !strings.Contains(dockerfile, "\nCOPY "+folder[1]+" "+folder[1]+"\n") {
			t.Fatalf("the build stage lacks %s/", folder[1])
		}
	}
	if strings.Count(dockerfile, "\nUSER 10001:10001\nENTRYPOINT") != strings.Count(dockerfile, "ENTRYPOINT") {
		t.Error("a stage runs as root")
	}
}
