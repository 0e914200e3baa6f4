package imapconn

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/emersion/go-imap/v2"

	"github.com/mac-archiver/mac-archiver/catalog"
)

// Fetched is what the server sent about one message. Whatever it left out or garbled is zero.
type Fetched struct {
	UID imap.UID
	// Flags are spelled as the server spells them.
	Flags    []string
	HasFlags bool
	Date     time.Time
	// Size is RFC822.SIZE, which may be an estimate.
	Size      int64
	Structure imap.BodyStructure
	// Sections holds whole literals only, by names such as BODY[], BODY[1.MIME], BODY[2]<0>, BODY[HEADER.FIELDS]
	// (whatever the fields) and BINARY[2].
	Sections map[string]Section
}

// Section is the content of a message or of a part of one.
type Section struct {
	*catalog.Spool
	// Has0x80 says that it holds the byte which some servers send in place of NUL.
	Has0x80 bool
}

// SectionName returns the name under which a section comes back.
func SectionName(section *imap.FetchItemBodySection) string {
	name := "BODY[" + strings.Trim(PartName(section.Part)+"."+string(section.Specifier), ".") + "]"
	if section.Partial != nil {
		name += "<" + strconv.FormatInt(section.Partial.Offset, 10) + ">"
	}
	return name
}

// PartName returns a part's number, such as 2.1.
func PartName(path []int) string {
	numbers := make([]string, len(path))
	for i, number := range path {
		numbers[i] = strconv.Itoa(number)
	}
	return strings.Join(numbers, ".")
}

// Take removes a section, which the caller must then close. Its Spool is nil if the server did not send it.
func (f *Fetched) Take(name string) Section {
	if f == nil {
		return Section{}
	}
	section := f.Sections[name]
	delete(f.Sections, name)
	return section
}

// Close releases the sections that were not taken. It does nothing to nil.
func (f *Fetched) Close() {
	if f == nil {
		return
	}
	for name := range f.Sections {
		_ = f.Take(name).Close() // What is left is swept by the next run.
	}
}

// merge adds a later reply about the same message.
func (f *Fetched) merge(later *Fetched) {
	if later.HasFlags {
		f.Flags, f.HasFlags = later.Flags, true
	}
	if !later.Date.IsZero() {
		f.Date = later.Date
	}
	if later.Structure != nil {
		f.Structure = later.Structure
	}
	f.Size = max(f.Size, later.Size)
	for name, section := range later.Sections {
		f.put(name, section)
	}
}

func (f *Fetched) put(name string, section Section) {
	_ = f.Take(name).Close() // What is left is swept by the next run.
	if f.Sections == nil {
		f.Sections = make(map[string]Section)
	}
	f.Sections[name] = section
}

// Messages is the result of a fetch. A UID that is not in it did not come back.
type Messages map[imap.UID]*Fetched

// Close releases every section that was not taken.
func (m Messages) Close() {
	for _, message := range m {
		message.Close()
	}
}

// Fetch is a UID FETCH that was sent.
type Fetch struct {
	uids     imap.UIDSet
	newSpool func() *catalog.Spool
	messages Messages
	err      error
	done     chan struct{}
}

// Fetch sends a UID FETCH, and does not wait for the reply. Fetches that are pending together must not share a UID,
// and a few hundred UIDs make a command that every server accepts. Sections go into spools from newSpool, if not nil.
func (c *Conn) Fetch(uids []imap.UID, options *imap.FetchOptions, newSpool func() *catalog.Spool) *Fetch {
	return c.fetchSet(imap.UIDSetNum(uids...), options, newSpool)
}

func (c *Conn) fetchSet(uids imap.UIDSet, options *imap.FetchOptions, newSpool func() *catalog.Spool) *Fetch {
	fetch := &Fetch{uids: uids, newSpool: newSpool, messages: Messages{}, done: make(chan struct{})}
	if len(uids) == 0 {
		close(fetch.done)
		return fetch
	}
	c.mutex.Lock()
	c.fetches = append(c.fetches, fetch)
	c.mutex.Unlock()
	c.sending.Lock()
	defer c.sending.Unlock()
	c.socket.expect(1)
	command := c.client.Fetch(uids, options)
	go func() {
		defer close(fetch.done)
		for message := command.Next(); message != nil; message = command.Next() {
			c.collect(message)
		}
		fetch.err = c.outcome(command.Close())
		c.socket.expect(-1)
		c.mutex.Lock()
		defer c.mutex.Unlock()
		c.fetches = slices.DeleteFunc(c.fetches, func(other *Fetch) bool { return other == fetch })
	}()
	return fetch
}

// Wait returns the messages that came, also beside an error. The caller must close them.
func (f *Fetch) Wait() (Messages, error) {
	<-f.done
	return f.messages, f.err
}

// file gives a reply to the fetch that asked for it. The newest is asked first, as one that has ended may linger.
func (c *Conn) file(reply *Fetched) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for _, fetch := range slices.Backward(c.fetches) {
		if !fetch.uids.Contains(reply.UID) {
			continue
		}
		if earlier := fetch.messages[reply.UID]; earlier != nil {
			earlier.merge(reply)
		} else {
			fetch.messages[reply.UID] = reply
		}
		return
	}
	reply.Close()
}
