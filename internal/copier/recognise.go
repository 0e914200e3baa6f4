package copier

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/internal/copier/fingerprint"
)

// addedBytes is how much larger than the original a copy is looked for, where only its size can lead to it.
const addedBytes = 256

// strays are the target's messages that no journal entry accounts for. They are read no further than need be:
// unseen ones are only listed, glimpsed ones have shown a few header fields, and the rest were read whole.
type strays struct {
	unseen []catalog.Ref
	// glimpsed is sorted by hint.
	glimpsed []glimpse
	byHint   map[uint32][]*stray
}

type glimpse struct {
	ref        catalog.Ref
	hint, size uint32
	read       bool
}

// stray is a message of the target that was read whole.
type stray struct {
	ref      catalog.Ref
	flags    []string
	received time.Time
	hash     catalog.Hash
	print    fingerprint.Print
	// forks is set if the message may be one of ours that the destination has rewritten.
	forks   []catalog.Hash
	suspect bool
}

// recognise marks the parcels that the target holds. Each stray stands for one message, so equal messages stay several.
func (l *lane) recognise(parcels []*parcel) error {
	parcels = slices.DeleteFunc(slices.Clone(parcels), func(p *parcel) bool { return p.found })
	if len(parcels) == 0 {
		return nil
	}
	if err := l.glimpse(); err != nil {
		return err
	}
	if err := l.box.Read(l.ctx, l.strays.likely(parcels), l.writer.NewSpool, l.examine); err != nil {
		return err
	}
	// The closer likeness has the first choice.
	for _, matches := range []func(*parcel, *stray) bool{sameInAll, sameContent} {
		for _, p := range parcels {
			l.strays.claim(p, matches)
		}
	}
	for _, p := range parcels {
		if err := l.claimRewritten(p); err != nil {
			return err
		}
	}
	return nil
}

func (l *lane) glimpse() error {
	s := &l.strays
	if len(s.unseen) == 0 {
		return nil
	}
	s.glimpsed = slices.Grow(s.glimpsed, len(s.unseen))
	err := l.box.Peek(l.ctx, s.unseen, l.writer.NewSpool, func(held Held) error {
		if !held.Partial {
			return l.examine(held)
		}
		fields, err := printOf(held.Content)
		s.glimpsed = append(s.glimpsed, glimpse{ref: held.Ref, hint: fields.Hint, size: uint32(held.Size)})
		return err
	})
	s.unseen = nil
	slices.SortStableFunc(s.glimpsed, func(a, b glimpse) int { return cmp.Compare(a.hint, b.hint) })
	return err
}

// likely returns the glimpsed messages that may be copies of the parcels, and that have not been returned before.
func (s *strays) likely(parcels []*parcel) (refs []catalog.Ref) {
	want := func(g *glimpse) {
		if !g.read {
			g.read, refs = true, append(refs, g.ref)
		}
	}
	for _, p := range parcels {
		i, _ := slices.BinarySearchFunc(s.glimpsed, p.print.Hint, func(g glimpse, hint uint32) int { return cmp.Compare(g.hint, hint) })
		for ; i < len(s.glimpsed) && s.glimpsed[i].hint == p.print.Hint; i++ {
			want(&s.glimpsed[i])
		}
		for i := 0; p.print.OddHeader && i < len(s.glimpsed); i++ {
			if size := int64(s.glimpsed[i].size); size >= p.original.Size() && size <= p.print.WireSize+addedBytes {
				want(&s.glimpsed[i])
			}
		}
	}
	slices.SortFunc(refs, func(a, b catalog.Ref) int { return cmp.Compare(a.UID, b.UID) })
	return refs
}

func (l *lane) examine(held Held) (err error) {
	s := &stray{ref: held.Ref, flags: held.Flags, received: held.Received}
	if s.hash, err = held.Content.Hash(); err != nil {
		return err
	}
	if s.print, err = printOf(held.Content); err != nil {
		return err
	}
	from := cmp.Or(l.unsettledFrom, l.saved.UnsettledFrom)
	if s.suspect = s.print.HasID && (l.renumbered || from != 0 && s.ref.UID >= from); s.suspect {
		s.forks, err = extract.ForkHashes(l.ctx, held.Content.Reader(), l.writer.NewSpool)
	}
	if l.strays.byHint == nil {
		l.strays.byHint = map[uint32][]*stray{}
	}
	l.strays.byHint[s.print.Hint] = append(l.strays.byHint[s.print.Hint], s)
	return err
}

