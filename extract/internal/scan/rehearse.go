package scan

import (
	"crypto/sha256"
	"fmt"
)

// rehearsalCost is charged for each rehearsal, so that rehearsals within rehearsals are bounded.
const rehearsalCost = 16 << 10

// outcome sums up the finds of a rehearsal.
type outcome struct {
	sound, damaged int
	// identity is the same for two rehearsals that gave the same files.
	identity string
}

func (o outcome) clean() bool { return o.sound > 0 && o.damaged == 0 }

// rehearse runs a walk without handing over its finds.
func (w *walker) rehearse(walk func(*walker) error) (outcome, error) {
	var o outcome
	if err := w.spend(rehearsalCost); err != nil {
		return o, err
	}
	digest := sha256.New()
	err := walk(w.with(func(find Find) error {
		if find.File.Damaged() {
			o.damaged++
		} else {
			o.sound++
		}
		data, resource, err := find.hashes()
		fmt.Fprintf(digest, "%q %s %s\n", find.File.Name, data, resource)
		return err
	}))
	o.identity = string(digest.Sum(nil))
	return o, err
}
