package dovecot

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Folders returns the names of a user's folders in sorted order, as the disk has them.
func (s *Server) Folders(user string) ([]string, error) {
	var folders []string
	err := fs.WalkDir(os.DirFS(s.mailDir(user)), ".", func(path string, _ fs.DirEntry, err error) error {
		if folder, found := strings.CutSuffix(path, "/@"); found {
			folders = append(folders, folder)
			return fs.SkipDir
		}
		return err
	})
	slices.Sort(folders)
	return folders, err
}

// Subscriptions returns the folders that a user subscribes to, in sorted order.
func (s *Server) Subscriptions(user string) ([]string, error) {
	lines, err := readLines(filepath.Join(s.mailDir(user), "subscriptions"))
	var folders []string
	for _, line := range lines {
		if line != "V\t2" {
			folders = append(folders, strings.ReplaceAll(line, "\t", "/"))
		}
	}
	slices.Sort(folders)
	return folders, err
}

// Messages reads a folder from the disk, so without any IMAP code, in the order of its UIDs and with sorted flags.
func (s *Server) Messages(user, folder string) ([]Message, error) {
	dir := s.folderDir(user, folder)
	keywords, err := readKeywords(dir)
	if err != nil {
		return nil, err
	}
	uids, err := readUIDs(dir)
	if err != nil {
		return nil, err
	}
	var messages []Message
	for _, subdir := range []string{"cur", "new"} {
		entries, err := os.ReadDir(filepath.Join(dir, subdir))
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			name, letters, _ := strings.Cut(entry.Name(), ":2,")
			body, readErr := os.ReadFile(filepath.Join(dir, subdir, entry.Name()))
			info, err := entry.Info()
			if err := errors.Join(readErr, err); err != nil {
				return nil, err
			}
			messages = append(messages, Message{body, flagsOf(letters, keywords), info.ModTime().UTC().Truncate(time.Second), uids[name]})
		}
	}
	// Subtracting one puts the messages that have no UID yet last.
	slices.SortStableFunc(messages, func(a, b Message) int { return cmp.Compare(a.UID-1, b.UID-1) })
	return messages, nil
}

func flagsOf(letters string, keywords []string) []string {
	var flags []string
	for flag, letter := range flagLetters {
		if strings.IndexByte(letters, letter) >= 0 {
			flags = append(flags, flag)
		}
	}
	for index, keyword := range keywords {
		if strings.IndexByte(letters, 'a'+byte(index)) >= 0 {
			flags = append(flags, keyword)
		}
	}
	slices.Sort(flags)
	return flags
}

func readKeywords(dir string) ([]string, error) {
	keywords, err := readLines(filepath.Join(dir, "dovecot-keywords"))
	for i, line := range keywords {
		_, keywords[i], _ = strings.Cut(line, " ")
	}
	return keywords, err
}

// readUIDs maps file names, without their flags, to UIDs. After a header, each line is "UID [fields] :name".
func readUIDs(dir string) (map[string]uint32, error) {
	lines, err := readLines(filepath.Join(dir, "dovecot-uidlist"))
	uids := make(map[string]uint32)
	for _, line := range lines {
		fields, name, found := strings.Cut(line, " :")
		if !found {
			continue
		}
		uid, err := strconv.ParseUint(strings.Fields(fields)[0], 10, 32)
		if err != nil {
			return nil, err
		}
		name, _, _ = strings.Cut(name, ":2,")
		uids[name] = uint32(uid)
	}
	return uids, err
}

// readLines takes a missing file for an empty one.
func readLines(path string) ([]string, error) {
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' }), err
}
