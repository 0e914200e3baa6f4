package catalog

import (
	"context"
	"fmt"
	"strings"
)

// FaultKind says which part of an archive is damaged.
type FaultKind string

// The kinds of fault.
const (
	// ObjectFault is a missing or changed object. Storing it again repairs it.
	ObjectFault FaultKind = "object"
	// DatabaseFault is a catalog that SQLite, or the links between its rows, show to be unsound.
	DatabaseFault FaultKind = "database"
	// HistoryFault is a row that was changed, added or removed after its run was sealed.
	HistoryFault FaultKind = "history"
)

// Fault is one piece of damage, with what it touches.
type Fault struct {
	Kind     FaultKind
	Text     string
	Files    []File
	Messages []Message
}

// Verdict is what [Archive.Verify] found. The archive is sound if it has no Faults.
type Verdict struct {
	Faults []Fault
	// Objects and Bytes count what was rehashed, and Runs the sealed runs whose digests were recomputed.
	Objects, Bytes, Runs int64
	// Spare counts the files in the store that no row names. A crash leaves them, and they are harmless.
	Spare int64
	// Unsealed lists runs that are still going or were killed. No digest covers their rows yet.
	Unsealed []Run
	// Expected is the run that has the expected digest; its ID is 0 if none was given or none has it.
	// ReplacedSince counts the rows up to that run which later runs have moved to the history.
	Expected      Run
	ReplacedSince int64
}

func (v *Verdict) addFault(kind FaultKind, format string, args ...any) {
	v.Faults = append(v.Faults, Fault{Kind: kind, Text: fmt.Sprintf(format, args...)})
}

// Verify checks the database, recomputes every run's digest and rehashes every object.
// If expect is not empty, some run must have that digest. Damage is in the Verdict, and not an error.
func (a *Archive) Verify(ctx context.Context, expect Hash) (Verdict, error) {
	var verdict Verdict
	if err := a.verifyCatalog(ctx, expect, &verdict); err != nil {
		return verdict, err
	}
	return verdict, verdict.noteUnreadable(ctx, a.verifyObjects(ctx, &verdict))
}

func (a *Archive) verifyCatalog(ctx context.Context, expect Hash, verdict *Verdict) error {
	if err := verdict.noteUnreadable(ctx, a.verifyDatabase(ctx, verdict)); err != nil {
		return err
	}
	return verdict.noteUnreadable(ctx, a.verifyHistory(ctx, expect, verdict))
}

// noteUnreadable turns a query that a damaged catalog cannot answer into a fault.
func (v *Verdict) noteUnreadable(ctx context.Context, err error) error {
	if err != nil && ctx.Err() == nil {
		v.addFault(DatabaseFault, "The catalog cannot be read: %v.", err)
	}
	return ctx.Err()
}

func (a *Archive) verifyDatabase(ctx context.Context, verdict *Verdict) error {
	checks := []string{
		"SELECT 'SQLite reports: ' || integrity_check FROM pragma_integrity_check WHERE integrity_check <> 'ok'",
		`SELECT format('Row %d of %s refers to a row of %s that does not exist.', rowid, "table", parent)
			FROM pragma_foreign_key_check LIMIT 100`,
		`SELECT format('File %d is missing from the search index.', id) FROM files
			WHERE NOT EXISTS (SELECT 1 FROM search_docsize WHERE docid = files.id) LIMIT 100`,
	}
	for _, check := range checks {
		for text, err := range each(ctx, a.db, scanOne[string], check) {
			if err != nil {
				return err
			}
			verdict.addFault(DatabaseFault, "%s", strings.Join(strings.Fields(text), " "))
		}
	}
	return nil
}
