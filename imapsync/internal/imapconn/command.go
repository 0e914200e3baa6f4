package imapconn

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// literalMinusLimit is the largest literal that LITERAL- lets us send unasked (RFC 7888).
const literalMinusLimit = 4096

var errLiteralSource = errors.New("cannot read what was to be sent")

// Arg is a part of a command.
type Arg struct {
	text    string
	content io.Reader
	size    int64
	secret  bool
}

// Atom is text that goes out as it is, such as `STATUS` or `(\Seen \Draft)`. It must not hold a line end.
func Atom(text string) Arg { return Arg{text: text} }

// String is any bytes, quoted or as a literal. A folder's name must be in its wire form.
func String(text string) Arg {
	if strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }) {
		return Literal(strings.NewReader(text), int64(len(text)))
	}
	return Arg{text: quote(text)}
}

var quoting = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

func quote(text string) string { return `"` + quoting.Replace(text) + `"` }

// Literal is exactly size bytes of content.
func Literal(content io.Reader, size int64) Arg { return Arg{content: content, size: size} }

// Literal8 is a literal that may hold NUL, for a server with BINARY (RFC 3516).
func Literal8(content io.Reader, size int64) Arg { return Arg{text: "~", content: content, size: size} }

// Reply is the answer to a command.
type Reply struct {
	// Response is the tagged line.
	Response
	// Untagged holds what came while this was the oldest command pending, except FETCH and SEARCH data.
	Untagged []*Response
}

// Command is a command that was sent.
type Command struct {
	conn  *Conn
	tag   string
	reply Reply
	done  chan struct{}
}

// Send writes a command, with spaces between its arguments, and does not wait for the reply. It waits for the
// server's leave to send a literal only where the server has neither LITERAL+ nor a fitting LITERAL-.
func (c *Conn) Send(args ...Arg) *Command {
	c.sending.Lock()
	defer c.sending.Unlock()
	command := c.register()
	if err := command.write(args); err != nil {
		_ = c.failWrite(err) // Wait reports it.
	}
	return command
}

// Do is [Conn.Send] and [Command.Wait].
func (c *Conn) Do(args ...Arg) (*Reply, error) { return c.Send(args...).Wait() }

func (c *Conn) register() *Command {
	c.lastTag++
	command := &Command{conn: c, tag: "A" + strconv.Itoa(c.lastTag), done: make(chan struct{})}
	c.socket.expect(1)
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.commands = append(c.commands, command)
	select {
	case <-c.proceed:
	default:
	}
	return command
}

// complete ends the command that a tagged response names. The caller holds the mutex.
func (c *Conn) complete(response *Response) {
	index := slices.IndexFunc(c.commands, func(command *Command) bool { return command.tag == response.tag })
	if index < 0 {
		return
	}
	c.commands[index].reply.Response = *response
	c.socket.expect(-1)
	close(c.commands[index].done)
	c.commands = slices.Delete(c.commands, index, index+1)
}

func (command *Command) write(args []Arg) error {
	line, shown := command.tag, command.tag
	for _, arg := range args {
		if strings.ContainsAny(arg.text, "\r\n") {
			return fmt.Errorf("%w: a line end in %q", errLiteralSource, arg.text)
		}
		line += " " + arg.text
		if arg.secret {
			shown += " " + hidden
		} else {
			shown += " " + arg.text
		}
		if arg.content == nil {
			continue
		}
		if !arg.secret {
			shown += fmt.Sprintf("{%d}", arg.size)
		}
		command.conn.trace.line("C", shown)
		if sent, err := command.writeLiteral(line, arg); !sent {
			return err
		}
		line, shown = "", ""
	}
	command.conn.trace.line("C", shown)
	return command.conn.writeLine(line)
}

func (command *Command) writeLiteral(line string, arg Arg) (sent bool, err error) {
	c := command.conn
	if c.Has("LITERAL+") || c.Has("LITERAL-") && arg.size <= literalMinusLimit {
		fmt.Fprintf(c.out, "%s{%d+}\r\n", line, arg.size)
	} else if err := c.writeLine(fmt.Sprintf("%s{%d}", line, arg.size)); err != nil || !command.mayProceed() {
		return false, err
	}
	// Hiding the buffer's ReadFrom keeps the writes as large as the buffer.
	if _, err = io.CopyN(struct{ io.Writer }{c.out}, arg.content, arg.size); err != nil && c.out.Flush() == nil {
		err = fmt.Errorf("%w: %w", errLiteralSource, err)
	}
	return err == nil, err
}

// mayProceed waits until the server asks for more, or ends the command.
func (command *Command) mayProceed() bool {
	select {
	case <-command.conn.proceed:
		return true
	case <-command.done:
	case <-command.conn.closed:
	}
	return false
}

func (c *Conn) writeLine(line string) error {
	_, _ = c.out.WriteString(line + "\r\n") // Flush repeats the error.
	return c.out.Flush()
}

// Wait returns the reply. A NO or BAD comes with a [*Refusal], and leaves the connection usable.
// After any other error the reply is empty, and it is unknown whether the server carried the command out.
func (command *Command) Wait() (*Reply, error) {
	select {
	case <-command.done:
	case <-command.conn.closed:
	}
	select {
	case <-command.done:
	default:
		return &Reply{}, command.conn.Err()
	}
	if command.reply.Name != "OK" {
		return &command.reply, command.reply.refusal()
	}
	return &command.reply, nil
}
