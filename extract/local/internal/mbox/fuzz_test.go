package mbox

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"
)

var seeds = []string{
	"",
	"From a Fri Mar 31 21:20:00 1995\nStatus: RO\nContent-Length: 8\n\n>From x\n\nFrom - \nTo: a\n\n>>From y",
	"\ufeffFrom ???@??? Fri Mar 31 21:20 MET DST 95\rX-Keywords: a\r b\r\rFrom me\r",
	"text\r\n\r\nFrom 3@mac-archiver.invalid Fri Mar 31 21:20:00 1995\r\nStatus: O\nX-Status:\nX-Keywords:\nabc\n\n",
}

func section(s string) *io.SectionReader {
	return io.NewSectionReader(strings.NewReader(s), 0, int64(len(s)))
}

func split(t *testing.T, input string) (messages []Message, bodies []string) {
	s := NewScanner(section(input))
	for {
		message, err := s.Next()
		if errors.Is(err, io.EOF) {
			return messages, bodies
		}
		var body strings.Builder
		if err := errors.Join(err, s.Copy(&body, message)); err != nil {
			t.Fatal(err)
		}
		messages, bodies = append(messages, message), append(bodies, body.String())
	}
}

// FuzzScanner checks that nothing but From_ lines, blank lines and store fields lies between messages.
func FuzzScanner(f *testing.F) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, input string) {
		messages, _ := split(t, input)
		size := int64(len(input))
		var covered int64
		for _, message := range append(messages, Message{start: size, end: size}) {
			if message.start < covered || message.end < message.start {
				t.Fatalf("%+v overlaps offset %d", message, covered)
			}
			gap := strings.TrimPrefix(input[covered:message.start], "\ufeff")
			lines := strings.FieldsFunc(strings.TrimLeft(gap, " \t\r\n"), func(r rune) bool { return r == '\r' || r == '\n' })
			isFraming := len(lines) == 0 || strings.HasPrefix(lines[0], fromPrefix) && (len(lines) == 1 || strings.Contains(lines[0], ownDomain))
			if !isFraming && !strings.Contains(gap, "FOLDER INTERNAL DATA") {
				t.Fatalf("%q is in no message", gap)
			}
			covered = message.end
		}
	})
}

func FuzzWrite(f *testing.F) {
	for i, seed := range seeds {
		f.Add(seed, seeds[(i+1)%len(seeds)], uint(7*i))
	}
	f.Fuzz(func(t *testing.T, first, second string, cut uint) {
		var file bytes.Buffer
		out := bufio.NewWriter(&file)
		for _, message := range []string{first, second} {
			_, err := Write(out, section(message), []string{`\Seen`}, time.Unix(0, 0))
			if err := errors.Join(err, out.Flush()); err != nil {
				t.Fatal(err)
			}
		}
		messages, bodies := split(t, file.String())
		if !slices.Equal(bodies, []string{first, second}) || !slices.Equal(messages[1].Flags, []string{`\Seen`}) || messages[1].CutShort {
			t.Fatalf("read back %q: %+v", bodies, messages)
		}
		torn := file.String()[:cut%uint(file.Len())]
		if own, err := AllOwn(section(torn)); !own {
			t.Fatalf("%q is not taken for ours: %v", torn, err)
		}
	})
}
