package local

import (
	"cmp"
	"errors"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/extract/local/internal/foldername"
)

// layout is how a directory holds mail.
type layout int

const (
	plainDir layout = iota
	maildirDir
	// appleDir is one of Apple Mail's folders, whose messages lie at any depth below it.
	appleDir
)

var (
	appleExtensions      = []string{".mbox", ".imapmbox"}
	mboxExtensions       = []string{".mbox", ".mbx"}
	compressedExtensions = []string{".gz", ".bz2"}
	// dirExtensions include that of the directory in which Thunderbird keeps an mbox's children.
	dirExtensions = append([]string{".sbd"}, appleExtensions...)
	// indexExtensions are those of the indexes that Thunderbird, Netscape and Eudora keep beside an mbox.
	indexExtensions = []string{".msf", ".snm", ".toc"}

	deliveredName      = regexp.MustCompile(`^\d{6,}\.|[:;!]2,[A-Za-z]*$`)
	maildirBookkeeping = regexp.MustCompile(
		`^(dovecot[.-].*|courier.*|subscriptions|maildirfolder|maildirsize|\.uidvalidity|\.mbsyncstate.*|\.isyncuidmap\.db)$`)
)

func layoutOf(dir string) layout {
	switch {
	case isMaildir(dir):
		return maildirDir
	case hasExtension(dir, appleExtensions...):
		return appleDir
	}
	return plainDir
}

// isMaildir allows for copies that have lost their empty directories.
func isMaildir(dir string) bool {
	var present []string
	for _, name := range maildirParts {
		if path := filepath.Join(dir, name); isDir(path) {
			present = append(present, path)
		}
	}
	if len(present) == len(maildirParts) || exists(filepath.Join(dir, folderMarker)) {
		return true
	}
	// Other folders are called new or tmp too, so the names within decide.
	var delivered, other bool
	for _, path := range present {
		if filepath.Base(path) != "tmp" {
			verdict := findDelivered(path)
			delivered, other = delivered || errors.Is(verdict, errDelivered), other || errors.Is(verdict, errOtherName)
		}
	}
	return delivered || len(present) > 1 && !other
}

var (
	errDelivered = errors.New("a name that a mail server chose")
	errOtherName = errors.New("another name")
)

// findDelivered judges a directory by its first visible name, and returns nil if there is none.
func findDelivered(dir string) error {
	return eachEntry(dir, func(entry fs.DirEntry) error {
		switch {
		case !isMaildirMessage(entry.Name()):
			return nil
		case deliveredName.MatchString(entry.Name()):
			return errDelivered
		}
		return errOtherName
	})
}

// isMailbox reports whether a file is a folder of its own.
func isMailbox(path string, info fs.FileInfo, f form) bool {
	name := filepath.Base(path)
	if f.kind == mboxFile {
		// A saved message, or one in an MH folder, may have kept its From_ line.
		return !hasExtension(name, ".eml") && (leadingDigits(name) != name || !exists(filepath.Join(filepath.Dir(path), ".mh_sequences")))
	}
	if info.Size() != 0 || !info.Mode().IsRegular() || strings.HasPrefix(name, ".") {
		return false
	}
	return hasExtension(name, mboxExtensions...) || exists(path+".msf") || filepath.Ext(name) == "" && len(headersOf(path)) == 0
}

// isAppleExport reports whether path is the mbox inside a folder that Apple Mail exported.
func isAppleExport(path string) bool {
	return filepath.Base(path) == "mbox" && hasExtension(filepath.Dir(path), appleExtensions...)
}

// isBookkeeping reports whether a file is an index or a list that a mail program keeps for itself.
func isBookkeeping(path string, inMaildir bool) bool {
	name := filepath.Base(path)
	switch {
	case inMaildir && maildirBookkeeping.MatchString(name):
		return true
	case hasExtension(name, indexExtensions...):
		mailbox := strings.TrimSuffix(path, filepath.Ext(path))
		form, _ := sniffPath(path)
		return (exists(mailbox) || exists(mailbox+".mbx")) && !isAppleDouble(form.head)
	case name == "Info.plist", name == "table_of_contents":
		return hasExtension(filepath.Dir(path), appleExtensions...)
	}
	return slices.Contains([]string{".DS_Store", ".mh_sequences", mboxSubscriptions}, name) || strings.HasPrefix(name, ownFilePrefix)
}

// namer gives folders their names.
type namer struct{ encoding codec.NameEncoding }

func (n namer) level(name string) string {
	if utf8.ValidString(name) {
		return foldername.Decode(name)
	}
	return foldername.Decode(n.encoding.Decode([]byte(name)))
}

func trimExtension(name string, extensions []string) string {
	if hasExtension(name, extensions...) {
		return cmp.Or(strings.TrimSuffix(name, filepath.Ext(name)), name)
	}
	return name
}

func (n namer) mboxName(path string) string {
	if isAppleExport(path) {
		path = filepath.Dir(path)
	}
	return n.level(trimExtension(trimExtension(filepath.Base(path), compressedExtensions), mboxExtensions))
}

// dirLevels returns the levels that a directory adds to a folder's path: several for Maildir++, else one.
func (n namer) dirLevels(dir string) []string {
	name := filepath.Base(dir)
	if !strings.HasPrefix(name, ".") || !isMaildir(dir) {
		return []string{n.level(trimExtension(name, dirExtensions))}
	}
	var levels []string
	for level := range strings.SplitSeq(name[1:], ".") {
		levels = append(levels, cmp.Or(n.level(level), "_"))
	}
	return levels
}

// rootPath is empty unless the user named one folder of a larger store.
func (n namer) rootPath(dir string) []string {
	if layoutOf(dir) == appleDir || isMaildir(dir) && isMaildir(filepath.Dir(dir)) {
		return n.dirLevels(dir)
	}
	return nil
}

// folderPath names the folder of a directory's own messages.
func (n namer) folderPath(p place, l layout) []string {
	switch {
	case len(p.path) > 0:
		return p.path
	case l == maildirDir:
		return []string{inbox}
	case filepath.Dir(p.dir) == p.dir:
		return []string{looseFolder}
	}
	return n.dirLevels(p.dir)
}
