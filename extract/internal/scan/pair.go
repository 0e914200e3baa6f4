package scan

import (
	"io"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
	"github.com/mac-archiver/mac-archiver/extract/internal/transfer"
)

func pair(header, data *item) { header.data, data.header = data, header }

func isDoubleContainer(c mimetree.Content) bool {
	return labelOf(c) == codec.AppleDouble || c.Type == "multipart/header-set"
}

// collectHalves returns the one or two parts of a multipart/appledouble, paired. For any other entity it returns none.
func (w *walker) collectHalves(e *mimetree.Entity, source *io.SectionReader, from origin) ([]*item, error) {
	hasParts := func(child *mimetree.Entity) bool { return child.IsMultipart() && len(child.Children) > 0 }
	if !isDoubleContainer(e.Content) || len(e.Children) > 2 || slices.ContainsFunc(e.Children, hasParts) {
		return nil, nil
	}
	var halves []*item
	for _, child := range e.Children {
		half, err := w.leaf(child, source, from)
		if err != nil {
			return nil, err
		}
		if !from.pasted && !from.buried {
			half.container = e
		}
		halves = append(halves, half)
	}
	first, last := halves[0], halves[len(halves)-1]
	if headerRank(last) > headerRank(first) {
		first, last = last, first
	}
	switch {
	case last.kind == appleDouble && last.label != "":
		// One header, or two of them, and no data.
	case headerRank(first) > 1 && first != last:
		pair(first, last)
	case headerRank(first) == 1 && first != last:
		pair(first, last)
		last.headerLost = true
	case headerRank(first) == 0 && labelOf(e.Content) != "" && (!from.pasted || last.hasRealBase64()) && last.label == "" && last.kind != macBinary:
		last.headerLost = true
	}
	return halves, nil
}

// hasRealBase64 tells a pasted part from an example in an article about MIME.
func (it *item) hasRealBase64() bool {
	return it.encoding == transfer.Base64 && it.body.Size() > headSize
}

// headerRank says how well a part of a multipart/appledouble suits as its header: 1 is by label alone.
func headerRank(it *item) int {
	switch {
	case it.kind == appleDouble:
		return 3
	case it.label == codec.AppleSingle && it.kind != appleSingle:
		return 1
	case it.kind == appleSingle:
		return 2
	}
	return 0
}

// nameKey finds the items of one name within a group or, if group is nil, within a message.
type nameKey struct {
	message, group *mimetree.Entity
	name           string
}

// pairSeparated pairs the headers that have no container: by name, the strictest and nearest match first,
// and then by adjacency.
func (w *walker) pairSeparated(all []*item) error {
	names := map[*item][]string{}
	for _, it := range all {
		if it.isLoneHeader() {
			own, err := w.ownName(it)
			if err != nil {
				return err
			}
			names[it] = []string{dataName(it.name), own}
		}
	}
	if len(names) == 0 {
		return nil
	}
	for _, fold := range []func(string) string{baseName, foldName} {
		pairByName(all, names, func(it *item, name string) nameKey { return nameKey{it.message, it.group, fold(name)} })
		pairByName(all, names, func(it *item, name string) nameKey { return nameKey{it.message, nil, fold(name)} })
	}
	pairByAdjacency(all, names)
	return nil
}

func (it *item) isLoneHeader() bool {
	return it.kind == appleDouble && it.data == nil && it.header == nil
}

func (it *item) isFreeData() bool {
	return it.header == nil && it.data == nil && it.group != nil && it.container == nil &&
		it.kind != appleDouble && it.kind != prose && it.kind != partial && !it.headerLost
}

// ownName returns the name inside a header.
func (w *walker) ownName(header *item) (name string, err error) {
	err = w.withBody(header, func(body *io.SectionReader, _ []codec.Problem) error {
		file, err := applefile.Decode(body, codec.Forks{Data: io.Discard, Resource: io.Discard})
		if err == nil {
			file.DecodeText(w.nameEncoding(file.RawName, header))
			name = file.Name
		}
		return err
	})
	if isLimit(err) {
		return "", nil // It will be met again, and reported, when the header's turn comes.
	}
	return name, err
}

