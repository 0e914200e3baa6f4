package demo

import (
	"bytes"
	"crypto/rand"
	"fmt"
	"io"
	"log"
	"net"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapserver"
	"github.com/emersion/go-imap/v2/imapserver/imapmemserver"
)

// Server is an IMAP server in this process. It listens on loopback, without TLS.
type Server struct {
	// Addr is host:port.
	Addr string
	// Password is random, so that other users of the machine cannot log in.
	User, Password string

	imap    *imapserver.Server
	stopped chan struct{}
}

// Serve starts a server that holds the folders. It rewrites malformed headers, so it suits well-formed mail only.
func Serve(folders []Folder) (*Server, error) {
	s := &Server{User: "demo", Password: rand.Text(), stopped: make(chan struct{})}
	user := imapmemserver.NewUser(s.User, s.Password)
	for _, folder := range folders {
		if err := fill(user, folder); err != nil {
			return nil, fmt.Errorf("filling the demo folder %q: %w", folder.Name, err)
		}
	}
	store := imapmemserver.New()
	store.AddUser(user)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, fmt.Errorf("starting the demo server: %w", err)
	}
	s.Addr = listener.Addr().String()
	s.imap = imapserver.New(&imapserver.Options{
		NewSession: func(*imapserver.Conn) (imapserver.Session, *imapserver.GreetingData, error) {
			return store.NewSession(), nil, nil
		},
		Caps: imap.CapSet{
			imap.CapIMAP4rev1: {}, imap.CapUIDPlus: {}, imap.CapESearch: {}, imap.CapListExtended: {}, imap.CapListStatus: {},
		},
		InsecureAuth: true,
		Logger:       log.New(io.Discard, "", 0), // it would report every client that hangs up
	})
	go func() {
		defer close(s.stopped)
		defer listener.Close() // Serve leaves it open if Close came first
		_ = s.imap.Serve(listener)
	}()
	return s, nil
}

func fill(user *imapmemserver.User, folder Folder) error {
	if err := user.Create(folder.Name, nil); err != nil {
		return err
	}
	for _, m := range folder.Messages {
		if _, err := user.Append(folder.Name, bytes.NewReader(m.Content), &imap.AppendOptions{Time: m.Date}); err != nil {
			return err
		}
	}
	return nil
}

// URL returns the mailbox's address as the command line takes it.
func (s *Server) URL() string { return "imap://" + s.User + "@" + s.Addr }

// Close stops the server and drops its connections.
func (s *Server) Close() error {
	err := s.imap.Close()
	<-s.stopped
	return err
}
