package imapdest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/imapsync/internal/imapconn"
	"github.com/mac-archiver/mac-archiver/internal/copier"
)

// finalCodes are the refusals that no change to a message's content can cure.
var finalCodes = []string{"TOOBIG", "LIMIT", "TRYCREATE", "NONEXISTENT", "NOPERM", "READ-ONLY"}

// flight is a batch of messages on one connection.
type flight struct {
	box     *mailbox
	conn    *imapconn.Conn
	results []copier.Stored
	sent    []command
	// cutShort says that some message was held back, so that no later one may go.
	cutShort bool
}

// command is an APPEND with the places of its messages in the batch.
type command struct {
	*imapconn.Append
	places []int
}

func (m *mailbox) Append(ctx context.Context, messages []copier.Outgoing, before copier.Flight) copier.Flight {
	f := &flight{box: m, results: make([]copier.Stored, len(messages))}
	for i := range f.results {
		f.results[i].Err = copier.ErrNotSent
	}
	earlier, _ := before.(*flight)
	if f.cutShort = earlier.troubled(); f.cutShort {
		return f
	}
	if f.conn, f.results[0].Err = m.connect(ctx); f.results[0].Err != nil {
		f.cutShort = true
		return f
	}
	f.results[0].Err = copier.ErrNotSent
	uploads, places := f.admit(messages)
	if f.conn.Has("MULTIAPPEND") && !m.server.singly.Load() && len(uploads) > 1 && !earlier.troubled() {
		f.sent = []command{{f.conn.AppendAll(m.name, uploads, earlier.succeeded), places}}
		return f
	}
	// Behind a MULTIAPPEND, order can be kept for certain.
	if earlier != nil && f.conn.Has("MULTIAPPEND") && !m.server.singly.Load() && !earlier.succeeded() {
		return f
	}
	for i, upload := range uploads {
		if earlier.troubled() || i > 0 && slices.ContainsFunc(f.sent, command.Failed) || m.server.dialer.Pace(ctx) != nil {
			f.cutShort = true
			break
		}
		f.sent = append(f.sent, command{f.conn.Append(m.name, upload), places[i : i+1]})
	}
	return f
}

// admit returns the messages that the server's limit and the byte budget allow.
func (f *flight) admit(messages []copier.Outgoing) (uploads []imapconn.Upload, places []int) {
	text, _ := f.conn.Capability("APPENDLIMIT")
	limit, _ := strconv.ParseInt(text, 10, 64) // Zero stands for no limit.
	for i, message := range messages {
		size := message.Content.Size()
		if limit > 0 && size > limit {
			f.results[i].Err = &copier.Refusal{Final: true,
				Err: fmt.Errorf("its %d bytes exceed the destination's APPENDLIMIT of %d", size, limit)}
			continue
		}
		if message.Binary && !f.conn.Has("BINARY") {
			f.results[i].Err = &copier.Refusal{Err: errors.New("the destination takes no binary messages")}
			continue
		}
		if err := f.conn.Reserve(size); err != nil {
			f.results[i].Err, f.cutShort = err, true
			break
		}
		places = append(places, i)
		uploads = append(uploads, imapconn.Upload{
			Content: message.Content.Reader(), Flags: message.Flags, Date: message.Received, Binary: message.Binary,
		})
	}
	return uploads, places
}

// troubled reports, without waiting, whether a flight is known to have left a message behind.
func (f *flight) troubled() bool {
	return f != nil && (f.cutShort || slices.ContainsFunc(f.sent, command.Failed))
}

// succeeded waits for a flight's answers.
func (f *flight) succeeded() bool {
	if f == nil {
		return true
	}
	for _, c := range f.sent {
		_, _ = c.Wait() // The failure shows below.
	}
	return !f.troubled()
}

func (f *flight) Wait() []copier.Stored {
	for _, c := range f.sent {
		answer, err := c.Wait()
		if err != nil {
			err = f.explain(c, answer, err)
		} else if f.box.gaveUp = false; f.box.session != nil {
			f.box.session.Progress()
		}
		for i, place := range c.places {
			if f.results[place].Err = err; answer.UIDs != nil {
				f.results[place].Ref = catalog.Ref{UIDValidity: answer.UIDValidity, UID: uint32(answer.UIDs[i])}
			}
		}
	}
	return f.results
}

// explain puts the failure of an APPEND in the copier's terms.
func (f *flight) explain(c command, answer imapconn.Appended, err error) error {
	if imapconn.Passing(err) {
		return &copier.Setback{Err: err, InDoubt: errors.Is(err, imapconn.ErrLost) && !c.Unfinished}
	}
	var refusal *imapconn.Refusal
	switch {
	case !errors.As(err, &refusal):
		return &copier.Setback{Err: err, InDoubt: !c.Unfinished}
	case len(c.places) > 1:
		// Smaller batches will show which message is at fault.
		if answer.Bad {
			f.box.server.singly.Store(true)
		}
		return copier.ErrNotSent
	case isFull(refusal):
		return fmt.Errorf("the destination is full: %w; make room there, then %w", err, imapconn.ErrTryLater)
	}
	aboutKeywords := strings.Contains(strings.ToLower(refusal.Text), "keyword")
	return &copier.Refusal{Err: err, Final: slices.Contains(finalCodes, refusal.Code) && !aboutKeywords}
}

func isFull(refusal *imapconn.Refusal) bool {
	text := strings.ToLower(refusal.Text)
	return refusal.Code == "OVERQUOTA" || refusal.Code != "TOOBIG" && refusal.Code != "LIMIT" &&
		slices.ContainsFunc([]string{"quota", "mailbox is full", "mailbox full"}, func(sign string) bool { return strings.Contains(text, sign) })
}

func (m *mailbox) Retry(ctx context.Context, setback *copier.Setback, attempt int) error {
	dialer := m.server.dialer
	// The looks at the folder between the attempts succeed, so the session's own count would never run out.
	if attempt <= 2*dialer.Retries+1 || !imapconn.Passing(setback.Err) {
		return m.retry(ctx, setback.Err)
	}
	if m.gaveUp || !imapconn.MayBeAboutItem(setback.Err) {
		return dialer.GiveUp(setback.Err)
	}
	m.gaveUp = true
	return &copier.Refusal{Err: fmt.Errorf("it could not be sent in %d attempts: %w", attempt, setback.Err)}
}
