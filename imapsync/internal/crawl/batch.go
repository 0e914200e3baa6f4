package crawl

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"

	"github.com/emersion/go-imap/v2"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync/internal/imapconn"
	"github.com/mac-archiver/mac-archiver/imapsync/internal/screen"
)

// stage is what a message waits for.
type stage int

const (
	toList stage = iota
	toSearch
	toSample
	toDownload
	done
)

// item is one message on its way.
type item struct {
	uid     imap.UID
	need    extract.Need
	stage   stage
	listing extract.Listing
	plan    *screen.Plan
	// admitted says that the sink has seen the listing, and reserved that the byte budget has.
	admitted, reserved bool
	// asked says that a fetch for the present stage is pending.
	asked bool
	// failures counts the attempts that failed with nothing else asked for.
	failures int
	sliced   *sliced
	// wholeOnly says that slices did not add up to the message.
	wholeOnly bool
}

// batch is messages of one folder, in the order of their UIDs.
type batch struct {
	items        []*item
	failedBefore bool
}

func (b *batch) at(stage stage) (items []*item) {
	for _, it := range b.items {
		if it.stage == stage {
			items = append(items, it)
		}
	}
	return items
}

func uidsOf(items []*item) []imap.UID {
	uids := make([]imap.UID, len(items))
	for i, it := range items {
		uids[i] = it.uid
	}
	return uids
}

// reader is a connection with a folder open.
type reader struct {
	*crawl
	conn   *imapconn.Conn
	folder *folder
	// searching admits one search at a time.
	searching sync.Mutex
}

// pass is one attempt at a batch.
type pass struct {
	*reader
	attempt
	ctx context.Context
}

// read takes each message as far as it will go, and leaves in the batch those that are not done.
func (r *reader) read(ctx context.Context, b *batch) attempt {
	p := &pass{reader: r, attempt: attempt{batch: b}, ctx: ctx}
	p.list()
	downloads := &downloads{pass: p}
	// A message in slices is alone in its batch.
	if it := b.items[0]; it.sliced != nil {
		downloads.fetchSlices(it)
	}
	// What the listing shows to be needed is on its way before the server turns to searching.
	downloads.send()
	samples := p.askSamples()
	p.search()
	p.takeSamples(append(samples, p.askSamples()...))
	downloads.finish()
	b.items = slices.DeleteFunc(b.items, func(it *item) bool { return it.stage == done })
	return p.attempt
}

// sound reports whether it is worth sending more.
func (p *pass) sound() bool { return p.fatal == nil && p.failure == nil }

// wait returns what a fetch brought, and notes its failure.
func (p *pass) wait(fetch *imapconn.Fetch) imapconn.Messages {
	messages, err := fetch.Wait()
	p.failure = cmp.Or(p.failure, err)
	return messages
}

// move takes a message to its next stage, unless the sink has failed over it.
func (p *pass) move(it *item, to stage, sinkErr error) {
	if p.fatal = cmp.Or(p.fatal, sinkErr); sinkErr == nil {
		it.stage, p.progressed = to, true
	}
}

func listingItems() *imap.FetchOptions {
	return &imap.FetchOptions{UID: true, Flags: true, InternalDate: true, RFC822Size: true}
}

func (p *pass) list() {
	items := p.at(toList)
	options := listingItems()
	if slices.ContainsFunc(items, func(it *item) bool { return it.need == extract.NeedScreening }) {
		screen.Items(options)
	}
	messages := p.wait(p.conn.Fetch(uidsOf(items), options, p.Sink.NewSpool))
	defer messages.Close()
	for _, it := range items {
		message := messages[it.uid]
		switch {
		case p.fatal != nil:
		case message == nil || it.need == extract.NeedFlags && !message.HasFlags:
		case it.need == extract.NeedFlags:
			p.move(it, done, p.folder.sink.Refresh(p.listingOf(message)))
		case message.Size == 0 && message.Date.IsZero():
			// This is news of changed flags, and not the answer.
		case !p.admit(it, message):
		case it.need == extract.NeedBody:
			p.move(it, toDownload, nil)
		default:
			var step screen.Step
			it.plan, step = screen.Begin(message)
			p.follow(it, step)
		}
	}
}

func (p *pass) listingOf(message *imapconn.Fetched) extract.Listing {
	flags := slices.DeleteFunc(message.Flags, func(flag string) bool { return strings.EqualFold(flag, `\Recent`) })
	return extract.Listing{Ref: p.folder.ref(message.UID), Flags: flags, Received: message.Date, Size: message.Size}
}

// admit asks the sink about a message, and is done with one that it refuses.
func (p *pass) admit(it *item, message *imapconn.Fetched) bool {
	var err error
	it.listing = p.listingOf(message)
	if it.admitted, err = p.folder.sink.Admit(it.listing); err != nil || !it.admitted {
		p.move(it, done, err)
		return false
	}
	return true
}

func (p *pass) follow(it *item, step screen.Step) {
	switch step {
	case screen.Download:
		p.move(it, toDownload, nil)
	case screen.Search:
		p.move(it, toSearch, nil)
	case screen.TakeSample:
		p.move(it, toSample, nil)
	case screen.Clear:
		p.move(it, done, p.folder.sink.Clear(it.listing))
		p.noteArchived()
	}
}

func (p *pass) search() {
	items := p.at(toSearch)
	if len(items) == 0 || !p.sound() {
		return
	}
	p.searching.Lock()
	unmarked, err := p.conn.Search(screen.Unmarked(uidsOf(items))).Wait()
	p.searching.Unlock()
	// A search that is refused, or that fails twice, vouches for nothing.
	if err != nil && !imapconn.Refused(err) {
		if p.failure = err; !p.failedBefore {
			return
		}
	}
	for _, it := range items {
		if p.fatal == nil {
			p.follow(it, it.plan.AfterSearch(unmarked.Contains(it.uid)))
		}
	}
}

// request is a fetch that was sent, with the messages that it is for.
type request struct {
	items []*item
	fetch *imapconn.Fetch
}

func (p *pass) askSamples() (samplings []request) {
	if !p.sound() {
		return nil
	}
	byShape := make(map[string][]*item)
	for _, it := range p.at(toSample) {
		if !it.asked {
			key := it.plan.Sample().Key
			byShape[key], it.asked = append(byShape[key], it), true
		}
	}
	for _, items := range byShape {
		options := &imap.FetchOptions{UID: true, BodySection: items[0].plan.Sample().Sections}
		samplings = append(samplings, request{items, p.conn.Fetch(uidsOf(items), options, p.Sink.NewSpool)})
	}
	return samplings
}

func (p *pass) takeSamples(samplings []request) {
	for _, s := range samplings {
		messages, err := s.fetch.Wait()
		if err != nil && !imapconn.Refused(err) {
			p.failure = cmp.Or(p.failure, err)
		}
		for _, it := range s.items {
			it.asked = false
			switch sample := messages[it.uid]; {
			case p.fatal != nil, sample == nil && err != nil && !imapconn.Refused(err):
			case sample != nil && it.plan.Clears(p.ctx, sample):
				p.follow(it, screen.Clear)
			default:
				p.follow(it, screen.Download)
			}
		}
		messages.Close()
	}
}
