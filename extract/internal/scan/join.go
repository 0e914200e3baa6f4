package scan

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract/internal/lines"
)

// maxTrials bounds the search among pieces that have one number and differ.
const maxTrials = 64

// Fragment is a piece with the whole message that holds it.
type Fragment struct {
	Piece
	Body *io.SectionReader
}

// Join scans the fragments of one Set, given in the order of their arrival, with any gaps and repeats.
// While pieces are missing, it emits damaged finds that name them. A whole set without a Mac file emits nothing.
func Join(ctx context.Context, fragments []Fragment, o Options) error {
	if len(fragments) == 0 {
		return nil
	}
	var size int64
	for _, f := range fragments {
		size += f.Body.Size()
	}
	j := joiner{walker: newWalker(ctx, o, size), isPartial: strings.HasPrefix(fragments[0].Set, partialSet)}
	err := j.sort(fragments)
	if err == nil {
		err = j.join()
	}
	return j.reportLimit(err)
}

// slot holds the different pieces that came with one number.
type slot struct {
	number   int
	variants []Fragment
}

// choice picks one variant for each slot.
type choice []int

type joiner struct {
	*walker
	isPartial bool
	slots     []slot
	// total is zero while nothing tells it.
	total int
}

func (j *joiner) sort(fragments []Fragment) error {
	byNumber := map[int][]Fragment{}
	highest := 0
	for _, f := range fragments {
		j.total, highest = max(j.total, f.Total), max(highest, f.Number)
		byNumber[f.Number] = append(byNumber[f.Number], f)
	}
	if last := byNumber[0]; last != nil {
		delete(byNumber, 0)
		byNumber[max(highest, 1)+1] = last
	}
	for _, number := range slices.Sorted(maps.Keys(byNumber)) {
		variants, err := j.distinct(byNumber[number])
		if err != nil {
			return err
		}
		j.slots = append(j.slots, slot{number, variants})
	}
	return nil
}

// distinct drops reposts: pieces whose text is that of an earlier one, line ends apart.
func (j *joiner) distinct(fragments []Fragment) ([]Fragment, error) {
	if len(fragments) == 1 {
		return fragments, nil
	}
	var kept []Fragment
	seen := map[string]bool{}
	for _, f := range fragments {
		digest := sha256.New()
		err := j.withText([]Fragment{f}, func(text *io.SectionReader) error {
			input := lines.NewReader(text)
			defer input.Close()
			for line, more := input.Next(); more; line, more = input.Next() {
				digest.Write(lines.TrimEnd(line.Text))
			}
			return input.Err()
		})
		if err != nil {
			return nil, err
		}
		if sum := string(digest.Sum(nil)); !seen[sum] {
			seen[sum], kept = true, append(kept, f)
		}
	}
	return kept, nil
}

// withText walks each fragment's message again for its piece, and calls use with the pieces put together.
func (j *joiner) withText(fragments []Fragment, use func(*io.SectionReader) error) error {
	spool := j.NewSpool()
	defer spool.Close()
	for _, f := range fragments {
		finder := newWalker(j.ctx, j.Options, f.Body.Size()).with(func(Find) error { return nil })
		var copyErr error
		finder.onPiece = func(piece Piece, text pieceText) error {
			if piece.Set == f.Set && piece.Number == f.Number {
				finder.onPiece = func(Piece, pieceText) error { return nil }
				copyErr = text(meter{j.walker, spool})
			}
			return copyErr
		}
		// A limit of the message itself was reported when the message was read.
		if _, err := finder.message(j.watch(f.Body), origin{}); err != nil && (copyErr != nil || !isLimit(err)) {
			return err
		}
	}
	return use(j.watch(spool.Reader()))
}

