package local

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/extract/local/internal/sorted"
)

// store is the files that make up one folder of mail.
type store struct {
	key        string
	path       []string
	subscribed bool
	// base is the folder that was named, or the one that holds the named file.
	base string
	// maildir is the Maildir whose messages come first, if there is one.
	maildir string
	// files are read one by one. Each is a name, a mark and an index into dirs. named is the one that the user named.
	files *sorted.List
	dirs  []string
	named string

	stamp   stamp
	hasMbox bool
	// problem tells what could not be listed.
	problem error
}

// nameEnd sorts before the characters of names.
const nameEnd = "\x01"

func (s *store) addFile(dir, name string) {
	if len(s.dirs) == 0 || s.dirs[len(s.dirs)-1] != dir {
		s.dirs = append(s.dirs, dir)
	}
	s.files.Add(name + nameEnd + strconv.Itoa(len(s.dirs)-1))
}

func (s *store) pathOf(file string) string {
	end := strings.LastIndex(file, nameEnd)
	dir, _ := strconv.Atoi(file[end+len(nameEnd):])
	return filepath.Join(s.dirs[dir], file[:end])
}

// stamp sums up the names, sizes and times of files, in whichever order they are listed.
type stamp [2]uint64

func (s *stamp) add(fact string) {
	sum := sha256.Sum256([]byte(fact))
	s[0] += binary.BigEndian.Uint64(sum[:])
	s[1] += binary.BigEndian.Uint64(sum[8:])
}

func (s *store) folder() extract.Folder {
	folder := extract.Folder{Key: s.key, Path: s.path, Subscribed: s.subscribed}
	if s.problem == nil {
		folder.Stamp = fmt.Sprintf("%016x%016x", s.stamp[0], s.stamp[1])
		// Some programs mark a message in an mbox as read, then put the file's time back.
		folder.StampCoversFlags = !s.hasMbox
	}
	return folder
}

func (s *store) read(r *reader) error {
	problems := []error{s.problem}
	if s.maildir != "" {
		problems = append(problems, r.readMaildir(s.maildir))
	}
	for file := range s.files.All() {
		path := s.pathOf(file)
		err := r.readFile(path, path == s.named)
		if r.stopped(err) {
			return r.fatal
		}
		if err != nil {
			problems = append(problems, err)
		}
	}
	return errors.Join(problems...)
}

// compareNaturally orders numbers within names by value, so that 9.eml precedes 10.eml.
func compareNaturally(a, b string) int {
	for i, j := 0, 0; i < len(a) && j < len(b); {
		digitsA, digitsB := leadingDigits(a[i:]), leadingDigits(b[j:])
		if digitsA == "" || digitsB == "" {
			if a[i] != b[j] {
				return cmp.Compare(a[i], b[j])
			}
			digitsA, digitsB = a[i:i+1], b[j:j+1]
		}
		x, y := strings.TrimLeft(digitsA, "0"), strings.TrimLeft(digitsB, "0")
		i, j = i+len(digitsA), j+len(digitsB)
		if order := cmp.Or(cmp.Compare(len(x), len(y)), strings.Compare(x, y)); order != 0 {
			return order
		}
		if (i == len(a)) != (j == len(b)) {
			return cmp.Compare(len(a)-i, len(b)-j)
		}
	}
	return strings.Compare(a, b)
}

func leadingDigits(s string) string {
	n := 0
	for n < len(s) && s[n] >= '0' && s[n] <= '9' {
		n++
	}
	return s[:n]
}
