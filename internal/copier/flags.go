package copier

import (
	"slices"
	"strings"

	"github.com/mac-archiver/mac-archiver/catalog"
)

func isKeyword(flag string) bool { return !strings.HasPrefix(flag, `\`) }

// without returns the flags that are not among the others. Case does not matter in a flag.
func without(flags, others []string) []string {
	return slices.DeleteFunc(slices.Clone(flags), func(flag string) bool {
		return slices.ContainsFunc(others, func(other string) bool { return strings.EqualFold(flag, other) })
	})
}

// storable returns the flags that the target can hold. \Recent belongs to a session, not to a message.
func (l *lane) storable(flags []string) []string {
	return slices.DeleteFunc(without(flags, []string{`\Recent`}), func(flag string) bool { return !l.box.Holds(flag) })
}

func (p *parcel) noteDropped(flags []string) {
	if flags = without(flags, []string{`\Recent`}); len(flags) > 0 {
		p.changes = append(p.changes, "The destination cannot hold these flags: "+strings.Join(flags, " ")+".")
	}
}

// flagChange returns what a found copy needs. Where the journal knows the flags that were last carried over,
// only the source's changes since then count, so that what the user did at the destination stands.
func (l *lane) flagChange(p *parcel) FlagChange {
	change := FlagChange{Ref: p.entry.At, Result: p.listing.Flags}
	before := p.entry.Flags
	if p.stray != nil {
		change.Ref = p.stray.ref
	}
	switch {
	case p.sent.Content != nil:
		// The copy may be that of an equal message with other flags.
		change.Add, change.Remove = without(p.sent.Flags, p.stray.flags), l.storable(without(p.stray.flags, p.sent.Flags))
		return change
	case p.stray == nil || p.entry.SentHash != "":
	case p.stray.suspect:
		before = p.stray.flags
	default:
		// Keywords that only the destination has are somebody's work.
		own := slices.DeleteFunc(without(p.stray.flags, p.listing.Flags), func(flag string) bool { return !isKeyword(flag) })
		before, change.Result = without(p.stray.flags, own), slices.Concat(p.listing.Flags, own)
	}
	added := without(p.listing.Flags, before)
	change.Add, change.Remove = l.storable(added), l.storable(without(before, p.listing.Flags))
	p.noteDropped(without(added, change.Add))
	return change
}

// confirm brings the flags of found copies up to date, and journals them.
func (l *lane) confirm(found []*parcel) error {
	var changes []FlagChange
	var changed []*parcel
	for _, p := range found {
		if change := l.flagChange(p); len(change.Add)+len(change.Remove) > 0 {
			changes, changed = append(changes, change), append(changed, p)
		}
	}
	refused := map[*parcel]error{}
	if len(changes) > 0 {
		refusals, err := l.box.ChangeFlags(l.ctx, changes)
		if err != nil {
			return err
		}
		for i, p := range changed {
			refused[p] = refusals[i]
		}
	}
	for _, p := range found {
		if err := l.recordFound(p, refused[p]); err != nil {
			return err
		}
	}
	return nil
}

func (l *lane) recordFound(p *parcel, flagsRefused error) error {
	defer l.release(p)
	if p.sent.Content != nil {
		// This run sent it, and lost the answer.
		return l.stored(p, Stored{Ref: p.stray.ref})
	}
	if s := p.stray; s != nil {
		if p.entry.SentHash == "" {
			p.entry.Outcome, p.entry.Reason, p.entry.Flags, p.entry.Received = catalog.Present, "", s.flags, s.received
			p.entry.SentHash, p.entry.Fingerprint, p.entry.Converted = s.hash, s.print.Digest.String(), s.print.Marker == string(p.entry.Hash)
		}
		if p.entry.At = s.ref; p.entry.Converted {
			if err := l.keepOriginal(p); err != nil {
				return err
			}
		}
	}
	if flagsRefused == nil {
		p.entry.Flags = p.listing.Flags
	} else {
		l.unclean.Store(true)
		p.changes = append(p.changes, "Its flags were not brought up to date. "+sentence(flagsRefused))
	}
	if reason := strings.Join(p.changes, " "); reason == "" {
		l.tally.count(Counts{Present: 1})
	} else {
		l.tally.count(Counts{Repaired: 1})
		l.note(p, Kind(catalog.Repaired), reason)
		if !strings.Contains(p.entry.Reason, reason) {
			p.entry.Outcome, p.entry.Reason = catalog.Repaired, strings.TrimSpace(p.entry.Reason+" "+reason)
		}
	}
	return l.writer.SaveCopy(&p.entry)
}

// addKeywords offers one by one the keywords that a copy was sent without, and returns those that were refused.
func (l *lane) addKeywords(ref catalog.Ref, keywords []string) (refused []string, err error) {
	if ref.UID == 0 || len(keywords) == 0 {
		return keywords, nil
	}
	changes := make([]FlagChange, len(keywords))
	for i, keyword := range keywords {
		changes[i] = FlagChange{Ref: ref, Add: []string{keyword}}
	}
	refusals, err := l.box.ChangeFlags(l.ctx, changes)
	for i, keyword := range keywords {
		if err != nil || refusals[i] != nil {
			refused = append(refused, keyword)
		}
	}
	return refused, err
}
