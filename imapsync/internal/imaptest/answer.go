package imaptest

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// The values that every folder and message has, for scripts to replace.
const (
	Validity = "UIDVALIDITY 77"
	Flags    = `FLAGS (\Seen \Recent)`
	Date     = `INTERNALDATE "31-Mar-1995 21:20:00 +0000"`
)

var (
	firstString = regexp.MustCompile(`"((?:[^"\\]|\\.)*)"`)
	uidSet      = regexp.MustCompile(`(?:FETCH|UID) ([\d:,*]+)`)
	searchTerm  = regexp.MustCompile(`BODY "([^"]*)"`)
	section     = regexp.MustCompile(`BODY\.PEEK\[([^\]]*)\](?:<(\d+)\.(\d+)>)?`)
)

func (s *Server) answer(e *Exchange) {
	verb, _, _ := strings.Cut(strings.TrimPrefix(e.Command, "UID "), " ")
	var name string
	if match := firstString.FindStringSubmatch(e.Command); match != nil {
		name = strings.NewReplacer(`\\`, `\`, `\"`, `"`).Replace(match[1])
	}
	messages, exists := s.Folders[name]
	switch {
	case verb == "CAPABILITY":
		e.Data = []string{"* CAPABILITY " + s.capabilities()}
	case verb == "LIST":
		for _, name := range slices.Sorted(maps.Keys(s.Folders)) {
			e.Data = append(e.Data, fmt.Sprintf(`* LIST () "/" %s`, Literal(name)))
		}
	case (verb == "STATUS" || verb == "EXAMINE") && !exists:
		e.Status = "NO [NONEXISTENT] no such folder"
	case verb == "STATUS":
		e.Data = []string{fmt.Sprintf("* STATUS %s (%s UIDNEXT %d MESSAGES %d)", Literal(name), Validity, len(messages)+1, len(messages))}
	case verb == "EXAMINE":
		e.Folder, e.Data = name, []string{fmt.Sprintf("* %d EXISTS", len(messages)), "* OK [" + Validity + "] valid"}
	case verb == "SEARCH":
		s.search(e)
	case verb == "FETCH":
		for _, uid := range s.named(e) {
			e.Data = append(e.Data, fetch(e, uid, s.Folders[e.Folder][uid-1]))
		}
	case !slices.Contains([]string{"LOGIN", "AUTHENTICATE", "LSUB", "LOGOUT"}, verb):
		e.Status = "BAD unknown command"
	}
}

// Literal returns text as an IMAP literal.
func Literal(text string) string { return fmt.Sprintf("{%d}\r\n%s", len(text), text) }

// named sets and returns the UIDs of a command, which are all if it names none.
func (s *Server) named(e *Exchange) []int {
	set, last := "1:*", len(s.Folders[e.Folder])
	if match := uidSet.FindStringSubmatch(e.Command); match != nil {
		set = match[1]
	}
	for span := range strings.SplitSeq(strings.ReplaceAll(set, "*", strconv.Itoa(last)), ",") {
		ends := strings.Split(span, ":")
		from, _ := strconv.Atoi(ends[0])
		to, _ := strconv.Atoi(ends[len(ends)-1])
		for uid := from; uid <= min(to, last); uid++ {
			e.UIDs = append(e.UIDs, uid)
		}
	}
	return e.UIDs
}

// search understands BODY terms that must all be there, followed by NOT and terms of which none may be.
func (s *Server) search(e *Exchange) {
	line := []byte("* SEARCH")
	required, forbidden, _ := strings.Cut(e.Command, " NOT ")
	for _, uid := range s.named(e) {
		_, text, _ := strings.Cut(s.Folders[e.Folder][uid-1], "\r\n\r\n")
		someTerm := func(terms string, present bool) bool {
			return slices.ContainsFunc(searchTerm.FindAllStringSubmatch(terms, -1),
				func(term []string) bool { return strings.Contains(text, term[1]) == present })
		}
		if !someTerm(required, false) && !someTerm(forbidden, true) {
			line = fmt.Appendf(line, " %d", uid)
		}
	}
	e.Data = []string{string(line)}
}

// fetch takes every message for plain text.
func fetch(e *Exchange, uid int, message string) string {
	header, text, _ := strings.Cut(message, "\r\n\r\n")
	header += "\r\n\r\n"
	items := []string{"UID " + strconv.Itoa(uid)}
	for _, item := range []string{
		Flags, Date, fmt.Sprintf("RFC822.SIZE %d", len(message)),
		fmt.Sprintf(`BODYSTRUCTURE ("text" "plain" NIL NIL NIL "7bit" %d 1)`, len(text)),
	} {
		if name, _, _ := strings.Cut(item, " "); e.Has(name) {
			items = append(items, item)
		}
	}
	for _, match := range section.FindAllStringSubmatch(e.Command, -1) {
		name, content := "BODY["+match[1]+"]", text
		if match[1] == "" {
			content = message
		} else if strings.HasPrefix(match[1], "HEADER") {
			content = header
		}
		if size, err := strconv.Atoi(match[3]); err == nil {
			offset, _ := strconv.Atoi(match[2])
			name, content = name+"<"+match[2]+">", content[min(offset, len(content)):min(offset+size, len(content))]
		}
		items = append(items, name+" "+Literal(content))
	}
	return fmt.Sprintf("* %d FETCH (%s)", uid, strings.Join(items, " "))
}
