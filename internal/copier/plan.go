package copier

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
)

// route is a source folder with its folder at the destination.
type route struct {
	from, target extract.Folder
	// refusal says why the target could not be created.
	refusal error
	saved   catalog.Route
	// journalled says that an earlier run took this route.
	journalled bool
	// siblings are the journal's routes of the source's other folders to the same target.
	siblings []int64
	// unsettledFrom is the lowest of the marks that earlier runs left on the target.
	unsettledFrom uint32
	tally         *tally
	// reopened says that the source has started the folder over in this run.
	reopened bool
	// complete says that this run has been through all of the folder.
	complete bool
}

// listed is a source that lists its folders only once.
type listed struct {
	extract.Source
	folders []extract.Folder
	// warnings name the folders that are passed over.
	warnings []string
}

func (l listed) Folders(context.Context) ([]extract.Folder, error) { return l.folders, nil }

// listAll lists the sources and the destination at the same time.
func listAll(ctx context.Context, sources []extract.Source, destination Destination, mapping Mapping) ([]listed, Layout, error) {
	var layout Layout
	// The group has no context of its own, as the connections that are made here must outlive it.
	var group errgroup.Group
	group.Go(func() (err error) {
		layout, err = destination.Layout(ctx)
		return err
	})
	var lists []listed
	group.Go(func() error {
		var all []extract.Folder
		for _, source := range sources {
			folders, err := source.Folders(ctx)
			if err != nil {
				return fmt.Errorf("reading %s: %w", source.Address(), err)
			}
			lists, all = append(lists, listed{Source: source, folders: folders}), append(all, folders...)
		}
		return mapping.check(all)
	})
	err := group.Wait()
	for i, list := range lists {
		if _, restoring := list.Source.(*archived); !restoring && SameAccount(list.Address(), destination.Address()) {
			lists[i].leaveTargets(mapping, layout)
		}
	}
	return lists, layout, err
}

// SameAccount compares two addresses in their one spelling, which leaves out a default port. A server's plain port and
// its TLS port lead to the same mail.
func SameAccount(source, dest string) bool {
	return strings.Replace(source, "imaps://", "imap://", 1) == strings.Replace(dest, "imaps://", "imap://", 1)
}

// leaveTargets keeps a copy within one account from copying its own copies, one level deeper with every run.
func (l *listed) leaveTargets(mapping Mapping, layout Layout) {
	var names []string
	l.folders = slices.DeleteFunc(slices.Clone(l.folders), func(folder extract.Folder) bool {
		receives := mapping.receives(folder, layout)
		if receives {
			names = append(names, folder.Name())
		}
		return receives
	})
	if names != nil {
		l.warnings = append(l.warnings, "the copies go into "+quoted(names)+", so nothing is copied from there")
	}
}

// plan maps the selected folders. A target that exists has its Key.
func plan(selected, all []extract.Folder, layout Layout, mapping Mapping) []*route {
	existing := byName(layout.Folders, exactName)
	routes := make([]*route, len(selected))
	for i, folder := range selected {
		path := mapping.target(folder, all, layout)
		target := existing[exactName(path)]
		target.Path = path
		routes[i] = &route{from: folder, target: target}
	}
	// Parents come before their children, as some servers demand of CREATE.
	slices.SortStableFunc(routes, func(a, b *route) int { return slices.Compare(sortKey(a.from), sortKey(b.from)) })
	return routes
}

func sortKey(folder extract.Folder) []string {
	if len(folder.Path) > 0 && folder.Path[0] == inbox {
		return append([]string{""}, folder.Path[1:]...)
	}
	return folder.Path
}

func byName(folders []extract.Folder, name func([]string) string) map[string]extract.Folder {
	index := make(map[string]extract.Folder, len(folders))
	for _, folder := range slices.Backward(folders) {
		index[name(folder.Path)] = folder
	}
	return index
}

// createTargets makes and subscribes to folders. One that the destination takes for another gets that one's place.
func createTargets(ctx context.Context, destination Destination, routes []*route, layout Layout) error {
	var wanted []extract.Folder
	places := map[string]int{}
	for _, r := range routes {
		subscribe := r.from.Subscribed && !r.target.Subscribed
		if i, found := places[exactName(r.target.Path)]; found {
			wanted[i].Subscribed = wanted[i].Subscribed || subscribe
		} else if subscribe || r.target.Key == "" {
			places[exactName(r.target.Path)] = len(wanted)
			wanted = append(wanted, extract.Folder{Key: r.target.Key, Path: r.target.Path, Subscribed: subscribe})
		}
	}
	if len(wanted) == 0 {
		return nil
	}
	refusals, err := destination.Create(ctx, wanted)
	if err != nil {
		return err
	}
	if len(lookAlikes(routes, layout)) > 0 || slices.ContainsFunc(refusals, isRefusal) {
		if layout, err = destination.Layout(ctx); err != nil {
			return err
		}
	}
	exact, loose := byName(layout.Folders, exactName), byName(layout.Folders, looseName)
	for _, r := range routes {
		if r.target.Key != "" {
			continue
		}
		if made, found := exact[exactName(r.target.Path)]; found {
			r.target = made
		} else if other, found := loose[looseName(r.target.Path)]; found {
			r.target = other
		} else {
			i := places[exactName(r.target.Path)]
			r.target, r.refusal = wanted[i], refusals[i]
		}
	}
	return nil
}

// groups returns the lists of two or more different names that are gathered under one key.
func groups(gather func(add func(key, name string))) [][]string {
	var all [][]string
	places := map[string]int{}
	gather(func(key, name string) {
		if _, found := places[key]; !found {
			places[key], all = len(all), append(all, nil)
		}
		if names := &all[places[key]]; !slices.Contains(*names, name) {
			*names = append(*names, name)
		}
	})
	return slices.DeleteFunc(all, func(names []string) bool { return len(names) < 2 })
}

// lookAlikes returns the names of new targets that only a destination which heeds case can keep apart from others.
func lookAlikes(routes []*route, layout Layout) [][]string {
	return groups(func(add func(key, name string)) {
		fresh := map[string]bool{}
		for _, r := range routes {
			if r.target.Key == "" {
				fresh[looseName(r.target.Path)] = true
				add(looseName(r.target.Path), r.target.Name())
			}
		}
		for _, folder := range layout.Folders {
			if fresh[looseName(folder.Path)] {
				add(looseName(folder.Path), folder.Name())
			}
		}
	})
}

// merges returns a sentence for each target that several folders go to.
func merges(routes []*route) []string {
	var sentences []string
	for _, names := range groups(func(add func(key, name string)) {
		for _, r := range routes {
			add(exactName(r.target.Path), r.from.Name())
		}
	}) {
		first := routes[slices.IndexFunc(routes, func(r *route) bool { return r.from.Name() == names[0] })]
		sentences = append(sentences, fmt.Sprintf("%s go into the one folder '%s'; --map keeps them apart", quoted(names), first.target.Name()))
	}
	return sentences
}

func quoted(names []string) string { return "'" + strings.Join(names, "' and '") + "'" }

// rounds divides routes so that no two of a round share a target, and a folder of all mail follows the others.
func rounds(routes []*route) [][]*route {
	var all, last [][]*route
	taken := map[string]int{}
	for _, r := range routes {
		if r.from.Role == roleAll {
			last = append(last, []*route{r})
			continue
		}
		round := taken[exactName(r.target.Path)]
		if taken[exactName(r.target.Path)]++; round == len(all) {
			all = append(all, nil)
		}
		all[round] = append(all[round], r)
	}
	return append(all, last...)
}
