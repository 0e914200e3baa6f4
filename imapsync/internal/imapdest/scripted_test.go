package imapdest_test

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
)

const someDate = "31-Mar-1995 21:20:00 +0000"

// Statuses with which a script ends the connection instead of answering.
const (
	hangUp         = "hang up"
	storeAndHangUp = "store, and hang up"
)

type mail struct {
	body, date string
	flags      []string
}

type box struct {
	name, attributes string
	mails            []mail
}

// scripted is a writable IMAP server on loopback, with the habits of some provider. UIDs count from 1.
type scripted struct {
	capabilities, permanentFlags string
	ignoresCase, mergesEqual     bool
	// onAppend may change a message, or return a status that refuses it. onCommand may refuse anything else.
	onAppend  func(*mail) string
	onCommand func(connection int, command string) string

	mu       sync.Mutex
	boxes    []*box
	validity int
	commands []string
	address  string
}

func (s *scripted) start(t *testing.T, boxes ...*box) *scripted {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	if s.boxes, s.validity, s.address = boxes, 7, "imap://ann@"+listener.Addr().String(); s.find("INBOX") == nil {
		s.boxes = append(s.boxes, &box{name: "INBOX"})
	}
	go func() {
		for number := 1; ; number++ {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go (&client{scripted: s, number: number, selected: &box{}}).serve(conn)
		}
	}()
	return s
}

func (s *scripted) find(name string) *box {
	for _, b := range s.boxes {
		if b.name == name || s.ignoresCase && strings.EqualFold(b.name, name) {
			return b
		}
	}
	return nil
}

func (s *scripted) locked(work func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	work()
}

func (s *scripted) mails(name string) (mails []mail) {
	s.locked(func() { mails = slices.Clone(cmp.Or(s.find(name), &box{}).mails) })
	return mails
}

// count returns how many commands so far hold a text.
func (s *scripted) count(text string) (n int) {
	s.locked(func() {
		n = len(slices.DeleteFunc(slices.Clone(s.commands), func(command string) bool { return !strings.Contains(command, text) }))
	})
	return n
}

type client struct {
	*scripted
	number   int
	selected *box
	out      strings.Builder
}

var (
	literalMark = regexp.MustCompile(`\{(\d+)(\+?)\}$`)
	quotedText  = regexp.MustCompile(`"([^"]*)"`)
	appended    = regexp.MustCompile(`(?: \(([^)]*)\))?(?: "([^"]*)")? ~?\{`)
	flagsText   = regexp.MustCompile(`([+-])FLAGS.SILENT \((.*)\)`)
)

func (c *client) serve(conn net.Conn) {
	defer conn.Close()
	fmt.Fprintf(conn, "* OK [CAPABILITY IMAP4rev1 %s] ready\r\n", c.capabilities)
	for in := bufio.NewReader(conn); ; {
		line, literals, err := readCommand(in, conn)
		if err != nil {
			return
		}
		tag, command, _ := strings.Cut(line, " ")
		var status string
		c.out.Reset()
		c.locked(func() {
			if c.commands = append(c.commands, command); c.onCommand != nil {
				status = c.onCommand(c.number, command)
			}
			if status == "" {
				status = c.answer(command, literals)
			}
		})
		if status == hangUp {
			return
		}
		fmt.Fprintf(conn, "%s%s %s\r\n", c.out.String(), tag, status)
	}
}

func readCommand(in *bufio.Reader, out io.Writer) (command string, literals []string, err error) {
	for {
		line, err := in.ReadString('\n')
		line = strings.TrimSuffix(line, "\r\n")
		command += line
		mark := literalMark.FindStringSubmatch(line)
		if err != nil || mark == nil {
			return command, literals, err
		}
		if mark[2] == "" {
			fmt.Fprint(out, "+ go on\r\n")
		}
		size, _ := strconv.Atoi(mark[1])
		literal := make([]byte, size)
		if _, err := io.ReadFull(in, literal); err != nil {
			return "", nil, err
		}
		literals = append(literals, string(literal))
	}
}

func (c *client) say(format string, args ...any) { fmt.Fprintf(&c.out, "* "+format+"\r\n", args...) }

