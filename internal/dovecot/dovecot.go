// Package dovecot runs a private Dovecot on loopback for tests and benchmarks, from the files in deploy/dovecot.
package dovecot

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

// The logins of every server.
const (
	// User is the only user when Options names none.
	User = "alice"
	// Password is the password of every user.
	Password = "correct-horse-battery"
	// Master is an administrator who may act for any user.
	Master         = "admin"
	MasterPassword = "master-staple-secret"
)

// Options says how a server differs from the plain one.
type Options struct {
	Users []string
	// Separator and Prefix shape the namespace. The defaults are "/" and none.
	Separator, Prefix string
	// TLS offers STARTTLS on Addr and TLS on TLSAddr, with a self-signed certificate for 127.0.0.1.
	TLS bool
	// TokenInfoURL turns OAuth on: Dovecot appends a token, and expects 200 with the user in the JSON field "email".
	TokenInfoURL string
	// Quota limits each user's mail to that many bytes.
	Quota int64
	// Settings are lines of dovecot.conf, which override the rest.
	Settings string
	// MailDir is a directory of FOLDER/*.eml that the first user starts with.
	MailDir string
	// TempDir is where the server's directory is made. Every user of the machine must be able to enter it.
	TempDir string
}

// Server is a running Dovecot.
type Server struct {
	// Addr and TLSAddr are host:port.
	Addr, TLSAddr string
	// CAFile is the server's certificate, and Fingerprint its SHA-256 in hex.
	CAFile, Fingerprint string

	dir     string
	process *os.Process
	exited  chan struct{}
	loading sync.Mutex
	loaded  int
}

// New starts a server that stops with the test, or skips the test if Dovecot is not installed.
func New(tb testing.TB, options Options) *Server {
	tb.Helper()
	testenv.Tool(tb, "dovecot", "dovecot-imapd")
	server, err := Start(options)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		if tb.Failed() {
			log := server.Log()
			tb.Logf("the end of Dovecot's log:\n%s", log[max(0, len(log)-2000):])
		}
		if err := server.Stop(); err != nil {
			tb.Error(err)
		}
	})
	return server
}

// Start starts a server and waits for its greeting. The caller must Stop it.
func Start(options Options) (server *Server, err error) {
	// Another process can take a free port before Dovecot binds it.
	for range 5 {
		server = &Server{}
		if err = server.start(options); err == nil {
			return server, nil
		}
		err = errors.Join(fmt.Errorf("starting Dovecot: %w\n%s", err, server.Log()), server.Stop())
		if !strings.Contains(err.Error(), "already in use") {
			break
		}
	}
	return nil, err
}

func (s *Server) start(options Options) (err error) {
	if s.dir, err = os.MkdirTemp(options.TempDir, "dovecot-"); err != nil {
		return err
	}
	// Started by root, Dovecot reads the mail as another user.
	if err := os.Chmod(s.dir, 0o755); err != nil {
		return err
	}
	environment, err := s.environment(options)
	if err != nil {
		return err
	}
	log, err := os.OpenFile(s.logPath(), os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o644)
	if err != nil {
		return err
	}
	defer log.Close()
	command := exec.Command("sh", entryScript())
	command.Env = append(os.Environ(), environment...)
	command.Stdout, command.Stderr = log, log
	command.SysProcAttr = ownGroup()
	if err := command.Start(); err != nil {
		return err
	}
	s.process, s.exited = command.Process, make(chan struct{})
	go func() {
		_ = command.Wait() // It ends by being killed.
		close(s.exited)
	}()
	return s.awaitGreeting()
}

func entryScript() string {
	_, thisFile, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(thisFile), "..", "..", "deploy", "dovecot", "entry.sh")
}

