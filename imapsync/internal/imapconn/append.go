package imapconn

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/emersion/go-imap/v2"
)

var errWithdrawn = errors.New("messages were withdrawn, to keep them behind one that was refused")

// Upload is a message to append. A zero Date leaves that to the server.
type Upload struct {
	Content *io.SectionReader
	// Flags must be ones that [PermanentFlags.Allow].
	Flags []string
	Date  time.Time
	// Binary sends it as a literal8, which needs BINARY.
	Binary bool
}

// Append is an APPEND that was sent.
type Append struct {
	command *Command
	count   int
	// Unfinished says that the command was never written to its end, so that nothing can have been stored.
	Unfinished bool
}

func (u Upload) args() []Arg {
	var args []Arg
	if len(u.Flags) > 0 {
		args = append(args, flagList(u.Flags))
	}
	if date := u.Date; !date.IsZero() && date.Year() >= 0 && date.Year() <= 9999 {
		// IMAP's zones are whole minutes.
		if _, offset := date.Zone(); offset%60 != 0 {
			date = date.UTC()
		}
		args = append(args, String(date.Format("02-Jan-2006 15:04:05 -0700")))
	}
	if u.Binary {
		return append(args, Literal8(u.Content, u.Content.Size()))
	}
	return append(args, Literal(u.Content, u.Content.Size()))
}

// Append sends one message, and does not wait for the reply.
func (c *Conn) Append(folder string, upload Upload) *Append {
	return &Append{command: c.Send(append([]Arg{Atom("APPEND"), String(folder)}, upload.args()...)...), count: 1}
}

// AppendAll sends messages in one MULTIAPPEND (RFC 3502), which stores all of them or none.
//
// The last is sent only when the server asks for it, and so has worked through all before it. Otherwise megabytes
// could lie in the network's buffers when we die, and be stored long after the next run has looked for them.
// At that point wanted decides whether the command is ended or withdrawn.
func (c *Conn) AppendAll(folder string, uploads []Upload, wanted func() bool) *Append {
	c.sending.Lock()
	defer c.sending.Unlock()
	sent := &Append{command: c.register(), count: len(uploads), Unfinished: true}
	args := []Arg{Atom("APPEND"), String(folder)}
	for _, upload := range uploads {
		args = append(args, upload.args()...)
	}
	if err := sent.write(args, wanted); err != nil {
		_ = c.failWrite(err) // Wait reports it.
	}
	return sent
}

func (a *Append) write(args []Arg, wanted func() bool) error {
	c, line := a.command.conn, a.command.tag
	for i, arg := range args {
		if line += " " + arg.text; arg.content == nil {
			continue
		}
		c.trace.line("C", fmt.Sprintf("%s{%d}", line, arg.size))
		if i == len(args)-1 {
			return a.writeLast(line, arg, wanted)
		}
		if sent, err := a.command.writeLiteral(line, arg); !sent {
			return err
		}
		line = ""
	}
	return nil
}

func (a *Append) writeLast(line string, arg Arg, wanted func() bool) error {
	c := a.command.conn
	if err := c.writeLine(fmt.Sprintf("%s{%d}", line, arg.size)); err != nil || !a.command.mayProceed() {
		return err
	}
	if !wanted() {
		// RFC 3502 has an empty literal for this, but a server that does not know would store all the others.
		return errWithdrawn
	}
	if _, err := io.CopyN(struct{ io.Writer }{c.out}, arg.content, arg.size); err != nil {
		return err
	}
	a.Unfinished = false
	return c.writeLine("")
}

// Failed reports, without waiting, whether the command is known not to have ended well.
func (a *Append) Failed() bool {
	select {
	case <-a.command.done:
		return a.command.reply.Name != "OK"
	default:
		return a.command.conn.Err() != nil
	}
}

// Appended is the answer to an [Append]. UIDs has one for each message, or none if the server does not tell.
type Appended struct {
	UIDValidity uint32
	UIDs        []imap.UID
	// Bad says that the server did not understand the command.
	Bad bool
}

// Wait is like [Command.Wait].
func (a *Append) Wait() (Appended, error) {
	reply, err := a.command.Wait()
	if err != nil || reply.Code != "APPENDUID" {
		return Appended{Bad: reply.Name == "BAD"}, err
	}
	validity, set := cutWord(reply.CodeText)
	return Appended{UIDValidity: foldValidity(validity), UIDs: expandUIDs(set, a.count)}, nil
}

// expandUIDs returns nil unless the set has exactly count UIDs.
func expandUIDs(set string, count int) (uids []imap.UID) {
	for span := range strings.SplitSeq(set, ",") {
		from, to, isRange := strings.Cut(span, ":")
		if !isRange {
			to = from
		}
		a, _ := strconv.ParseUint(from, 10, 32) // Zero stands for what is no number.
		b, err := strconv.ParseUint(to, 10, 32)
		if err != nil || min(a, b) == 0 || max(a, b)-min(a, b) >= uint64(count-len(uids)) {
			return nil
		}
		for uid := min(a, b); uid <= max(a, b); uid++ {
			uids = append(uids, imap.UID(uid))
		}
	}
	if len(uids) < count {
		return nil
	}
	return uids
}
