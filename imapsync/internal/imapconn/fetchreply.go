package imapconn

import (
	"fmt"
	"net/mail"
	"strings"
	"time"

	"github.com/emersion/go-imap/v2"
)

const dateLayout = "_2-Jan-2006 15:04:05 -0700"

// translateFetch keeps the flags and sections of a FETCH reply, and writes the rest out for go-imap.
// A reply that is garbled or names no message is dropped, which leaves its UID to be asked for again.
func (f *filter) translateFetch(response *Response) string {
	defer response.release()
	values, wellFormed := response.Values()
	if !wellFormed || len(values) != 1 || len(values[0].List)%2 != 0 {
		return ""
	}
	reply := &Fetched{}
	if response.Number == f.last.number {
		reply.UID = f.last.uid
	}
	var rest strings.Builder
	for items := values[0].List; len(items) > 0; items = items[2:] {
		name := strings.ToUpper(items[0].Text)
		if !f.keep(reply, name, items[1]) {
			writeItem(&rest, name, items[1])
		}
	}
	if reply.UID == 0 {
		reply.Close()
		return ""
	}
	f.last.number, f.last.uid, f.handed = response.Number, reply.UID, reply
	return fmt.Sprintf("* %d FETCH (UID %d%s)\r\n", max(response.Number, 1), reply.UID, rest.String())
}

// keep takes the items that go-imap must not see.
func (f *filter) keep(reply *Fetched, name string, value Value) bool {
	switch {
	case name == "UID":
		uid, valid := value.number(32)
		if reply.UID = imap.UID(uid); !valid {
			reply.UID = 0
		}
	case name == "FLAGS":
		reply.HasFlags = true
		for _, flag := range value.texts() {
			reply.Flags = append(reply.Flags, strings.Clone(flag))
		}
	case !strings.Contains(name, "["):
		return false
	case value.section != nil && value.section.spool != nil:
		reply.put(plainSectionName(name), Section{value.section.spool.Share(), value.section.has0x80})
	case value.kind == kindString:
		spool := f.conn.newSpool()
		if _, err := spool.Write([]byte(value.Text)); err != nil {
			_ = f.conn.fail(err) // The fetch reports it.
		}
		reply.put(plainSectionName(name), Section{spool, strings.IndexByte(value.Text, 0x80) >= 0})
	}
	return true
}

// plainSectionName drops the list of header fields, which servers echo in many ways.
func plainSectionName(name string) string {
	name = strings.Replace(name, ".PEEK[", "[", 1)
	if before, _, found := strings.Cut(name, " "); found {
		return before + "]"
	}
	return name
}

// writeItem writes an item if go-imap will accept it.
func writeItem(to *strings.Builder, name string, value Value) {
	switch name {
	case "RFC822.SIZE":
		if size, valid := value.number(62); valid {
			fmt.Fprintf(to, " RFC822.SIZE %d", size)
		}
	case "INTERNALDATE":
		if date := parseDate(value.Text); !date.IsZero() {
			fmt.Fprintf(to, ` INTERNALDATE "%s"`, date.Format(dateLayout))
		}
	case "BODYSTRUCTURE":
		if isBody(value) {
			to.WriteString(" BODYSTRUCTURE ")
			writeValue(to, value)
		}
	}
}

// parseDate also reads a date with a named zone, or none, which it takes for UTC.
func parseDate(text string) time.Time {
	if date, err := time.Parse(dateLayout, text); err == nil {
		return date
	}
	for _, zone := range []string{"", " +0000"} {
		if date, err := mail.ParseDate(strings.Replace(strings.TrimSpace(text), "-", " ", 2) + zone); err == nil {
			return date
		}
	}
	return time.Time{}
}

func writeValue(to *strings.Builder, value Value) {
	switch {
	case value.isNil():
		to.WriteString("NIL")
	case value.kind == kindAtom:
		to.WriteString(value.Text)
	case value.kind == kindString && strings.ContainsAny(value.Text, "\"\\\r\n"):
		fmt.Fprintf(to, "{%d}\r\n%s", len(value.Text), value.Text)
	case value.kind == kindString:
		to.WriteByte('"')
		to.WriteString(value.Text)
		to.WriteByte('"')
	default:
		to.WriteByte('(')
		for i, item := range value.List {
			if i > 0 {
				to.WriteByte(' ')
			}
			writeValue(to, item)
		}
		to.WriteByte(')')
	}
}