func (s *Server) environment(options Options) ([]string, error) {
	ports, err := freePorts(2)
	if err != nil {
		return nil, err
	}
	s.Addr = "127.0.0.1:" + ports[0]
	users := cmp.Or(strings.Join(options.Users, ":"+Password+"\n"), User) + ":" + Password
	settings := options.Settings
	if options.Quota > 0 {
		settings = fmt.Sprintf("mail_plugins = quota\nplugin {\nquota = count\nquota_vsizes = yes\nquota_grace = 0\n"+
			"quota_rule = *:bytes=%d\n}\n%s", options.Quota, settings)
	}
	environment := []string{
		"DOVECOT_DIR=" + s.dir, "DOVECOT_LOG=" + s.logPath(), "DOVECOT_LISTEN=127.0.0.1", "DOVECOT_PORT=" + ports[0],
		"DOVECOT_USERS=" + users, "DOVECOT_MASTER=" + Master + ":" + MasterPassword,
		"DOVECOT_SEPARATOR=" + options.Separator, "DOVECOT_PREFIX=" + options.Prefix,
		"DOVECOT_OAUTH_URL=" + options.TokenInfoURL, "DOVECOT_MAIL=" + options.MailDir, "DOVECOT_EXTRA=" + settings,
	}
	if !options.TLS {
		return environment, nil
	}
	s.TLSAddr, s.CAFile = "127.0.0.1:"+ports[1], filepath.Join(s.dir, "cert.pem")
	keyFile := filepath.Join(s.dir, "key.pem")
	s.Fingerprint, err = writeCertificate(s.CAFile, keyFile)
	return append(environment, "DOVECOT_CERT="+s.CAFile, "DOVECOT_KEY="+keyFile, "DOVECOT_TLS_PORT="+ports[1]), err
}

func freePorts(count int) ([]string, error) {
	var ports []string
	for range count {
		listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
		if err != nil {
			return nil, err
		}
		defer listener.Close()
		ports = append(ports, strconv.Itoa(listener.Addr().(*net.TCPAddr).Port))
	}
	return ports, nil
}

func (s *Server) awaitGreeting() error {
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); {
		// The log line shows that the port is this server's, and not that of a process which took it first.
		if strings.Contains(s.Log(), "starting up") && greets(s.Addr, deadline) {
			return nil
		}
		select {
		case <-s.exited:
			return errors.New("it exited")
		case <-time.After(10 * time.Millisecond):
		}
	}
	return errors.New("no greeting within a minute")
}

func greets(addr string, deadline time.Time) bool {
	conn, err := net.Dial("tcp", addr)
	if err != nil {
		return false
	}
	defer conn.Close()
	if conn.SetDeadline(deadline) != nil {
		return false
	}
	for lines := bufio.NewScanner(conn); lines.Scan(); {
		if strings.HasPrefix(lines.Text(), "* OK [CAPABILITY") {
			return true
		}
	}
	return false
}

// URL returns the imap:// address of a user's account.
func (s *Server) URL(user string) string { return "imap://" + url.User(user).String() + "@" + s.Addr }

// TLSURL returns the imaps:// address of a user's account.
func (s *Server) TLSURL(user string) string {
	return "imaps://" + url.User(user).String() + "@" + s.TLSAddr
}

// Log returns what Dovecot has logged so far.
func (s *Server) Log() string {
	log, _ := os.ReadFile(s.logPath()) // No file means that nothing was logged.
	return string(log)
}

func (s *Server) logPath() string { return filepath.Join(s.dir, "log") }

// Doveadm runs Dovecot's own administration tool against the server, and returns its output.
func (s *Server) Doveadm(arguments ...string) (string, error) {
	arguments = append([]string{"-c", filepath.Join(s.dir, "dovecot.conf")}, arguments...)
	output, err := exec.Command("doveadm", arguments...).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("doveadm %s: %w: %s", strings.Join(arguments, " "), err, output)
	}
	return string(output), nil
}

// Stop ends the server with all its processes, and removes its mail.
func (s *Server) Stop() (err error) {
	if s.process != nil {
		killGroup(s.process)
		<-s.exited
		s.process = nil
	}
	// A process that is still dying can add a file while the directory is being removed.
	for range 20 {
		if err = os.RemoveAll(s.dir); err == nil {
			break
		}
		time.Sleep(50 * time.Millisecond)
	}
	return err
}
