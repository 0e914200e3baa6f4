package imapconn

import (
	"bufio"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/mac-archiver/mac-archiver/catalog"
)

// FuzzResponses puts a server's bytes through every parser that stands before go-imap.
func FuzzResponses(f *testing.F) {
	for _, seed := range []string{
		"* 1 FETCH (UID 4 FLAGS (\\Seen \"a b\") INTERNALDATE \"1-Jan-1995 01:02:03 GMT\" BODY[] {2}\r\nhi)\r\nT1 OK [THROTTLED] ok\r\n",
		"* 2 FETCH (BODYSTRUCTURE ((\"text\" \"plain\" (\"a\" {1}\r\n\") NIL NIL \"7bit\" 5 1) \"mixed\") UID 9)\r\n",
		"* 3 FETCH (UID 1 BODY[HEADER.FIELDS (A B)] \"x\" BINARY[1] ~{1}\r\n\x00)\r\n",
		"* LIST (\\All) \"\\\" R&D x\r\n* LSUB () NIL {1}\r\nb\r\n* STATUS b (MESSAGES 1)\r\n* NAMESPACE ((\"\" \"/\")) NIL NIL\r\n",
		"* OK [PERMANENTFLAGS (a]b)] ok\r\n+ go on\r\n* 1 FETCH (BODY[] {999999999999}\r\n",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, stream string) {
		in := reader{lines: bufio.NewReader(strings.NewReader(stream)), newSpool: func() *catalog.Spool { return catalog.NewSpool("") }}
		for response, err := in.next(); err == nil; response, err = in.next() {
			_, _ = readDirectory([]*Response{response})
			translator := filter{conn: &Conn{}}
			line := translator.translateFetch(response)
			translator.handed.Close()
			if line == "" {
				continue
			}
			again := reader{lines: bufio.NewReader(strings.NewReader(line)), newSpool: in.newSpool}
			passed, err := again.next()
			if err != nil {
				t.Fatalf("go-imap would get %q: %v", line, err)
			}
			if _, wellFormed := passed.Values(); !wellFormed || again.lines.Buffered() > 0 {
				t.Fatalf("go-imap would get %q", line)
			}
		}
	})
}

func FuzzNames(f *testing.F) {
	for _, seed := range []string{"Reçus", "R&D", "&AOc-", "&bad", "caf\xe9", "日本語/😀\t"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, name string) {
		if decoded := DecodeName(name); !utf8.ValidString(decoded) {
			t.Errorf("%q is decoded as %q", name, decoded)
		}
		if wire := EncodeName(name); utf8.ValidString(name) && DecodeName(wire) != name {
			t.Errorf("%q is encoded as %q, and read back as %q", name, wire, DecodeName(wire))
		}
	})
}
