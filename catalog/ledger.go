package catalog

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
)

// ledger is the writer's connection. It stamps each row with the run, and moves replaced rows to the history.
// The caller serialises its use.
type ledger struct {
	conn       *sql.Conn
	statements map[string]*sql.Stmt
	inserts    map[string]string
	lastID     map[string]int64
	run        int64
	// savedCounts are the counts that the run's row holds.
	savedCounts Counts
	// open says that a transaction has changes to commit.
	open bool
}

// uncancelled is for the ledger's statements: an interrupt must not undo the work that it wants saved.
var uncancelled = context.Background()

func newLedger(conn *sql.Conn) *ledger {
	return &ledger{conn: conn, statements: map[string]*sql.Stmt{}, inserts: map[string]string{}, lastID: map[string]int64{}}
}

func (l *ledger) prepared(query string) (*sql.Stmt, error) {
	if statement, known := l.statements[query]; known {
		return statement, nil
	}
	statement, err := l.conn.PrepareContext(uncancelled, query)
	if err == nil {
		l.statements[query] = statement
	}
	return statement, err
}

// QueryContext reads inside the open transaction.
func (l *ledger) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	statement, err := l.prepared(query)
	if err != nil {
		return nil, err
	}
	return statement.QueryContext(ctx, args...)
}

func (l *ledger) exec(query string, args ...any) error {
	if !l.open {
		if _, err := l.conn.ExecContext(uncancelled, "BEGIN IMMEDIATE"); err != nil {
			return err
		}
		l.open = true
	}
	statement, err := l.prepared(query)
	if err == nil {
		_, err = statement.ExecContext(uncancelled, args...)
	}
	return err
}

func (l *ledger) commit() error {
	if !l.open {
		return nil
	}
	l.open = false
	_, err := l.conn.ExecContext(uncancelled, "COMMIT")
	return err
}

// close gives up whatever is not committed.
func (l *ledger) close() error {
	var errs []error
	for _, statement := range l.statements {
		errs = append(errs, statement.Close())
	}
	return errors.Join(append(errs, l.conn.Close())...)
}

// nextID never hands out an id twice, even if its row has since been replaced or deleted.
func (l *ledger) nextID(t table) (int64, error) {
	last, known := l.lastID[t.name]
	if !known {
		var err error
		last, err = first(each(uncancelled, l, scanOne[int64], `SELECT max(
			coalesce((SELECT max(id) FROM `+t.name+` WHERE id < ?1), 0),
			coalesce((SELECT max(last_row) FROM checksums WHERE id < ?1 AND table_name = ?2), 0))`, partSpan, t.name))
		if err != nil {
			return 0, err
		}
	}
	l.lastID[t.name] = last + 1
	return last + 1, nil
}

// insert adds a row. The values start with the parent's id, if the table has a parent.
func (l *ledger) insert(t table, values ...any) (int64, error) {
	id, err := l.nextID(t)
	if err != nil {
		return 0, err
	}
	if l.inserts[t.name] == "" {
		l.inserts[t.name] = t.insertSQL()
	}
	return id, l.exec(l.inserts[t.name], append([]any{id, l.run}, values...)...)
}

// replace gives a row new values, in the order that insert takes.
func (l *ledger) replace(t table, id int64, values ...any) error {
	return l.update(t, id, t.parent+" "+t.columns+" "+t.blobs, values...)
}

// update sets the columns, named with spaces between them, of one row.
func (l *ledger) update(t table, id int64, columns string, values ...any) error {
	if err := l.remember(t, id); err != nil {
		return err
	}
	query := fmt.Sprintf("UPDATE %s SET %s = ?, run = ? WHERE id = ?", t.name, strings.Join(strings.Fields(columns), " = ?, "))
	return l.exec(query, append(values[:len(values):len(values)], l.run, id)...)
}

// retire takes the rows that match condition out of their table.
func (l *ledger) retire(t table, condition string, args ...any) error {
	ids, err := collect(each(uncancelled, l, scanOne[int64], "SELECT id FROM "+t.name+" WHERE "+condition, args...))
	if err != nil {
		return err
	}
	for _, id := range ids {
		if err := l.remember(t, id); err != nil {
			return err
		}
		if err := l.exec("DELETE FROM "+t.name+" WHERE id = ?", id); err != nil {
			return err
		}
	}
	return nil
}

// remember copies a row to the history, unless this run wrote it and so no digest covers it yet.
func (l *ledger) remember(t table, id int64) error {
	historyID, err := l.nextID(historyTable)
	if err != nil {
		return err
	}
	return l.exec("INSERT INTO history (id, run, replaced_by, table_name, row, content) SELECT ?1, run, ?2, ?3, id, "+
		t.contentSQL(0)+" FROM "+t.name+" WHERE id = ?4 AND run <> ?2", historyID, l.run, t.name, id)
}