// walk scans each run of consecutive pieces. A message/partial means nothing without its start, so there it stops at a gap.
func (j *joiner) walk(w *walker, c choice) error {
	for start, end := 0, 0; start < len(j.slots); start = end {
		var run []Fragment
		for ; end < len(j.slots) && j.slots[end].number-j.slots[start].number == end-start; end++ {
			run = append(run, j.slots[end].variants[c[end]])
		}
		if j.isPartial && j.slots[start].number != 1 {
			break
		}
		from := origin{buried: true}
		if len(run) > 1 {
			from.problems = from.with(codec.Problem{Text: fmt.Sprintf("The file was joined from %d messages.", len(run))})
		}
		err := j.withText(run, func(text *io.SectionReader) error {
			if !j.isPartial {
				return w.decodeBinHex(&item{origin: from, body: text, kind: prose})
			}
			_, err := w.message(text, from)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (j *joiner) join() error {
	var contested []int
	for _, s := range j.slots {
		if len(s.variants) > 1 {
			contested = append(contested, s.number)
		}
	}
	if len(contested) == 0 {
		return j.emitChoice(j.nth(0), nil)
	}
	sentence := fmt.Sprintf("Different messages claim to be %s", listPieces(contested))
	if j.isPartial {
		return j.emitChoice(j.nth(0), &codec.Problem{Text: sentence + ", and nothing tells which is right; the first was used.", Damage: true})
	}
	return j.joinPostings(sentence)
}

// joinPostings tells postings with one subject apart by their CRCs. Each first piece gives a find, whole or not.
func (j *joiner) joinPostings(contested string) error {
	used := map[[2]int]bool{}
	emitted := map[string]bool{}
	for _, c := range j.trials() {
		if !c.addsTo(used) {
			continue
		}
		outcome, err := j.rehearse(func(w *walker) error { return j.walk(w, c) })
		if err != nil {
			return err
		}
		if !outcome.clean() {
			continue
		}
		for i, variant := range c {
			used[[2]int{i, variant}] = true
		}
		if !emitted[outcome.identity] {
			emitted[outcome.identity] = true
			if err := j.emitChoice(c, &codec.Problem{Text: contested + "; the CRCs chose among them."}); err != nil {
				return err
			}
		}
	}
	for first := range j.slots[0].variants {
		if used[[2]int{0, first}] {
			continue
		}
		if err := j.emitChoice(j.nth(first), &codec.Problem{Text: contested + "."}); err != nil {
			return err
		}
	}
	return nil
}

func (c choice) addsTo(used map[[2]int]bool) bool {
	for i, variant := range c {
		if !used[[2]int{i, variant}] {
			return true
		}
	}
	return false
}

// nth chooses the nth posting: the nth variant of each piece, or its latest.
func (j *joiner) nth(n int) choice {
	c := make(choice, len(j.slots))
	for i, s := range j.slots {
		c[i] = min(n, len(s.variants)-1)
	}
	return c
}

// trials lists the likely choices first, then counts through the others. Their number keeps to the bound on expansion.
func (j *joiner) trials() []choice {
	var size int64 = 1
	most := 0
	for _, s := range j.slots {
		size, most = size+s.variants[0].Body.Size(), max(most, len(s.variants))
	}
	limit := int(min(maxTrials, *j.work/(4*size)))
	var trials []choice
	for n := range min(most, limit) {
		trials = append(trials, j.nth(n))
	}
	for count := 1; len(trials) < limit; count++ {
		c, rest := make(choice, len(j.slots)), count
		for i, s := range j.slots {
			c[i], rest = rest%len(s.variants), rest/len(s.variants)
		}
		if rest > 0 {
			break
		}
		trials = append(trials, c)
	}
	return trials
}

func (j *joiner) emitChoice(c choice, contested *codec.Problem) error {
	finds := 0
	err := j.walk(j.with(func(find Find) error {
		finds++
		if contested != nil {
			addProblems(&find.File, []codec.Problem{*contested})
		}
		// CRCs prove a BinHex file whole, whatever else was posted with it.
		if missing := j.missing(find.File.Damaged()); missing != "" && (find.File.Damaged() || j.isPartial) {
			find.Unreadable = false
			find.File.AddDamage(missing)
		}
		find.Buried = true
		return j.Found(find)
	}), c)
	missing := j.missing(false)
	if err != nil || finds > 0 || missing == "" {
		return err
	}
	find := Find{File: codec.File{CRC: codec.CRCNone}, Buried: true}
	if !j.isPartial {
		if plain, err := j.isPlainlyBinHex(c); !plain || err != nil {
			return err
		}
		find.File.Format = codec.BinHex
	}
	find.File.AddDamage(missing)
	return j.Found(find)
}
