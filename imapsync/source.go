package imapsync

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync/internal/crawl"
	"github.com/mac-archiver/mac-archiver/imapsync/internal/imapconn"
)

// source is an account as package extract sees it.
type source struct {
	account Account
	dialer  *imapconn.Dialer
	// session lists the folders, and then is the crawl's first connection.
	session *imapconn.Session
	// directory is the latest list of folders.
	directory imapconn.Directory
}

// NewSource returns a source that reads the account, or the one folder that its address names.
// It connects when it is first used, and is for one goroutine at a time.
func NewSource(account Account) extract.Source {
	dialer := account.dialer()
	return &source{account: account, dialer: dialer, session: dialer.NewSession()}
}

func (s *source) Address() string { return s.account.String() }

func (s *source) Close() error {
	s.session.Close()
	return nil
}

func (s *source) Folders(ctx context.Context) (folders []extract.Folder, err error) {
	err = s.session.Do(ctx, func(conn *imapconn.Conn) (err error) {
		s.directory, err = conn.List()
		switch {
		case s.account.Folder != "" && (err == nil || imapconn.Refused(err)):
			folders, err = s.namedFolder(conn)
		case imapconn.Refused(err):
			err = fmt.Errorf("listing the folders: %w; a folder named in the address needs no list", err)
		default:
			folders = s.listedFolders()
		}
		return err
	})
	return folders, err
}

func (s *source) listedFolders() (folders []extract.Folder) {
	for _, listed := range s.directory.Folders {
		if listed.Selectable() {
			folders = append(folders, s.describe(listed))
		}
	}
	return folders
}

// namedFolder finds the address's folder, also one that the server does not list.
func (s *source) namedFolder(conn *imapconn.Conn) ([]extract.Folder, error) {
	name, folders := s.account.Folder, s.listedFolders()
	if strings.EqualFold(name, "INBOX") {
		name = "INBOX"
	}
	var names []string
	for _, folder := range folders {
		if norm.NFC.String(folder.Name()) == norm.NFC.String(name) {
			return []extract.Folder{folder}, nil
		}
		names = append(names, strconv.Quote(folder.Name()))
	}
	// The name may be in the server's own spelling, as in INBOX.Sent.
	unlisted := imapconn.Folder{Name: imapconn.EncodeName(name), Separator: s.directory.Separator}
	if unlisted.Separator != "" {
		unlisted.Name = strings.ReplaceAll(unlisted.Name, "/", unlisted.Separator)
	}
	if i := slices.IndexFunc(folders, func(f extract.Folder) bool { return f.Key == unlisted.Name }); i >= 0 {
		return folders[i : i+1], nil
	}
	_, err := conn.Examine(unlisted.Name)
	if imapconn.Refused(err) {
		const shown = 20
		if len(names) > shown {
			names = append(names[:shown], "and more, which --dry-run lists")
		}
		err = fmt.Errorf("there is no folder %q: %w; the folders are: %s", name, err, strings.Join(names, ", "))
	}
	return []extract.Folder{s.describe(unlisted)}, err
}

func (s *source) describe(listed imapconn.Folder) extract.Folder {
	folder := extract.Folder{
		Key: listed.Name, Path: []string{imapconn.DecodeName(listed.Name)}, Role: listed.Role(), Subscribed: listed.Subscribed,
		Prefix: s.directory.PrefixLevels(listed),
	}
	if listed.Separator != "" {
		folder.Path = strings.Split(folder.Path[0], listed.Separator)
	}
	if status := listed.Status; status.UIDValidity != "" && status.UIDNext != "" && status.UIDNext != "0" && status.Messages != "" {
		folder.Stamp = strings.TrimSpace(strings.Join([]string{status.UIDValidity, status.UIDNext, status.Messages, status.HighestModSeq}, " "))
		folder.StampCoversFlags = status.HighestModSeq != "" && status.HighestModSeq != "0"
	}
	return folder
}

func (s *source) Read(ctx context.Context, request extract.Request, sink extract.Sink) error {
	counts := make(map[string]int)
	for _, listed := range s.directory.Folders {
		counts[listed.Name], _ = strconv.Atoi(listed.Status.Messages) // Zero stands for unknown.
	}
	return crawl.Read(ctx, crawl.Job{
		Request: request, Sink: sink, Dialer: s.dialer, First: s.session, Connections: s.account.connections(), Counts: counts,
	})
}
