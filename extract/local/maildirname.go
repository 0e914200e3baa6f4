package local

import (
	"cmp"
	"fmt"
	"io/fs"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

const (
	keywordsFile = "dovecot-keywords"
	// infoMark stands between the unique part of a name and the flags.
	infoMark = ":2,"
	// folderMarker is the empty file that marks a Maildir++ subfolder.
	folderMarker = "maildirfolder"
	// ownFilePrefix starts the names of the writers' own files.
	ownFilePrefix = ".mac-archiver-"
)

var maildirParts = []string{"cur", "new", "tmp"}

type maildirFlag struct {
	letter byte
	name   string
}

var maildirFlags = []maildirFlag{{'S', `\Seen`}, {'R', `\Answered`}, {'F', `\Flagged`}, {'T', `\Deleted`}, {'D', `\Draft`}}

// passedLetter marks a forwarded message. Dovecot ignores it, so it is read but never written.
const passedLetter = 'P'

func isMaildirMessage(name string) bool { return !strings.HasPrefix(name, ".") }

// cutInfo splits a message's file name into the part that stays and its flag letters.
// Where a colon is not allowed in names, programs use a semicolon or an exclamation mark.
func cutInfo(name string) (unique, letters string) {
	if at := strings.LastIndexAny(name, ":;!"); at >= 0 && strings.HasPrefix(name[at+1:], "2,") {
		letters, _, _ = strings.Cut(name[at+3:], ",")
		return name[:at], letters
	}
	return name, ""
}

// keywords holds the names of the letters a to z in one folder.
type keywords [26]string

func readKeywords(dir string) (keywords, error) {
	var k keywords
	err := eachLine(filepath.Join(dir, keywordsFile), func(line string) {
		number, name, _ := strings.Cut(line, " ")
		if i, err := strconv.Atoi(number); err == nil && i >= 0 && i < len(k) {
			k[i] = strings.ToValidUTF8(name, "\ufffd")
		}
	})
	return k, ignoreMissing(err)
}

func (k *keywords) flags(letters string) []string {
	var flags []string
	for _, flag := range maildirFlags {
		if strings.IndexByte(letters, flag.letter) >= 0 {
			flags = append(flags, flag.name)
		}
	}
	for _, letter := range []byte(letters) {
		var name string
		switch {
		case letter == passedLetter:
			name = "$Forwarded"
		case letter >= 'a' && letter <= 'z':
			// Dovecot shows a letter that has lost its name this way too.
			name = cmp.Or(k[letter-'a'], "unknown-"+strconv.Itoa(int(letter-'a')))
		}
		if name != "" && !slices.Contains(flags, name) {
			flags = append(flags, name)
		}
	}
	return flags
}

// assign returns a flag's letter, and gives a new keyword the first one free.
func (k *keywords) assign(flag string) (byte, bool) {
	for _, known := range maildirFlags {
		if strings.EqualFold(known.name, flag) {
			return known.letter, true
		}
	}
	if flag == "" || flag[0] == '\\' || strings.ContainsFunc(flag, func(r rune) bool { return r <= ' ' }) {
		return 0, false
	}
	i := slices.IndexFunc(k[:], func(name string) bool { return strings.EqualFold(name, flag) })
	if i < 0 {
		if i = slices.Index(k[:], ""); i < 0 {
			return 0, false
		}
		k[i] = flag
	}
	return byte('a' + i), true
}

// String returns the content of the keywords file.
func (k *keywords) String() string {
	var text strings.Builder
	for i, name := range k {
		if name != "" {
			fmt.Fprintf(&text, "%d %s\n", i, name)
		}
	}
	return text.String()
}

// maildirKey survives a change of flags, which renames the file, and a copy, which changes its time.
// A Maildir's messages are never rewritten; the size tells a damaged copy from the mended one.
func maildirKey(unique string, info fs.FileInfo) string {
	return url.PathEscape(unique) + " " + strconv.FormatInt(info.Size(), 10)
}

func uniqueOfKey(key string) string {
	escaped, _, _ := strings.Cut(key, " ")
	unique, _ := url.PathUnescape(escaped) // A key that we did not make finds no message.
	return unique
}
