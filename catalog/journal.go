package catalog

import (
	"context"
	"database/sql"
	"iter"
)

// Migration sums up, over all runs, what became of one source folder at one destination.
type Migration struct {
	Source, Folder                       string
	Destination, DestinationFolder       string
	Copied, Present, Repaired, NotCopied int64
	// Problem says why the folder as a whole could not be copied.
	Problem string
}

// CopyProblem is a message that was repaired on its way, or not copied.
type CopyProblem struct {
	Source, Folder, Destination string
	Ref
	// Repaired is false for a message that was not copied.
	Repaired bool
	Reason   string
}

// Migrations returns the journal's totals for each folder and destination.
func (a *Archive) Migrations(ctx context.Context) ([]Migration, error) {
	return collect(each(ctx, a.db, func(rows *sql.Rows) (Migration, error) {
		var m Migration
		err := rows.Scan(&m.Source, &m.Folder, &m.Destination, &m.DestinationFolder, &m.Problem,
			&m.Copied, &m.Present, &m.Repaired, &m.NotCopied)
		return m, err
	}, `SELECT source, folder, destination, destination_folder, problem,
			count(*) FILTER (WHERE outcome = 'copied'), count(*) FILTER (WHERE outcome IN ('present', 'elsewhere')),
			count(*) FILTER (WHERE outcome = 'repaired'), count(*) FILTER (WHERE outcome = 'not-copied')
		FROM routes LEFT JOIN copies ON copies.route = routes.id
		GROUP BY routes.id ORDER BY source, destination, folder`))
}

// CopyProblems streams the messages that did not reach a destination as they were.
func (a *Archive) CopyProblems(ctx context.Context) iter.Seq2[CopyProblem, error] {
	return each(ctx, a.db, func(rows *sql.Rows) (CopyProblem, error) {
		var p CopyProblem
		err := rows.Scan(&p.Source, &p.Folder, &p.Destination, &p.UIDValidity, &p.UID, &p.Key, &p.Repaired, &p.Reason)
		return p, err
	}, `SELECT source, folder, destination, uid_validity, uid, key, outcome = 'repaired', reason
		FROM copies JOIN routes ON routes.id = copies.route
		WHERE outcome IN ('repaired', 'not-copied') ORDER BY copies.id`)
}
