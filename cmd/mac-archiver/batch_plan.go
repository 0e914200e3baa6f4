package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/mac-archiver/mac-archiver/imapsync"
	"github.com/mac-archiver/mac-archiver/internal/accounts"
	"github.com/mac-archiver/mac-archiver/internal/copier"
)

// accountTask is a row that has been checked, with its secrets read.
type accountTask struct {
	accounts.Account
	// options.Extract serves a row without dest.
	options copier.Options
	// The source is sourceAccount, or else sourcePath. So with destAccount and destPlace.
	sourceAccount, destAccount *imapsync.Account
	sourcePath                 string
	destPlace                  destPlace
	// noLogin fails this account alone, as a wrong password would.
	noLogin error
}

// listFault is a mistake in one row, rather than in the flags. Its text never repeats a cell, which could be a password.
type listFault struct{ error }

// plan checks the whole list, and the files and variables that this shard's rows name. It connects to nothing.
func (c *batchCommand) plan(ctx context.Context, listPath string) ([]accountTask, error) {
	reading, err := c.read.options(c.log)
	if err != nil {
		return nil, err
	}
	options, err := c.copy.options(reading)
	if err != nil {
		return nil, err
	}
	list, err := c.readList(listPath)
	if err != nil {
		return nil, err
	}
	var tasks []accountTask
	var faults accounts.Faults
	for _, account := range c.shard.Select(list) {
		task := accountTask{Account: account, options: options}
		task.options.Extract.Log = c.log.With("account", account.Name)
		switch err := c.prepare(ctx, &task, filepath.Dir(listPath)); {
		case errors.As(err, new(listFault)):
			faults.Add(account.Line, err)
		case errors.Is(err, imapsync.ErrLogin):
			task.noLogin = err
		case err != nil:
			return nil, err
		}
		tasks = append(tasks, task)
	}
	return tasks, listError(listPath, faults.Err())
}

func (c *batchCommand) readList(path string) ([]accounts.Account, error) {
	read := os.ReadFile
	if path == "-" {
		read = func(string) ([]byte, error) { return io.ReadAll(os.Stdin) }
	}
	data, err := read(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the list: %w", err)
	}
	list, err := accounts.Parse(data, accounts.Options{Encoding: c.encoding, UserOf: userOf, DestKey: destKey})
	for _, note := range list.Notes {
		c.log.Info(note)
	}
	return list.Accounts, listError(path, err)
}

func listError(path string, err error) error {
	if err == nil {
		return nil
	}
	return usagef("nothing was done, because of faults in %s:\n%w", path, err)
}

func userOf(place string) (string, error) {
	lower := strings.ToLower(place)
	switch {
	case place == "-":
		return "", errors.New("a row cannot use standard input or output")
	// A mistyped address must not pass for a path.
	case strings.Contains(place, "://") || strings.HasPrefix(lower, "imap:") || strings.HasPrefix(lower, "imaps:"):
		address, err := imapsync.ParseAddress(place)
		return address.User, err
	}
	return "", nil
}

// destKey ignores the case of the user, as most servers do, and whether TLS comes first.
func destKey(dest string) string {
	if address, err := imapsync.ParseAddress(dest); err == nil {
		address.User = strings.ToLower(address.User)
		_, account, _ := strings.Cut(address.String(), "://")
		return account + "/" + address.Folder
	}
	// A dest that is at fault is reported when its row is prepared.
	place, _ := parseDest(dest, &copier.Mapping{})
	return cmp.Or(place.dir, dest)
}

func (c *batchCommand) prepare(ctx context.Context, task *accountTask, listDir string) error {
	password, err := readRowSecret(task.Password, "password", listDir)
	if err != nil {
		return err
	}
	destPassword, err := readRowSecret(task.DestPassword, "dest_password", listDir)
	if err != nil {
		return err
	}
	if err := task.findPlaces(listDir); err != nil {
		return listFault{err}
	}
	logIn := func(address string, login *loginFlags, password imapsync.Secret) (*imapsync.Account, error) {
		if !imapsync.IsAddress(address) {
			return nil, nil
		}
		account, err := c.imap.account(ctx, login, address, password, task.options.Extract.Log)
		if password != nil {
			// A row's password is that user's own, not the administrator's.
			account.AuthUser = ""
		}
		return &account, err
	}
	if task.sourceAccount, err = logIn(task.Source, c.imap.sourceLogin, password); err == nil {
		task.destAccount, err = logIn(task.Dest, c.imap.destLogin, destPassword)
	}
	return err
}

func (t *accountTask) findPlaces(listDir string) (err error) {
	if !imapsync.IsAddress(t.Source) {
		t.sourcePath = besideList(listDir, t.Source)
		if _, err := os.Stat(t.sourcePath); err != nil {
			return fmt.Errorf("source is neither an imaps://user@host address nor a path that can be read: %w", causeOnly(err))
		}
	}
	if t.Dest == "" {
		return nil
	}
	// A bare word is more likely a host, or a cell that slipped, than a folder.
	if !strings.ContainsAny(t.Dest, `:/\`) {
		return errors.New("write dest as imaps://user@host, maildir:DIR or mbox:DIR")
	}
	t.destPlace, err = parseDest(t.Dest, &t.options.Mapping)
	return err
}

// readRowSecret returns nil for a row that leaves the login to the flags.
func readRowSecret(secret accounts.Secret, column, listDir string) (imapsync.Secret, error) {
	password := secret.Value
	switch {
	case secret.File != "":
		var err error
		if password, err = readSecretFile(besideList(listDir, secret.File)); err != nil {
			return nil, listFault{fmt.Errorf("cannot read a password from the file that %s_file names: %w", column, causeOnly(err))}
		}
	case secret.Variable != "":
		if password = strings.TrimRight(os.Getenv(strings.TrimPrefix(secret.Variable, "$")), "\r\n"); password == "" {
			return nil, listFault{fmt.Errorf("the variable that %s_env names is not set, or is empty", column)}
		}
	case password == "":
		return nil, nil
	}
	return fixedSecret(password), nil
}

// besideList finds a relative path from the list's folder, or else from the current one.
func besideList(listDir, path string) string {
	if beside := filepath.Join(listDir, path); !filepath.IsAbs(path) {
		if _, err := os.Lstat(beside); err == nil {
			return beside
		}
	}
	return path
}

// causeOnly leaves out the path of an error.
func causeOnly(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
