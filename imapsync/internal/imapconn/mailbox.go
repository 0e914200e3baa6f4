package imapconn

import (
	"errors"
	"maps"
	"slices"
	"strconv"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapclient"
)

// Mailbox is an open folder.
type Mailbox struct {
	// Name is in its wire form.
	Name                  string
	UIDValidity, Messages uint32
}

// Examine opens a folder read-only, unless the last call did.
func (c *Conn) Examine(name string) (Mailbox, error) {
	c.mutex.Lock()
	selected := c.selected
	c.mutex.Unlock()
	if selected.Name == name {
		return selected, nil
	}
	return c.ExamineAnew(name)
}

// ExamineAnew opens a folder read-only, even if it is open.
func (c *Conn) ExamineAnew(name string) (Mailbox, error) {
	return c.examined(name, c.Send(Atom("EXAMINE"), String(name)))
}

func (c *Conn) examined(name string, command *Command) (mailbox Mailbox, err error) {
	reply, err := command.Wait()
	if err == nil {
		mailbox = Mailbox{Name: name}
		for _, response := range reply.Untagged {
			if response.Name == "EXISTS" {
				mailbox.Messages = response.Number
			}
			if response.Code == "UIDVALIDITY" {
				mailbox.UIDValidity = foldValidity(response.CodeText)
			}
		}
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.selected = mailbox
	return mailbox, overQuotaPasses(err)
}

// foldValidity fits into 32 bits the values of servers that exceed them. A change still shows as a change.
func foldValidity(text string) uint32 {
	number, _ := strconv.ParseUint(text, 10, 64) // Zero stands for a value that is no number.
	return uint32(number) ^ uint32(number>>32)
}

// Survey opens a folder read-only and lists its UIDs in rising order, as a rule in one round trip.
// A server that hides messages gives fewer UIDs than the folder has messages.
func (c *Conn) Survey(name string) (Mailbox, []imap.UID, error) {
	examine := c.Send(Atom("EXAMINE"), String(name))
	search := c.Search(&imap.SearchCriteria{})
	mailbox, err := c.examined(name, examine)
	found, searchErr := search.Wait()
	if err != nil || mailbox.Messages == 0 && searchErr == nil && len(found) == 0 {
		return mailbox, nil, err
	}
	if searchErr != nil && !Refused(searchErr) {
		return mailbox, nil, searchErr
	}
	// Mail may have come since the count, but a claim far beyond it must not size an allocation.
	if count := countUIDs(found); searchErr == nil && count >= uint64(mailbox.Messages) && count <= uint64(mailbox.Messages)+1e5 {
		uids, _ := found.Nums()
		return mailbox, uids, nil
	}
	messages, err := c.fetchSet(imap.UIDSet{{Start: 1, Stop: 0}}, &imap.FetchOptions{UID: true}, nil).Wait()
	messages.Close()
	var refusal *Refusal
	if errors.As(err, &refusal) && refusal.Code == "MESSAGELIMIT" || Refused(err) && mailbox.Messages == 0 {
		err = nil
	}
	return mailbox, slices.Sorted(maps.Keys(messages)), err
}

func countUIDs(set imap.UIDSet) (count uint64) {
	for _, span := range set {
		count += uint64(span.Stop-span.Start) + 1
	}
	return count
}

// Search is a UID SEARCH that was sent.
type Search struct {
	uids imap.UIDSet
	err  error
	done chan struct{}
}

// Search sends a UID SEARCH, and does not wait for the reply. Only one may be pending, and its text must be ASCII.
func (c *Conn) Search(criteria *imap.SearchCriteria) *Search {
	options := &imap.SearchOptions{ReturnAll: c.Has("ESEARCH")}
	c.sending.Lock()
	defer c.sending.Unlock()
	c.socket.expect(1)
	search := &Search{done: make(chan struct{})}
	go search.await(c, c.client.UIDSearch(criteria, options))
	return search
}

func (s *Search) await(c *Conn, command *imapclient.SearchCommand) {
	defer close(s.done)
	defer c.socket.expect(-1)
	data, err := command.Wait()
	if s.err = c.outcome(err); s.err != nil || data.All == nil {
		return
	}
	var isUIDs bool
	if s.uids, isUIDs = data.All.(imap.UIDSet); !isUIDs || s.uids.Dynamic() {
		s.uids, s.err = nil, &Refusal{Text: "an answer to UID SEARCH that holds no UIDs"}
	}
}

// Wait returns the UIDs that matched.
func (s *Search) Wait() (imap.UIDSet, error) {
	<-s.done
	return s.uids, s.err
}
