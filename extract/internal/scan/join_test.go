package scan

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/internal/oddmail"
)

func setNamed(t *testing.T, name string) oddmail.Set {
	t.Helper()
	sets := oddmail.Sets()
	return sets[slices.IndexFunc(sets, func(s oddmail.Set) bool { return s.Name == name })]
}

func TestAnIncompleteSetIsOneDamagedFileThatNamesWhatIsMissing(t *testing.T) {
	for _, set := range oddmail.Sets() {
		for _, c := range []struct {
			present []int
			missing []string
		}{
			{[]int{2, 3}, []string{"missing: 1"}},
			{[]int{1, 3}, []string{"missing: 2", "pieces before it may be missing"}},
			{[]int{1, 2}, []string{"missing: 3", "any after 2"}},
			{[]int{1}, []string{"missing: 2, 3", "any after 1"}},
			{[]int{3}, []string{"missing: 1"}},
		} {
			var messages [][]byte
			for _, number := range c.present {
				messages = append(messages, set.Pieces[number-1])
			}
			got := scanFolder(t, messages...)
			if len(got) != 1 || got[0].status() != oddmail.Damaged || !slices.ContainsFunc(c.missing, got[0].says) {
				t.Errorf("%s with pieces %v: got %v", set.Name, c.present, got)
			}
		}
	}
}

func TestSetsInOneFolderStayApart(t *testing.T) {
	var messages [][]byte
	var wants []oddmail.Find
	for number := range 3 {
		for _, set := range oddmail.Sets() {
			if messages = append(messages, set.Pieces[number]); number == 0 {
				wants = append(wants, set.Finds...)
			}
		}
	}
	wantFinds(t, scanFolder(t, messages...), wants)
}

// spoiled changes the order of a piece's longest lines.
func spoiled(piece []byte) []byte {
	lines := bytes.SplitAfter(piece, []byte("\n"))
	at := slices.IndexFunc(lines, func(line []byte) bool { return len(line) >= 66 && !bytes.Contains(line, []byte(" ")) })
	lines[at], lines[at+1] = lines[at+1], lines[at]
	return bytes.Join(lines, nil)
}

func TestTheCRCsChooseBetweenRivalPieces(t *testing.T) {
	set := setNamed(t, "posted-with-fraction")
	got := scanFolder(t, set.Pieces[0], spoiled(set.Pieces[1]), set.Pieces[2], set.Pieces[1])
	if wantFinds(t, got, set.Finds); !got[0].says("the CRCs chose") {
		t.Errorf("the choice is not noted: %v", got)
	}
}

func TestRivalPartialsAreDamage(t *testing.T) {
	p := setNamed(t, "partial-double").Pieces
	if got := scanFolder(t, p[0], spoiled(p[1]), p[2], p[1]); len(got) != 1 || got[0].status() != oddmail.Damaged || !got[0].says("claim to be piece 2") {
		t.Errorf("got %v", got)
	}
}

func TestAPieceThatIsCutShortDamagesTheFile(t *testing.T) {
	p := setNamed(t, "partial-double").Pieces
	if got := scanFolder(t, p[0], p[1], p[2][:len(p[2])-200]); len(got) != 1 || got[0].status() != oddmail.Damaged {
		t.Errorf("got %v", got)
	}
}

func TestAWholePartialWithoutAMacFileIsNoFind(t *testing.T) {
	piece := func(number, body string) []byte {
		return []byte("Content-Type: message/partial; id=a; total=2; number=" + number + "\n\n" + body)
	}
	wantFinds(t, scanFolder(t, piece("2", "the end\n"), piece("1", "Subject: a letter\n\nthe start\n")), nil)
}

func TestTablesAndDrawingsUnderANumberedSubjectAreNoFind(t *testing.T) {
	for _, line := range []string{strings.Repeat(`"1994",-12,`, 6), strings.Repeat("@@%%##**", 8), ":-):"} {
		wantFinds(t, scanFolder(t, []byte("Subject: Report (2/2)\n\n"+strings.Repeat(line+"\n", 9))), nil)
	}
}

func TestSubjectsThatNumberAPiece(t *testing.T) {
	for subject, want := range map[string]bool{
		"Stack.hqx (2/3)": true, "Stack [02/11]": true, "Stack part 2 of 3": true, "Stack, Part02/03": true, "Stack 2 of 3": true, "Stack part 2": true,
		"=?iso-8859-1?Q?Caf=E9_=281/2=29?=": true,
		"Stack (0/3)":                       false, "Stack (1/1)": false, "Re: Stack (2/3)": false, "Minutes of 3/14/95": false, "Stack": false,
	} {
		if IsPieceSubject(subject) != want {
			t.Errorf("IsPieceSubject(%q) is not %v", subject, want)
		}
	}
	if n, _ := numberSubject("Disk 1 of 2 (3/5)"); n.number != 3 || n.total != 5 || !strings.Contains(n.stem, "Disk 1 of 2") {
		t.Errorf("got %+v", n)
	}
}
