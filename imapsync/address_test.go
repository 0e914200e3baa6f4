package imapsync_test

import (
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/imapsync"
)

var addressForms = map[string]imapsync.Address{
	"imaps://ann@mail.example.org":                 {TLS: true, User: "ann", Host: "mail.example.org", Port: 993},
	" IMAP://Ann@Mail.Example.org:143/ ":           {User: "Ann", Host: "mail.example.org", Port: 143},
	"imaps://ann@example.org@host:1993/Old mail/a": {TLS: true, User: "ann@example.org", Host: "host", Port: 1993, Folder: "Old mail/a"},
	"imap://ann%40example.org@host/R%26D":          {User: "ann@example.org", Host: "host", Port: 143, Folder: "R&D"},
	"imap://ann+x@host/100% #1?":                   {User: "ann+x", Host: "host", Port: 143, Folder: "100% #1?"},
	"imap://ann@host:1143/to bob@host: 2":          {User: "ann", Host: "host", Port: 1143, Folder: "to bob@host: 2"},
	`imap://CORP\ann%2Fbox%3A1@[::1]:1143`:         {User: `CORP\ann/box:1`, Host: "::1", Port: 1143},
}

func TestParseAddress(t *testing.T) {
	for text, want := range addressForms {
		if got, err := imapsync.ParseAddress(text); got != want || err != nil {
			t.Errorf("%s: got %+v, %v", text, got, err)
		}
	}
	for text, words := range map[string]string{
		"imaps://ann:hush@host": "password", "imaps://ann@example.org:hush@host": "password", "imaps://ann:hush/hush@host": "password",
		"imaps://ann@example.org:hush/hush@host": "no valid host", "imaps://host": "no user", "imaps://@host": "no user",
		"imaps://ann@": "no valid host", "imaps://ann@host:": "no valid host", "imaps://ann@host:0": "65535",
		"imaps://ann@host:70000": "65535", "imaps://a%0Ab@host": "control", "pop://ann@host": "imaps://user@host",
	} {
		_, err := imapsync.ParseAddress(text)
		if wantWords(t, err, words); err != nil && strings.Contains(err.Error(), "hush") {
			t.Errorf("%s: the error shows the password: %v", text, err)
		}
	}
}

func FuzzParseAddress(f *testing.F) {
	for text := range addressForms {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		address, err := imapsync.ParseAddress(text)
		if err != nil {
			return
		}
		address.Folder = ""
		if again, err := imapsync.ParseAddress(address.String()); again != address || err != nil {
			t.Errorf("%+v is written %s, and read back as %+v, %v", address, address, again, err)
		}
	})
}