// pairByName pairs headers and data of one name in order, but only if there are as many of each.
func pairByName(all []*item, names map[*item][]string, keyOf func(*item, string) nameKey) {
	for choice := range 2 {
		headers, data := map[nameKey][]*item{}, map[nameKey][]*item{}
		for _, it := range all {
			if it.isLoneHeader() {
				key := keyOf(it, names[it][choice])
				headers[key] = append(headers[key], it)
			} else if it.isFreeData() && !it.hasBlocks() {
				key := keyOf(it, it.name)
				data[key] = append(data[key], it)
			}
		}
		for key, named := range headers {
			if key.name == "" || len(named) != len(data[key]) {
				continue
			}
			for i, header := range named {
				pair(header, data[key][i])
				header.noteSeparated("their names")
			}
		}
	}
}

// hasBlocks reports whether a text has a header pasted into it, in which case it is a letter and not a data fork.
func (it *item) hasBlocks() bool {
	return slices.ContainsFunc(it.inner, func(inner *item) bool { return inner.kind == appleDouble || inner.header != nil })
}

func (it *item) noteSeparated(by string) {
	if it.group != nil && it.group == it.data.group && isDoubleContainer(it.group.Content) {
		return
	}
	it.note("The two halves were not in one multipart/appledouble, and were paired by " + by + ".")
}

// pairByAdjacency pairs a header with a neighbour that suits it, if neither has another choice.
// Going forward settles a row of header, data, header, data.
func pairByAdjacency(all []*item, names map[*item][]string) {
	groups := map[*mimetree.Entity][]*item{}
	for _, it := range all {
		if it.group != nil && it.kind != prose {
			groups[it.group] = append(groups[it.group], it)
		}
	}
	for _, row := range groups {
		suits := func(header, data int) bool {
			return min(header, data) >= 0 && max(header, data) < len(row) &&
				row[header].isLoneHeader() && maySupply(row[data], names[row[header]])
		}
		for start := 0; start < len(row); {
			// A chain of suitable neighbours can be paired in just one way if its length is even.
			end := start + 1
			for suits(end-1, end) || suits(end, end-1) {
				end++
			}
			for i := start; i < end && (end-start)%2 == 0; i += 2 {
				header, data := row[i], row[i+1]
				if !header.isLoneHeader() {
					header, data = data, header
				}
				pair(header, data)
				header.noteSeparated("their positions")
			}
			start = end
		}
	}
}

// gatewayName matches the names that gateways give to parts that had none.
var gatewayName = regexp.MustCompile(`(?i)^(?:|(?:att|attach|attachment|part|untitled|unnamed|noname|unknown)[-_ .\d]*(?:\.\w{1,4})?)$`)

// maySupply reports whether nothing speaks against data being the data fork of a header with these names.
func maySupply(data *item, names []string) bool {
	if !data.isFreeData() {
		return false
	}
	isLetter := data.name == "" && !isDoubleContainer(data.group.Content) && data.content.MacType == "" && (data.content.Type == "" || strings.HasPrefix(data.content.Type, "text/"))
	if data.kind != opaque && data.kind != text || data.label != "" || data.hasBlocks() || isLetter {
		return false
	}
	if gatewayName.MatchString(data.name) || gatewayName.MatchString(names[0]) && names[1] == "" {
		return true
	}
	return slices.ContainsFunc(names, func(name string) bool { return isShortened(data.name, name) })
}

// isShortened reports whether name may be original with an extension added, or cut to fit DOS.
func isShortened(name, original string) bool {
	stem := func(name string) string { return strings.TrimSuffix(name, path.Ext(name)) }
	short, _, _ := strings.Cut(stem(baseName(name)), "~")
	if short = foldName(short); short != "" && short == foldName(original) {
		return true
	}
	sameExtension := path.Ext(original) == "" || strings.HasPrefix(strings.ToLower(path.Ext(original)), strings.ToLower(path.Ext(name)))
	return len(short) >= 6 && sameExtension && strings.HasPrefix(foldName(stem(original)), short)
}

func baseName(name string) string { return name[strings.LastIndexAny(name, `/\`)+1:] }

// dataName returns the name of the data file that a header of this name belongs to.
func dataName(name string) string {
	base := baseName(name)
	for _, prefix := range []string{"._", "%"} {
		if rest, found := strings.CutPrefix(base, prefix); found && rest != "" {
			return rest
		}
	}
	if rest, found := strings.CutSuffix(base, ".rsrc"); found && rest != "" {
		return rest
	}
	return name
}

// foldName drops what mailers change in a name: case, blanks and punctuation.
func foldName(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}
