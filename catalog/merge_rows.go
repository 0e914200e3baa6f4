package catalog

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"
)

// takePart replaces our copy of a part by theirs. Only the ids shift, which the digests do not see.
func (l *ledger) takePart(ctx context.Context, from *Archive, m move) (err error) {
	if m.to.number == 0 {
		if m.to.number, err = first(each(ctx, l, scanOne[int64], "SELECT max(number) + 1 FROM parts")); err != nil {
			return err
		}
		if err := l.exec("INSERT INTO parts (number, uid, name) VALUES (?, ?, ?)", m.to.number, m.to.uid, m.to.name); err != nil {
			return err
		}
	}
	copies := []rowCopy{{"runs", []string{"id"}, strings.Fields(runColumns + " digest")}}
	for _, t := range slices.Concat(sealedTables, []table{historyTable, checksumsTable}) {
		copies = append(copies, rowCopy{t.name, t.ids(), t.values()})
	}
	copies = append(copies, rowCopy{"search", []string{"docid"}, []string{"words"}})
	for _, c := range slices.Backward(copies) {
		if err := l.exec(fmt.Sprintf("DELETE FROM %s WHERE %s", c.table, c.inPart(m.to))); err != nil {
			return err
		}
	}
	for _, c := range copies {
		if err := c.run(ctx, from.db, l, m); err != nil {
			return err
		}
	}
	_, err = l.insert(mergesTable, m.to.uid, m.to.name, string(m.latest.Digest))
	return err
}

// rowCopy copies one table's share of a part.
type rowCopy struct {
	table       string
	ids, values []string
}

func (c rowCopy) inPart(p part) string {
	return fmt.Sprintf("%s >= %d AND %[1]s < %[3]d", c.ids[0], p.start(), p.start()+partSpan)
}

func (c rowCopy) run(ctx context.Context, from querier, to *ledger, m move) error {
	var selected []string
	for _, id := range c.ids {
		selected = append(selected, fmt.Sprintf("%s + %d", id, m.to.start()-m.from.start()))
	}
	selected = append(selected, c.values...)
	values, targets := make([]any, len(selected)), make([]any, len(selected))
	for i := range values {
		targets[i] = &values[i]
	}
	insert := insertSQL(c.table, slices.Concat(c.ids, c.values))
	for row, err := range each(ctx, from, func(rows *sql.Rows) ([]any, error) { return values, rows.Scan(targets...) },
		fmt.Sprintf("SELECT %s FROM %s WHERE %s", strings.Join(selected, ", "), c.table, c.inPart(m.from))) {
		if err == nil {
			err = to.exec(insert, row...)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