func (s *strays) claim(p *parcel, matches func(*parcel, *stray) bool) {
	hint := p.print.Hint
	if p.found {
		return
	}
	i := slices.IndexFunc(s.byHint[hint], func(candidate *stray) bool { return matches(p, candidate) })
	if i < 0 {
		return
	}
	p.found, p.stray = true, s.byHint[hint][i]
	if s.byHint[hint] = slices.Delete(s.byHint[hint], i, i+1); len(s.byHint[hint]) == 0 {
		delete(s.byHint, hint)
	}
}

func sameContent(p *parcel, s *stray) bool {
	return s.print.Covers(p.print) || s.print.Marker == string(p.entry.Hash)
}

func sameInAll(p *parcel, s *stray) bool { return s.hash == p.entry.Hash && sameDate(p, s) }

func sameDate(p *parcel, s *stray) bool { return s.received.Unix() == p.listing.Received.Unix() }

// claimRewritten finds our own copy on a server that stores mail in another form, as Exchange does. That is less than
// proof, so the message is reported, and its original kept.
func (l *lane) claimRewritten(p *parcel) error {
	plausible := func(s *stray) bool { return s.suspect && sameDate(p, s) }
	if p.found || !p.print.HasID || !slices.ContainsFunc(l.strays.byHint[p.print.Hint], plausible) {
		return nil
	}
	forks, err := extract.ForkHashes(l.ctx, p.original.Reader(), l.writer.NewSpool)
	if err != nil {
		return err
	}
	if l.strays.claim(p, func(_ *parcel, s *stray) bool { return plausible(s) && slices.Equal(s.forks, forks) }); !p.found {
		return nil
	}
	p.changes = append(p.changes, "The destination holds it in another form, known by its Message-ID, date and Mac forks. "+
		"The original is in the archive.")
	return l.keepOriginal(p)
}

// unplaced is a copy that is known by its place in the order of the appends.
type unplaced struct {
	id   int64
	hint uint32
	odd  bool
}

// relist learns what has come to the target unannounced: unplaced copies, and then strays.
func (l *lane) relist(settle bool) error {
	held, err := l.list(settle)
	if err != nil {
		return err
	}
	if len(held) > 0 && l.validity != 0 && held[0].UIDValidity != l.validity {
		return &Refusal{Err: errors.New("the destination renumbered the folder during the run; the next run goes on")}
	}
	slices.Sort(l.listed)
	news := slices.DeleteFunc(held, func(ref catalog.Ref) bool {
		_, known := slices.BinarySearch(l.listed, slotOf(ref))
		return known
	})
	l.listed = append(l.listed, sortedSlots(news)...)
	news, err = l.place(news, !settle)
	l.strays.unseen = append(l.strays.unseen, news...)
	return err
}

// place gives the unplaced copies their places among the new messages, and returns the rest of those.
func (l *lane) place(news []catalog.Ref, allAnswered bool) (rest []catalog.Ref, err error) {
	if len(l.unplaced) == 0 {
		return news, nil
	}
	hints := map[catalog.Ref]uint32{}
	allOurs := allAnswered && len(news) == len(l.unplaced)
	if !allOurs {
		if err := l.box.Peek(l.ctx, news, l.writer.NewSpool, func(held Held) error {
			fields, err := printOf(held.Content)
			hints[held.Ref] = fields.Hint
			return err
		}); err != nil {
			return nil, err
		}
	}
	for _, ref := range news {
		if len(l.unplaced) == 0 || !allOurs && !l.unplaced[0].odd && hints[ref] != l.unplaced[0].hint {
			rest = append(rest, ref)
			continue
		}
		entry, err := l.entry(l.unplaced[0].id)
		if err != nil {
			return nil, err
		}
		entry.At, l.unplaced = ref, l.unplaced[1:]
		if err := l.writer.SaveCopy(&entry); err != nil {
			return nil, err
		}
	}
	return rest, nil
}
