package accounts

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Shard is one of Count parts of a list, and a command-line flag. The zero Shard is the whole list.
type Shard struct{ Index, Count uint64 }

// Set reads I/N.
func (s *Shard) Set(text string) error {
	indexText, countText, _ := strings.Cut(text, "/")
	index, indexErr := strconv.ParseUint(strings.TrimSpace(indexText), 10, 64)
	count, countErr := strconv.ParseUint(strings.TrimSpace(countText), 10, 64)
	if indexErr != nil || countErr != nil || index >= count {
		return errors.New("write I/N with I from 0 to N-1, such as 0/4 for the first of four")
	}
	*s = Shard{index, count}
	return nil
}

func (s Shard) String() string {
	if s.Count == 0 {
		return ""
	}
	return fmt.Sprintf("%d/%d", s.Index, s.Count)
}

// Type names the flag's value in help.
func (Shard) Type() string { return "I/N" }

// Select returns the shard's accounts. An account's shard depends on its name alone, and is the same in every release.
func (s Shard) Select(all []Account) []Account {
	var selected []Account
	for _, account := range all {
		sum := sha256.Sum256([]byte(nameKey(account.Name)))
		if s.Count == 0 || binary.BigEndian.Uint64(sum[:])%s.Count == s.Index {
			selected = append(selected, account)
		}
	}
	return selected
}
