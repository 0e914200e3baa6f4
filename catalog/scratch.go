package catalog

import (
	"database/sql"
	"errors"
	"fmt"
)

// Scratch is a map of strings that may outgrow memory. It lives in a temporary file, which SQLite
// creates only when its cache is full and which disappears with the process.
type Scratch struct {
	db             *sql.DB
	insert, lookUp *sql.Stmt
}

// NewScratch returns an empty Scratch.
func NewScratch() (*Scratch, error) {
	db, err := sql.Open("sqlite3", "")
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1) // Each connection would have a database of its own.
	s := &Scratch{db: db}
	_, err = db.Exec(`PRAGMA journal_mode = OFF; PRAGMA cache_size = -8000;
		CREATE TABLE claims (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID; BEGIN`)
	if err == nil {
		s.insert, err = db.Prepare("INSERT OR IGNORE INTO claims VALUES (?, ?)")
	}
	if err == nil {
		s.lookUp, err = db.Prepare("SELECT value FROM claims WHERE key = ?")
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return s, nil
}

// Put stores value unless key has one already, and reports whether it did.
func (s *Scratch) Put(key, value string) (stored bool, err error) {
	result, err := s.insert.Exec(key, value)
	if err != nil {
		return false, fmt.Errorf("writing to the temporary folder: %w", err)
	}
	rows, err := result.RowsAffected()
	return rows == 1, err
}

// Get returns the value of key, or "" if it has none.
func (s *Scratch) Get(key string) (value string, err error) {
	if err = s.lookUp.QueryRow(key).Scan(&value); errors.Is(err, sql.ErrNoRows) {
		err = nil
	}
	return value, err
}

// Close discards the content.
func (s *Scratch) Close() error { return s.db.Close() }
