package catalog

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"iter"
	"strings"
	"time"
)

// querier is a snapshot, a pool of readers, or the writer's transaction.
type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// each streams a query's rows through scan, and ends after the first error.
func each[T any](ctx context.Context, db querier, scan func(*sql.Rows) (T, error), query string, args ...any) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var none T
		// With a context that can end, the driver starts a goroutine for every row.
		rows, err := db.QueryContext(context.WithoutCancel(ctx), query, args...)
		if err != nil {
			yield(none, err)
			return
		}
		defer rows.Close()
		for rows.Next() {
			item, err := scan(rows)
			if err == nil {
				err = ctx.Err()
			}
			if !yield(item, err) || err != nil {
				return
			}
		}
		if err := rows.Err(); err != nil {
			yield(none, err)
		}
	}
}

func collect[T any](items iter.Seq2[T, error]) ([]T, error) {
	var all []T
	for item, err := range items {
		if err != nil {
			return nil, err
		}
		all = append(all, item)
	}
	return all, nil
}

// first returns the first item, or the zero value if there is none.
func first[T any](items iter.Seq2[T, error]) (T, error) {
	for item, err := range items {
		return item, err
	}
	var none T
	return none, nil
}

// scanOne reads a row of one column.
func scanOne[T any](rows *sql.Rows) (T, error) {
	var value T
	err := rows.Scan(&value)
	return value, err
}

func orNull[T ~string](text T) sql.NullString {
	return sql.NullString{String: string(text), Valid: text != ""}
}

func unixOrNull(t time.Time) sql.NullInt64 {
	return sql.NullInt64{Int64: t.Unix(), Valid: !t.IsZero()}
}

// unixColumn scans Unix seconds, or NULL as the zero time.
type unixColumn struct{ *time.Time }

func (c unixColumn) Scan(value any) error {
	*c.Time = time.Time{}
	if seconds, known := value.(int64); known {
		*c.Time = time.Unix(seconds, 0).UTC()
	}
	return nil
}

// textColumn scans text, or NULL as the empty string.
type textColumn[T ~string] struct{ into *T }

func nullable[T ~string](into *T) textColumn[T] { return textColumn[T]{into} }

func (c textColumn[T]) Scan(value any) error {
	text, _ := value.(string)
	*c.into = T(text)
	return nil
}

// listColumn scans a JSON array.
type listColumn[T any] struct{ into *[]T }

func list[T any](into *[]T) listColumn[T] { return listColumn[T]{into} }

func (c listColumn[T]) Scan(value any) error {
	*c.into = nil
	if text, _ := value.(string); text != "[]" {
		if err := json.Unmarshal([]byte(text), c.into); err != nil {
			return fmt.Errorf("the catalog holds a broken list: %w", err)
		}
	}
	return nil
}

func jsonList[T string | int64 | storedProblem | storedAttribute](items []T) string {
	if len(items) == 0 {
		return "[]"
	}
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(items) // These types always encode.
	return strings.TrimSuffix(text.String(), "\n")
}

// conditions builds a WHERE clause. Text from users and from mail only ever travels as an argument.
type conditions struct {
	clauses []string
	args    []any
}

func (c *conditions) add(clause string, args ...any) {
	c.clauses = append(c.clauses, clause)
	c.args = append(c.args, args...)
}

// anyOf requires clause, in which every ? stands for the value, to hold for one of values. No values require nothing.
func anyOf[T ~string](c *conditions, clause string, values []T) {
	if len(values) == 0 {
		return
	}
	alternatives := make([]string, len(values))
	for i, value := range values {
		alternatives[i] = "(" + clause + ")"
		for range strings.Count(clause, "?") {
			c.args = append(c.args, string(value))
		}
	}
	c.clauses = append(c.clauses, "("+strings.Join(alternatives, " OR ")+")")
}

func (c *conditions) where() string {
	if len(c.clauses) == 0 {
		return ""
	}
	return " WHERE " + strings.Join(c.clauses, " AND ")
}