func (c *client) answer(command string, literals []string) (status string) {
	verb, rest, _ := strings.Cut(strings.TrimPrefix(command, "UID "), " ")
	var name string
	if match := quotedText.FindStringSubmatch(rest); match != nil {
		name = match[1]
	}
	named := c.find(name)
	if named == nil && slices.Contains([]string{"STATUS", "SELECT", "EXAMINE", "APPEND"}, verb) {
		return "NO [NONEXISTENT] no such folder"
	}
	switch verb {
	case "LOGIN", "LSUB", "SUBSCRIBE", "LOGOUT":
	case "CAPABILITY":
		c.say("CAPABILITY IMAP4rev1 %s", c.capabilities)
	case "LIST":
		for _, b := range c.boxes {
			c.say(`LIST (%s) "/" "%s"`, b.attributes, b.name)
		}
	case "CREATE":
		if named != nil {
			return "NO Mailbox already exists."
		}
		c.boxes = append(c.boxes, &box{name: name})
	case "STATUS":
		c.say(`STATUS "%s" (UIDVALIDITY %d UIDNEXT %d MESSAGES %d)`, name, c.validity, len(named.mails)+1, len(named.mails))
	case "SELECT", "EXAMINE":
		c.selected = named
		c.say("%d EXISTS", len(named.mails))
		c.say("OK [UIDVALIDITY %d] valid", c.validity)
		c.say("OK [PERMANENTFLAGS (%s)] kept", cmp.Or(c.permanentFlags, `\Seen \Answered \Flagged \Deleted \Draft \*`))
	case "SEARCH":
		c.say("SEARCH %s", strings.Trim(fmt.Sprint(c.uids("1:*")), "[]"))
	case "FETCH", "STORE":
		set, items, _ := strings.Cut(rest, " ")
		for _, uid := range c.uids(set) {
			c.fetchOrStore(uid, items)
		}
	case "APPEND":
		return c.append(named, strings.TrimPrefix(rest, `"`+name+`"`), literals)
	default:
		return "BAD unknown command"
	}
	return "OK done"
}

func (c *client) uids(set string) (uids []int) {
	last := len(c.selected.mails)
	for span := range strings.SplitSeq(strings.ReplaceAll(set, "*", strconv.Itoa(last)), ",") {
		ends := strings.Split(span, ":")
		from, _ := strconv.Atoi(ends[0])
		to, _ := strconv.Atoi(ends[len(ends)-1])
		for uid := from; uid <= min(to, last); uid++ {
			uids = append(uids, uid)
		}
	}
	return uids
}

func (c *client) fetchOrStore(uid int, items string) {
	m := &c.selected.mails[uid-1]
	if change := flagsText.FindStringSubmatch(items); change != nil {
		flags := strings.Fields(change[2])
		if m.flags = slices.DeleteFunc(slices.Clone(m.flags), func(f string) bool { return slices.Contains(flags, f) }); change[1] == "+" {
			m.flags = append(m.flags, flags...)
		}
		return
	}
	var section string
	if header, _, _ := strings.Cut(m.body, "\r\n\r\n"); strings.Contains(items, "HEADER.FIELDS") {
		section = fmt.Sprintf(" BODY[HEADER.FIELDS (X)] {%d}\r\n%s", len(header), header)
	} else if strings.Contains(items, "BODY.PEEK[]") {
		section = fmt.Sprintf(" BODY[] {%d}\r\n%s", len(m.body), m.body)
	}
	c.say(`%d FETCH (UID %[1]d FLAGS (%s) INTERNALDATE "%s" RFC822.SIZE %d%s)`,
		uid, strings.Join(m.flags, " "), cmp.Or(m.date, someDate), len(m.body), section)
}

func (c *client) append(to *box, arguments string, bodies []string) (status string) {
	var mails []mail
	for i, match := range appended.FindAllStringSubmatch(arguments, -1) {
		m := mail{body: bodies[i], flags: strings.Fields(match[1]), date: cmp.Or(match[2], "01-Jan-2020 00:00:00 +0000")}
		if c.onAppend != nil {
			if status = cmp.Or(c.onAppend(&m), status); status != "" && status != storeAndHangUp {
				return status
			}
		}
		mails = append(mails, m)
	}
	var uids []string
	for _, m := range mails {
		at := slices.IndexFunc(to.mails, func(other mail) bool { return c.mergesEqual && other.body == m.body })
		if at < 0 {
			at, to.mails = len(to.mails), append(to.mails, m)
		}
		uids = append(uids, strconv.Itoa(at+1))
	}
	switch {
	case status == storeAndHangUp:
		return hangUp
	case strings.Contains(c.capabilities, "UIDPLUS"):
		return fmt.Sprintf("OK [APPENDUID %d %s] done", c.validity, strings.Join(uids, ","))
	}
	return "OK done"
}
