package screen

import "github.com/emersion/go-imap/v2"

// markers are strings of which every file that is pasted into text holds one. Each costs the server a pass.
var markers = []string{
	// The zeros in the lengths of a BinHex header: as they are, and run-length coded at each of three alignments.
	"!!", "!*!", "#3", "!N!",
	// One character in 64 of BinHex and uuencoding.
	"`",
	"begin 6", "base64", "LZJU90",
}

// canary is in nearly every text. A server that matches only words, or has not indexed a message, does not find it,
// just as it would not find a marker.
const canary = "."

// Unmarked returns the search for those of the messages in whose text no file is pasted.
// It asks for the clean ones, so that whatever the server fails to search is not cleared.
func Unmarked(uids []imap.UID) *imap.SearchCriteria {
	criteria := &imap.SearchCriteria{UID: []imap.UIDSet{imap.UIDSetNum(uids...)}, Body: []string{canary}}
	for _, marker := range markers {
		criteria.Not = append(criteria.Not, imap.SearchCriteria{Body: []string{marker}})
	}
	return criteria
}
