package copier_test

import (
	"testing"

	"github.com/mac-archiver/mac-archiver/imapsync"
	"github.com/mac-archiver/mac-archiver/internal/copier"
)

func TestAnAccountIsTheSameWithAndWithoutTLS(t *testing.T) {
	const source = "imaps://ann@example.org"
	for dest, want := range map[string]bool{
		"imaps://ann@example.org":      true,
		"IMAPS://ann@Example.org:993":  true,
		"imap://ann@example.org":       true,
		"imap://ann@example.org:143":   true,
		"imaps://ann@example.org:1993": false,
		"imap://bob@example.org":       false,
		"imap://ann@new.example.org":   false,
	} {
		address, err := imapsync.ParseAddress(dest)
		if err != nil {
			t.Fatal(err)
		}
		if got := copier.SameAccount(source, address.String()); got != want {
			t.Errorf("%s and %s: the same is %v, want %v", source, dest, got, want)
		}
	}
}
