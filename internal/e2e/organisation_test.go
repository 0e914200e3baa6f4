package e2e

import (
	"cmp"
	"fmt"
	"io"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/mailgen"
)

// heldAccount is the account whose download stops halfway, until the gate is opened.
const heldAccount = "user00"

// organisation is a server with many accounts, which the user's accounts.csv lists.
type organisation struct {
	*user
	server *dovecot.Server
	gate   *gate
	files  []mailgen.File
}

func newOrganisation(u *user, accounts int) *organisation {
	u.t.Helper()
	var users []string
	for i := range accounts {
		users = append(users, fmt.Sprintf("user%02d", i))
	}
	org := &organisation{user: u, server: dovecot.New(u.t, dovecot.Options{Users: users})}
	list := "source\n"
	for i, name := range users {
		// Accounts with the same seed hold the same files, as colleagues do.
		options, address := mailgen.Options{Messages: 20, Seed: uint64(i % 15), MacEvery: 3, Shrink: 20}, org.server.Addr
		if name == heldAccount {
			options.Messages = 200
		}
		mailbox, err := mailgen.Load(org.server, name, options)
		must(u.t, err)
		if name == heldAccount {
			org.gate = newGate(u.t, address, mailbox.MacBytes*3/4)
			address = org.gate.addr
		}
		org.files = append(org.files, mailbox.Files...)
		list += "imap://" + name + "@" + address + "\n"
	}
	u.writeText("accounts.csv", list)
	return org
}

// awaitHalfway waits until the held account's archive has some of its files, and can get no more.
func (o *organisation) awaitHalfway(root string) {
	o.t.Helper()
	eventually(o.t, "the held account is halfway", func() bool {
		return o.gate.allowance.Load() < 0 && len(o.occurrences(root+"/"+heldAccount)) > 0
	})
}

// occurrence is a file and where it was found.
type occurrence struct {
	mailgen.File
	Source, Folder, Part string
	UID                  uint32
	Message              string `json:"message_sha256"`
}

func (u *user) occurrences(archive string) []occurrence {
	u.t.Helper()
	found := decodeAll[occurrence](u.t, u.run(0, "list", "--format", "json", "--archive", archive))
	slices.SortFunc(found, func(a, b occurrence) int { return cmp.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
	return found
}

// gate is a proxy that passes an allowance of bytes from the server, and the rest only once it is opened.
// Unlike a timer, it holds a run in its middle however slow the machine is.
type gate struct {
	addr      string
	allowance atomic.Int64
	opened    chan struct{}
	open      func()
}

func newGate(t *testing.T, server string, allowance int64) *gate {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	g := &gate{addr: listener.Addr().String(), opened: make(chan struct{})}
	g.allowance.Store(allowance)
	g.open = sync.OnceFunc(func() { close(g.opened) })
	t.Cleanup(func() {
		g.open()
		listener.Close()
	})
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go g.relay(client, server)
		}
	}()
	return g
}

func (g *gate) relay(client net.Conn, address string) {
	defer client.Close()
	server, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	go func() {
		_, _ = io.Copy(server, client) // Either end may hang up.
		server.Close()
	}()
	buffer := make([]byte, 4096)
	for err == nil {
		var n int
		if n, err = server.Read(buffer); err == nil {
			if g.allowance.Add(int64(-n)) < 0 {
				<-g.opened
			}
			_, err = client.Write(buffer[:n])
		}
	}
}
