package copier

import (
	"context"
	"testing"

	"github.com/mac-archiver/mac-archiver/extract"
)

type sourceAt struct {
	extract.Source
	address string
}

func (s sourceAt) Address() string { return s.address }

type destinationAt struct {
	Destination
	address string
}

func (d destinationAt) Address() string                      { return d.address }
func (destinationAt) Layout(context.Context) (Layout, error) { return Layout{}, nil }

func TestACopyWithinOneAccountLeavesItsOwnCopies(t *testing.T) {
	source := listed{
		Source:  sourceAt{address: "imap://ann@example.org"},
		folders: []extract.Folder{{Path: []string{inbox}}, {Path: []string{"Old", inbox}}},
	}
	for dest, want := range map[string]int{"imap://ann@example.org": 1, "imaps://ann@example.org": 1, "imaps://bob@example.org": 2} {
		lists, _, err := listAll(t.Context(), []extract.Source{source}, destinationAt{address: dest}, Mapping{Under: "Old"})
		if err != nil {
			t.Fatal(err)
		}
		if got := lists[0].folders; len(got) != want || got[0].Name() != inbox {
			t.Errorf("to %s: the folders are %v, want the first %d", dest, got, want)
		}
	}
}
