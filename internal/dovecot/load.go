package dovecot

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// Message is a message on the server.
type Message struct {
	Body []byte
	// Flags are system flags and keywords; a folder can have 26 keywords.
	Flags []string
	// Date is the INTERNALDATE.
	Date time.Time
	// UID is set by [Server.Messages], and is zero until Dovecot has opened the folder.
	UID uint32
}

var flagLetters = map[string]byte{`\Draft`: 'D', `\Flagged`: 'F', `\Answered`: 'R', `\Seen`: 'S', `\Deleted`: 'T'}

func (s *Server) mailDir(user string) string { return filepath.Join(s.dir, "home", user, "mail") }

func (s *Server) folderDir(user, folder string) string {
	return filepath.Join(s.mailDir(user), folder, "@")
}

// Load writes messages straight into a folder's Maildir, which it makes if need be. They get their UIDs in this order.
// Here as everywhere, a folder is named in UTF-8 with / between levels, whatever the server's separator and prefix.
func (s *Server) Load(user, folder string, messages ...Message) error {
	s.loading.Lock()
	defer s.loading.Unlock()
	dir, err := s.makeFolder(user, folder)
	if err != nil {
		return err
	}
	for _, message := range messages {
		wireSize := len(message.Body) + bytes.Count(message.Body, []byte("\n")) - bytes.Count(message.Body, []byte("\r\n"))
		sizes := fmt.Sprintf(",S=%d,W=%d", len(message.Body), wireSize)
		if err := s.store(dir, sizes, message, bytes.NewReader(message.Body)); err != nil {
			return err
		}
	}
	return nil
}

// LoadStream is [Server.Load] for one message that is too large for memory.
func (s *Server) LoadStream(user, folder string, body io.Reader) error {
	s.loading.Lock()
	defer s.loading.Unlock()
	dir, err := s.makeFolder(user, folder)
	if err != nil {
		return err
	}
	return s.store(dir, "", Message{}, body)
}

func (s *Server) makeFolder(user, folder string) (string, error) {
	dir := s.folderDir(user, folder)
	for _, name := range []string{"cur", "new", "tmp"} {
		if err := s.makeDir(filepath.Join(dir, name)); err != nil {
			return "", err
		}
	}
	return dir, nil
}

func (s *Server) makeDir(dir string) error {
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return errors.Join(s.makeDir(filepath.Dir(dir)), os.Mkdir(dir, 0o700), s.giveToDovecot(dir))
}

func (s *Server) giveToDovecot(path string) error {
	home, err := os.Stat(filepath.Join(s.dir, "home"))
	if err != nil {
		return err
	}
	return giveToOwnerOf(home, path)
}

func (s *Server) store(dir, sizes string, message Message, body io.Reader) error {
	letters, err := s.lettersFor(dir, message.Flags)
	if err != nil {
		return err
	}
	s.loaded++
	// Dovecot orders new files by the number that their names start with.
	name := fmt.Sprintf("%d.loaded%s", 1_100_000_000+s.loaded, sizes)
	file, err := os.Create(filepath.Join(dir, "tmp", name))
	if err != nil {
		return err
	}
	_, err = io.Copy(file, body)
	return errors.Join(err, file.Close(), s.giveToDovecot(file.Name()), os.Chtimes(file.Name(), message.Date, message.Date),
		os.Rename(file.Name(), filepath.Join(dir, "cur", name+":2,"+letters)))
}

func (s *Server) lettersFor(dir string, flags []string) (string, error) {
	var letters []byte
	for _, flag := range flags {
		letter, isSystemFlag := flagLetters[flag]
		if !isSystemFlag {
			index, err := s.keywordIndex(dir, flag)
			if err != nil {
				return "", err
			}
			letter = 'a' + byte(index)
		}
		letters = append(letters, letter)
	}
	slices.Sort(letters)
	return string(letters), nil
}

func (s *Server) keywordIndex(dir, keyword string) (int, error) {
	keywords, err := readKeywords(dir)
	if index := slices.Index(keywords, keyword); index >= 0 || err != nil {
		return index, err
	}
	if len(keywords) == 26 {
		return 0, fmt.Errorf("no letter is left for the keyword %q", keyword)
	}
	var text strings.Builder
	for index, name := range append(keywords, keyword) {
		fmt.Fprintf(&text, "%d %s\n", index, name)
	}
	path := filepath.Join(dir, "dovecot-keywords")
	return len(keywords), errors.Join(os.WriteFile(path, []byte(text.String()), 0o600), s.giveToDovecot(path))
}

// ResetUIDs makes Dovecot number a folder anew under another UIDVALIDITY, as after a restore from backup.
func (s *Server) ResetUIDs(user, folder string) error {
	indexes, err := filepath.Glob(filepath.Join(s.mailDir(user), "dovecot.list.index*"))
	if err != nil {
		return err
	}
	for _, name := range []string{"dovecot-uidlist", "dovecot.index", "dovecot.index.log", "dovecot.index.cache"} {
		indexes = append(indexes, filepath.Join(s.folderDir(user, folder), name))
	}
	for _, path := range indexes {
		err = errors.Join(err, os.RemoveAll(path))
	}
	return err
}
