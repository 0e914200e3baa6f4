package screen

import "github.com/emersion/go-imap/v2"

// markers are strings of which every file that is pasted into text holds one. Each costs the server a pass over
// the text, so the first of a row is what the others have in common, and a text without it is spared the rest.
var markers = [][]string{
	// The zeros in the lengths of a BinHex header: as they are, and run-length coded at each of three alignments.
	{"!", "!!", "!*!", "#3!", "!N!"},
	// One character in 64 of BinHex and of uuencoding.
	{"`"},
	{"4", "base64", "BinHex 4"},
	{"begin ", "begin 0", "begin 1", "begin 2", "begin 3", "begin 4", "begin 5", "begin 6", "begin 7", "begin  "},
	{"LZJU90"},
}

// canary is in nearly every text. A server that matches only words, or has not indexed a message, does not find it,
// just as it would not find a marker.
const canary = "."

// Unmarked returns the search for those of the messages in whose text no file is pasted.
// It asks for the clean ones, so that whatever the server fails to search is not cleared.
func Unmarked(uids []imap.UID) *imap.SearchCriteria {
	criteria := &imap.SearchCriteria{UID: []imap.UIDSet{imap.UIDSetNum(uids...)}, Body: []string{canary}}
	for _, row := range markers {
		marked := imap.SearchCriteria{Body: row[:1]}
		if len(row) > 1 {
			marked.Or = anyOf(row[1:]).Or
		}
		criteria.Not = append(criteria.Not, marked)
	}
	return criteria
}

func anyOf(texts []string) imap.SearchCriteria {
	if len(texts) == 1 {
		return imap.SearchCriteria{Body: texts}
	}
	middle := len(texts) / 2
	return imap.SearchCriteria{Or: [][2]imap.SearchCriteria{{anyOf(texts[:middle]), anyOf(texts[middle:])}}}
}
