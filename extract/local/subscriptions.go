package local

import (
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
)

const (
	maildirSubscriptions = "subscriptions"
	mboxSubscriptions    = ".subscriptions"
	courierSubscriptions = "courierimapsubscribed"
	// subscriptionsVersion starts a Dovecot list whose levels are separated by tabs.
	subscriptionsVersion = "V\t2"
)

// subscriptions is a store's list of subscribed folders. Where there is none, every folder counts as subscribed.
type subscriptions struct {
	// root is the path of the folder that holds the list.
	root  []string
	paths map[string]bool
}

func (s *subscriptions) has(path []string) bool {
	if s == nil {
		return true
	}
	if path = path[len(s.root):]; len(path) == 0 {
		path = []string{inbox}
	}
	return s.paths[strings.Join(path, "\x00")]
}

// readSubscriptions returns the list in a directory, or else the inherited one.
func (n namer) readSubscriptions(p place) (*subscriptions, error) {
	names := []string{mboxSubscriptions}
	inMaildir := isMaildir(p.dir)
	if inMaildir {
		names = []string{maildirSubscriptions, courierSubscriptions}
	}
	list := &subscriptions{root: p.path, paths: make(map[string]bool)}
	for _, name := range names {
		separators := []string{"/"}
		if inMaildir {
			separators = append(separators, ".") // The first version of the list does not say which it uses.
		}
		err := eachLine(filepath.Join(p.dir, name), func(line string) {
			if line == subscriptionsVersion {
				separators = []string{"\t"}
				return
			}
			if name == courierSubscriptions {
				line = strings.TrimPrefix(line, inbox+".")
			}
			for _, separator := range separators {
				list.paths[strings.Join(n.listedPath(line, separator, inMaildir), "\x00")] = true
			}
		})
		if !errors.Is(err, fs.ErrNotExist) {
			return list, err
		}
	}
	if p.subscriptions == nil && exists(filepath.Join(p.dir, "dovecot-uidvalidity")) {
		return list, nil // Dovecot writes no list until the first subscription.
	}
	return p.subscriptions, nil
}

func (n namer) listedPath(line, separator string, inMaildir bool) []string {
	levels := strings.Split(line, separator)
	for i, level := range levels {
		if !inMaildir {
			level = trimExtension(level, slices.Concat(mboxExtensions, dirExtensions))
		}
		levels[i] = n.level(level)
	}
	return levels
}
