package copier

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/extract/convert"
	"github.com/mac-archiver/mac-archiver/internal/copier/fingerprint"
)

// parcelOverhead is about what a parcel takes besides its message.
const parcelOverhead = 2 << 10

// parcel is a message on its way, or only its flags.
type parcel struct {
	listing extract.Listing
	// entry is what the journal has, and is brought up to date when the parcel arrives.
	entry catalog.Copy
	// original is nil for a parcel of flags. body is what is to be sent: the original, or its conversion.
	original, body *catalog.Spool
	print          fingerprint.Print
	// bodyPrint is that of body.
	bodyPrint   fingerprint.Print
	unconverted []convert.Left

	// found says that the target holds the message, and stray which of its messages it is, if the journal did not know.
	found bool
	stray *stray

	// sent is the form in which it was last sent, with its repairs.
	sent    Outgoing
	repairs repairs
	// refusal is the first that it met, and untried the repairs that are left to try.
	refusal  error
	untried  []repairs
	setbacks int
	// hopeless is why it is not to be sent again.
	hopeless error
	// late says that messages which follow it have overtaken it.
	late bool
	// changes are sentences on how the copy differs from the original.
	changes []string
	done    bool
}

// weight counts a large message as a whole batch: it lies on disk, and travels alone.
func (p *parcel) weight() int64 {
	if p.original == nil {
		return parcelOverhead
	}
	return min(p.listing.Size, batchBytes) + parcelOverhead
}

func (p *parcel) close() {
	// A spool that cannot be removed is swept by the next run.
	_, _, _ = p.original.Close(), p.body.Close(), p.sent.Content.Close()
}

func printOf(content *catalog.Spool) (fingerprint.Print, error) {
	return fingerprint.Of(content.Reader(), convert.OriginalField)
}

// refresh takes the listing of a message that is settled.
func (l *lane) refresh(listing extract.Listing) error {
	k := l.journal.offer(listing.Ref)
	if !k.hasCopy || k.flags == flagsChecksum(listing.Flags) {
		l.tally.count(k.count())
		return l.stopped()
	}
	entry, err := l.entry(k.id)
	if err != nil {
		return err
	}
	return l.enqueue(&parcel{listing: listing, entry: entry, found: true})
}

// accept takes a message that is not settled. The message stays the caller's to close.
func (l *lane) accept(message extract.Message) (err error) {
	p := &parcel{listing: message.Listing}
	p.listing.Size = message.Body.Size()
	if p.entry, err = l.entryFor(message.Listing); err != nil {
		return err
	}
	if p.entry.Hash, err = message.Body.Hash(); err != nil {
		return err
	}
	if message.Bare {
		return l.record(p, catalog.NotMail, "")
	}
	if p.found, err = l.inherit(p); err != nil {
		return err
	} else if p.found {
		return l.enqueue(p)
	}
	if holder, err := l.holderOf(p.entry.Hash); err != nil {
		return err
	} else if holder != "" {
		return l.record(p, catalog.Elsewhere, "")
	}
	if p.print, err = printOf(message.Body); err != nil {
		return err
	}
	p.original = message.Body.Share()
	return l.enqueue(p)
}

// prepare settles what is to be sent. It reports whether the archive must be committed first.
func (l *lane) prepare(p *parcel) (kept bool, err error) {
	if p.body != nil {
		return false, nil
	}
	if l.options.Convert {
		p.body = l.writer.NewSpool()
		result, err := convert.Message(l.ctx, p.body, p.original.Reader(),
			convert.Options{Names: l.options.Extract.Names, NewSpool: l.writer.NewSpool})
		if err != nil {
			return false, err
		}
		if p.unconverted = result.Left; result.Changed() {
			if p.bodyPrint, err = printOf(p.body); err != nil {
				return false, err
			}
			return true, l.keepOriginal(p)
		}
		_ = p.body.Close() // Nothing was written.
	}
	p.body, p.bodyPrint = p.original.Share(), p.print
	return false, nil
}

func (l *lane) keepOriginal(p *parcel) error {
	return l.writer.KeepOriginal(l.saved, p.listing.Ref, p.original)
}

// record journals and counts a message that has no copy on this route.
func (l *lane) record(p *parcel, outcome catalog.Outcome, reason string) error {
	p.entry = catalog.Copy{
		ID: p.entry.ID, RouteID: p.entry.RouteID, Ref: p.entry.Ref, Hash: p.entry.Hash, Received: p.entry.Received,
		Outcome: outcome, Reason: reason,
	}
	l.tally.count(countOf(outcome))
	return l.writer.SaveCopy(&p.entry)
}

func (l *lane) reject(p *parcel, reason string) error {
	l.note(p, Kind(catalog.NotCopied), reason)
	return l.record(p, catalog.NotCopied, reason)
}

func (l *lane) note(p *parcel, kind Kind, reason string) {
	l.tally.note(kind, p.listing.Ref, p.listing.Location, reason)
}

// arrive journals and counts a message that this run has brought to the target. Its entry describes the copy.
func (l *lane) arrive(p *parcel) error {
	defer l.release(p)
	outcome := catalog.Copied
	if p.repairs != 0 {
		p.changes = slices.Insert(p.changes, 0, p.repairs.describe(p))
	}
	if p.late {
		p.changes = append(p.changes, "It was refused at first, so it stands behind messages that follow it at the source.")
	}
	if len(p.changes) > 0 {
		outcome = catalog.Repaired
		l.note(p, Kind(outcome), strings.Join(p.changes, " "))
	}
	reasons := p.changes
	for _, left := range p.unconverted {
		reason := fmt.Sprintf("The Mac file '%s' in part %s %s: %s.", left.Name, left.Part, staysAsItIs, left.Reason)
		if left.Name == "" {
			reason = fmt.Sprintf("The message %s: %s.", staysAsItIs, left.Reason)
		}
		l.note(p, kindUnconverted, reason)
		reasons = append(reasons, reason)
	}
	p.entry.Outcome, p.entry.Reason, p.entry.Converted = outcome, strings.Join(reasons, " "), p.body != p.original
	p.entry.Flags, p.entry.Received = p.listing.Flags, p.listing.Received
	counts := countOf(outcome)
	if counts.Bytes = p.sent.Content.Size(); p.entry.Converted {
		counts.Converted = 1
	}
	l.tally.count(counts)
	return l.writer.SaveCopy(&p.entry)
}

// sentence words an error as the journal's reasons are worded.
func sentence(err error) string {
	first, size := utf8.DecodeRuneInString(err.Error())
	return string(unicode.ToUpper(first)) + strings.TrimSuffix(err.Error()[size:], ".") + "."
}
