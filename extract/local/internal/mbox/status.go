package mbox

import (
	"slices"
	"strconv"
	"strings"
)

// storeField is a header field that mail programs write into a stored message, and change later.
type storeField int

const (
	status storeField = iota
	xStatus
	xKeywords
	mozillaStatus
	mozillaKeys
	contentLength
	folderData
)

// storeFields starts with the names of the constants above, in their order.
var storeFields = [...]string{
	"Status", "X-Status", "X-Keywords", "X-Mozilla-Status", "X-Mozilla-Keys", "Content-Length", "X-IMAP",
	"X-IMAPbase", "X-UID", "X-Mozilla-Status2", "X-Evolution", "Lines",
}

func findStoreField(name []byte) (storeField, bool) {
	for i, known := range storeFields {
		if len(name) == len(known) && strings.EqualFold(string(name), known) {
			return storeField(i), true
		}
	}
	return 0, false
}

// systemFlag says how a flag is marked: by a letter in a field, or by one of Mozilla's bits.
type systemFlag struct {
	name    string
	field   storeField
	letter  string
	mozilla uint64
}

var systemFlags = []systemFlag{
	{`\Seen`, status, "R", 0x1},
	{`\Answered`, xStatus, "A", 0x2},
	{`\Flagged`, xStatus, "F", 0x4},
	{`\Deleted`, xStatus, "D", 0x8},
	{`\Draft`, xStatus, "T", 0},
}

const mozillaForwarded = 0x1000

// storeValues holds the first value of each store field.
type storeValues [len(storeFields)]struct {
	text    string
	present bool
}

func (v *storeValues) value(field storeField) string { return strings.TrimSpace(v[field].text) }

func (v *storeValues) flags() []string {
	var flags []string
	// Thunderbird leaves the Status fields as they arrived, so where its own field is there, that one is current.
	mozilla, err := strconv.ParseUint(v.value(mozillaStatus), 16, 16)
	isMozilla := err == nil
	for _, flag := range systemFlags {
		marks := v.value(flag.field)
		if isMozilla && mozilla&flag.mozilla != 0 || !isMozilla && isMarks(marks) && strings.Contains(marks, flag.letter) {
			flags = append(flags, flag.name)
		}
	}
	if isMozilla && mozilla&mozillaForwarded != 0 {
		flags = append(flags, "$Forwarded")
	}
	keywords := strings.FieldsFunc(v.value(xKeywords)+" "+v.value(mozillaKeys), isKeywordSeparator)
	for _, keyword := range keywords {
		if !strings.HasPrefix(keyword, `\`) && !slices.Contains(flags, keyword) {
			flags = append(flags, strings.ToValidUTF8(keyword, "\ufffd"))
		}
	}
	return flags
}

// isMarks tells status letters from a sender's own field, such as "Status: Rejected".
func isMarks(value string) bool { return strings.Trim(value, "ROUNADFT$ ") == "" }

func isKeywordSeparator(r rune) bool { return r <= ' ' || r == ',' }
