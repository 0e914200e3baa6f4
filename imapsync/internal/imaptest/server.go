// Package imaptest has what tests of IMAP code share: a server that misbehaves on cue, and a sink that takes notes.
package imaptest

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
)

// Server is a small read-only IMAP server on loopback. It takes any login.
type Server struct {
	// Capabilities are announced beside IMAP4rev1.
	Capabilities string
	// Folders holds each folder's messages under its wire name. UIDs count from 1.
	Folders map[string][]string
	// Script sees every exchange, the greeting included, and may change its reply. One runs at a time.
	Script func(*Exchange)

	mutex    sync.Mutex
	commands []string
}

// Exchange is a command and the reply that a faultless server would give.
type Exchange struct {
	// Connection counts from 1.
	Connection int
	// Command is without its tag, and empty for the greeting.
	Command string
	// Folder is the open folder, and UIDs are those of its messages that the command names.
	Folder string
	UIDs   []int
	// Data is the untagged lines, without their last line end, and Status the tagged one, without its tag.
	// An empty Status leaves the command unanswered.
	Data   []string
	Status string
	// Cut hangs up after that many bytes of the reply, and HangUp after all of it.
	Cut    int
	HangUp bool
}

// Has reports whether the command holds a text.
func (e *Exchange) Has(text string) bool { return strings.Contains(e.Command, text) }

// Downloads reports whether the command asks for the whole of that message.
func (e *Exchange) Downloads(uid int) bool {
	return e.Has("BODY.PEEK[]") && slices.Contains(e.UIDs, uid)
}

// Replace changes the untagged lines.
func (e *Exchange) Replace(old, replacement string) {
	for i, line := range e.Data {
		e.Data[i] = strings.ReplaceAll(line, old, replacement)
	}
}

// Refuse leaves only a status as the reply.
func (e *Exchange) Refuse(status string) { e.Data, e.Status = nil, status }

// Start serves until the test ends, and returns the account's address.
func (s *Server) Start(tb testing.TB) string {
	tb.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { listener.Close() })
	go func() {
		for number := 1; ; number++ {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go s.serve(conn, number)
		}
	}()
	return "imap://ann@" + listener.Addr().String()
}

// Commands returns the commands so far that hold a text.
func (s *Server) Commands(text string) []string {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return slices.DeleteFunc(slices.Clone(s.commands), func(command string) bool { return !strings.Contains(command, text) })
}

func (s *Server) serve(conn net.Conn, number int) {
	defer conn.Close()
	input := bufio.NewReader(conn)
	tag, exchange := "*", &Exchange{Connection: number, Status: "OK [CAPABILITY " + s.capabilities() + "] ready"}
	for s.reply(conn, tag, exchange) {
		line, err := readCommand(input, conn)
		if err != nil {
			return
		}
		exchange = &Exchange{Connection: number, Folder: exchange.Folder, Status: "OK done"}
		tag, exchange.Command, _ = strings.Cut(line, " ")
	}
}

func (s *Server) capabilities() string { return strings.TrimSpace("IMAP4rev1 " + s.Capabilities) }

func readCommand(input *bufio.Reader, output io.Writer) (command string, err error) {
	for {
		line, err := input.ReadString('\n')
		line = strings.TrimRight(line, "\r\n")
		open := strings.LastIndexByte(line, '{')
		if err != nil || open < 0 || !strings.HasSuffix(line, "}") {
			return command + line, err
		}
		size, _ := strconv.Atoi(line[open+1 : len(line)-1])
		fmt.Fprint(output, "+ go on\r\n")
		literal := make([]byte, size)
		if _, err := io.ReadFull(input, literal); err != nil {
			return "", err
		}
		command += line[:open] + `"` + string(literal) + `"`
	}
}

func (s *Server) reply(conn net.Conn, tag string, e *Exchange) (goOn bool) {
	s.mutex.Lock()
	if e.Command != "" {
		s.commands = append(s.commands, e.Command)
		s.answer(e)
	}
	if s.Script != nil {
		s.Script(e)
	}
	s.mutex.Unlock()
	var text strings.Builder
	for _, line := range e.Data {
		text.WriteString(line + "\r\n")
	}
	if e.Status != "" {
		text.WriteString(tag + " " + e.Status + "\r\n")
	}
	_, err := io.WriteString(conn, text.String()[:min(cmp.Or(e.Cut, text.Len()), text.Len())])
	return err == nil && e.Cut == 0 && !e.HangUp
}
