package accounts

import (
	"fmt"
	"slices"
	"testing"
)

func TestEveryAccountFallsInOneShardAndStays(t *testing.T) {
	var all []Account
	for i := range 1000 {
		all = append(all, Account{Name: fmt.Sprint("user", i)})
	}
	earlier := slices.Clone(all[:300])
	slices.Reverse(earlier)
	for _, count := range []uint64{1, 2, 7} {
		var covered []Account
		for index := range count {
			selected := Shard{index, count}.Select(all)
			covered = append(covered, selected...)
			if fair := len(all) / int(count); len(selected) < fair*3/4 {
				t.Errorf("shard %d/%d has only %d accounts", index, count, len(selected))
			}
			for _, account := range (Shard{index, count}).Select(earlier) {
				if !slices.Contains(selected, account) {
					t.Errorf("%s left shard %d/%d when the list changed", account.Name, index, count)
				}
			}
		}
		if len(covered) != len(all) || slices.ContainsFunc(all, func(a Account) bool { return !slices.Contains(covered, a) }) {
			t.Errorf("%d shards hold %d accounts of %d", count, len(covered), len(all))
		}
	}
	if got := (Shard{}).Select(all); !slices.Equal(got, all) {
		t.Errorf("no shard selects %d accounts", len(got))
	}
}

// Hosts that run different releases must agree. SHA-256("abc") starts with ba7816bf8f01cfea.
func TestShardOfANameIsFixed(t *testing.T) {
	shard := Shard{0xba7816bf8f01cfea % 1000, 1000}
	if got := shard.Select([]Account{{Name: "abc"}, {Name: "ABC"}, {Name: "abd"}}); len(got) != 2 {
		t.Errorf("got %+v", got)
	}
}

func TestShardFlag(t *testing.T) {
	var shard Shard
	if err := shard.Set("3/4"); err != nil || shard != (Shard{3, 4}) || shard.String() != "3/4" {
		t.Errorf("got %v, %v", shard, err)
	}
	for _, text := range []string{"", "1", "4/4", "0/0", "-1/4", "/4", "1/2/3", "a/b"} {
		if shard.Set(text) == nil {
			t.Errorf("accepted %q", text)
		}
	}
}
