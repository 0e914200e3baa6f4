package sorted

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestAllIsInOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, count := range []int{0, 1, runLength, 3*runLength + 7} {
		list := New(strings.Compare)
		want := make([]string, count)
		for i := range want {
			want[i] = strconv.Itoa(random.IntN(count))[1:] // Some are empty, and many are equal.
			list.Add(want[i])
		}
		slices.Sort(want)
		for range 2 {
			if !slices.Equal(slices.Collect(list.All()), want) || list.Empty() != (count == 0) {
				t.Errorf("%d items came back wrong", count)
			}
		}
	}
}
