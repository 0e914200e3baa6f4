package catalog

import "context"

// Sources returns the address of every source that the archive has read, in order.
func (a *Archive) Sources(ctx context.Context) ([]string, error) {
	return collect(each(ctx, a.db, scanOne[string], "SELECT DISTINCT source FROM folders ORDER BY source"))
}
