package catalog

import (
	"context"
	"crypto/rand"
	"database/sql"
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	_ "github.com/mattn/go-sqlite3" // registers the driver
)

// FormatVersion is the archive format that this release writes.
const FormatVersion = 1

const (
	catalogName   = "catalog.db"
	applicationID = 0x4D416172 // "MAar"
	// The wait only matters on shared storage, where a reader and a commit exclude each other.
	commonOptions = "_busy_timeout=120000&_foreign_keys=on&mode=rw"
)

var (
	//go:embed schema.sql
	schema string
	//go:embed journal.sql
	journalSchema string
)

// ErrNoArchive means that a folder holds no catalog.
var ErrNoArchive = errors.New("no archive")

// CheckBuild fails if this program was built without SQLite.
func CheckBuild() error {
	if !builtWithCgo {
		return errors.New("this program was built without cgo, which SQLite needs: " +
			"install a C compiler (gcc or clang) and build again with CGO_ENABLED=1")
	}
	return nil
}

func openDatabase(path, options string) (*sql.DB, error) {
	if err := CheckBuild(); err != nil {
		return nil, err
	}
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	// The driver would take ?, # and % in a plain path for URI syntax.
	escaped := (&url.URL{Path: "/" + strings.TrimPrefix(filepath.ToSlash(absolute), "/")}).EscapedPath()
	return sql.Open("sqlite3", "file:"+escaped+"?"+commonOptions+"&"+options)
}

// openCatalog opens the catalog of an archive whose format this release knows.
func openCatalog(ctx context.Context, dir, options string) (*sql.DB, error) {
	path := filepath.Join(dir, catalogName)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w in %s: name one with --archive, or make one with extract", ErrNoArchive, dir)
	} else if err != nil {
		return nil, err
	}
	db, err := openDatabase(path, options)
	if err != nil {
		return nil, err
	}
	var application, version int
	err = db.QueryRowContext(ctx, "SELECT * FROM pragma_application_id, pragma_user_version").Scan(&application, &version)
	switch {
	case err != nil:
		err = fmt.Errorf("cannot read %s: %w", path, err)
	case application != applicationID || version < 1:
		err = fmt.Errorf("%s is not a mac-archiver catalog", path)
	case version > FormatVersion:
		err = fmt.Errorf("the archive in %s has format version %d, and this release reads up to %d: use a newer mac-archiver",
			dir, version, FormatVersion)
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

// createCatalog builds a new catalog aside and renames it, so that a crash leaves a whole one or none.
func createCatalog(ctx context.Context, dir string, shared bool) error {
	file, err := os.CreateTemp(filepath.Join(dir, incomingName), "catalog-")
	if err != nil {
		return err
	}
	if err := file.Close(); err != nil {
		return err
	}
	db, err := openDatabase(file.Name(), "_journal_mode=OFF&_synchronous=OFF")
	if err != nil {
		return err
	}
	_, err = db.ExecContext(ctx, fmt.Sprintf("BEGIN; PRAGMA application_id = %d; PRAGMA user_version = %d;\n%s\n%s\n%s",
		applicationID, FormatVersion, schema, journalSchema, "INSERT INTO parts VALUES (0, ?, ''); COMMIT"), rand.Text())
	if err == nil && !shared {
		_, err = db.ExecContext(ctx, "PRAGMA journal_mode = WAL")
	}
	if err := errors.Join(err, db.Close()); err != nil {
		return err
	}
	if err := syncFile(file.Name()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), filepath.Join(dir, catalogName)); err != nil {
		return err
	}
	return syncFolder(dir)
}
