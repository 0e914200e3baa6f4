package copier

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
)

// repairs is a set of changes that may make a destination take a message. The lower the bit, the less is lost.
type repairs uint

const (
	sendBinary repairs = 1 << iota
	endLastLine
	endLinesInCRLF
	leaveKeywords
	replaceNUL
	changeDate

	byteRepairs = endLastLine | endLinesInCRLF | replaceNUL
)

// earliestDate is the first that every server takes, in whatever zone.
var earliestDate = time.Date(1970, time.January, 2, 0, 0, 0, 0, time.UTC)

func tooEarly(date time.Time) bool { return !date.IsZero() && date.Before(earliestDate) }
func tooLate(date time.Time) bool  { return date.After(time.Now()) }
func oddDate(date time.Time) bool  { return tooEarly(date) || tooLate(date) }

// trait is something about a message that some destinations refuse. A keyword is its own trait.
type trait string

func (l *lane) traits(p *parcel) (traits []trait) {
	add := func(name trait, has bool) {
		if has {
			traits = append(traits, name)
		}
	}
	add("(NUL)", p.bodyPrint.HasNUL)
	add("(bare line end)", p.bodyPrint.HasBareEnd)
	add("(unended)", p.bodyPrint.Unended)
	add("(empty)", p.body.Size() == 0)
	add("(early)", tooEarly(p.listing.Received))
	add("(late)", tooLate(p.listing.Received))
	for _, flag := range l.storable(p.listing.Flags) {
		add(trait(flag), isKeyword(flag))
	}
	return traits
}

// doubtful reports whether the parcel may be refused and then repaired, so that nothing may overtake it.
func (l *lane) doubtful(p *parcel) bool {
	return p.refusal != nil || p.setbacks > 1 || slices.ContainsFunc(l.traits(p), func(t trait) bool {
		_, accepted := l.accepted.Load(t)
		return !accepted
	})
}

// ladder returns the sets of repairs that could apply to the parcel, smallest first.
func (l *lane) ladder(p *parcel) (ladder []repairs) {
	var possible repairs
	for repair, applies := range map[repairs]bool{
		sendBinary | replaceNUL: p.bodyPrint.HasNUL, endLastLine: p.bodyPrint.Unended, endLinesInCRLF: p.bodyPrint.HasBareEnd,
		leaveKeywords: slices.ContainsFunc(p.sent.Flags, isKeyword), changeDate: !p.listing.Received.IsZero(),
	} {
		if applies {
			possible |= repair
		}
	}
	for set := repairs(1); set <= possible; set++ {
		if set&^possible == 0 && (set&sendBinary == 0 || set&replaceNUL == 0) {
			ladder = append(ladder, set)
		}
	}
	slices.SortStableFunc(ladder, func(a, b repairs) int { return bits.OnesCount(uint(a)) - bits.OnesCount(uint(b)) })
	if !l.doubtful(p) {
		// Nothing is wrong with it that we can see, so the refusal may be one of the moment.
		ladder = slices.Insert(ladder, 0, 0)
	}
	return ladder
}

// pack makes p.sent the message with its present repairs. It reports whether the archive must be committed first.
func (l *lane) pack(p *parcel) (kept bool, err error) {
	_ = p.sent.Content.Close() // A spool that cannot be removed is swept by the next run.
	p.sent = Outgoing{Flags: l.storable(p.listing.Flags), Received: p.listing.Received, Binary: p.repairs&sendBinary != 0}
	if p.repairs&leaveKeywords != 0 {
		p.sent.Flags = slices.DeleteFunc(p.sent.Flags, isKeyword)
	}
	if p.repairs&changeDate != 0 {
		if p.sent.Received = (time.Time{}); tooEarly(p.listing.Received) {
			p.sent.Received = earliestDate
		}
	}
	if p.repairs&byteRepairs == 0 {
		p.sent.Content = p.body.Share()
	} else {
		p.sent.Content = l.writer.NewSpool()
		err = mend(p.sent.Content, p.body, p.repairs)
	}
	if err != nil || p.repairs&^leaveKeywords == 0 {
		return false, err
	}
	return true, l.keepOriginal(p)
}

func mend(to io.Writer, message *catalog.Spool, set repairs) error {
	in, out := bufio.NewReader(message.Reader()), bufio.NewWriter(to)
	// A bufio.Writer keeps its first error for Flush.
	for afterCR := false; ; {
		b, err := in.ReadByte()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		switch {
		case b == 0 && set&replaceNUL != 0:
			_ = out.WriteByte(0x80)
		case b != '\r' && b != '\n' || set&endLinesInCRLF == 0:
			_ = out.WriteByte(b)
		case b == '\r' || !afterCR:
			_, _ = out.WriteString("\r\n")
		}
		afterCR = b == '\r'
	}
	if set&endLastLine != 0 {
		_, _ = out.WriteString("\r\n")
	}
	return out.Flush()
}

// describe leaves out the keywords, since some of them may be added afterwards.
func (r repairs) describe(p *parcel) string {
	var done []string
	add := func(repair repairs, text string) {
		if r&repair != 0 {
			done = append(done, text)
		}
	}
	add(sendBinary, "it was sent as binary, which a server may encode anew")
	add(endLastLine, "its last line was ended")
	add(endLinesInCRLF, "its line ends were made CRLF")
	add(replaceNUL, "its NUL bytes were made 0x80")
	add(changeDate, "its date "+formatDate(p.listing.Received)+" was replaced")
	return fmt.Sprintf("It was refused (%v), so %s. The original is in the archive.", p.refusal, strings.Join(done, ", and "))
}

func formatDate(date time.Time) string { return date.UTC().Format(time.RFC3339) }
