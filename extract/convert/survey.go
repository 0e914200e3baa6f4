package convert

import (
	"errors"
	"slices"

	"github.com/mac-archiver/mac-archiver/extract/internal/mimetree"
	"github.com/mac-archiver/mac-archiver/extract/internal/scan"
)

// file is what is kept of a find.
type file struct {
	part, name string
	places     []scan.Place
	container  *mimetree.Entity
	// buried says that the places hold more than the file.
	buried bool
	// reason is empty for a file that is converted.
	reason     Reason
	attachment *attachment
}

// dataPlace is where the data fork lies.
func (f *file) dataPlace() scan.Place { return f.places[len(f.places)-1] }

// survey finds the files, and decides which are converted.
func (c *conversion) survey() (Result, error) {
	scanned, err := scan.Message(c.ctx, c.source, scan.Options{Names: c.Names, NewSpool: c.NewSpool, Found: c.note})
	if err != nil {
		return Result{}, err
	}
	if c.root == nil {
		var limit *mimetree.LimitError
		if c.root, err = mimetree.Parse(c.source, mimetree.Position{Parts: new(int)}); err != nil && !errors.As(err, &limit) {
			return Result{}, err
		}
	}
	seals, err := c.findSeals()
	if err != nil {
		return Result{}, err
	}
	general, err := c.reasonForAll()
	if err != nil {
		return Result{}, err
	}
	var result Result
	for _, f := range c.files {
		if len(f.places) > 0 && seals.cover(f.places[0].Entity) {
			f.reason = Sealed
		} else if f.reason == "" {
			f.reason = general
		}
		if f.reason == "" {
			result.Converted = append(result.Converted, f.attachment.Attachment)
		} else {
			result.Left = append(result.Left, Left{Part: f.part, Name: f.name, Reason: f.reason})
		}
	}
	for _, part := range seals.opaque {
		result.Left = append(result.Left, Left{Part: part, Reason: Sealed})
	}
	if len(scanned.Pieces) > 0 {
		result.Left = append(result.Left, Left{Part: c.root.Part, Reason: Split})
	}
	return result, nil
}

func (c *conversion) note(find scan.Find) (err error) {
	f := &file{part: find.Part, name: find.File.Name, places: find.Places, container: find.Container, buried: find.Buried}
	c.files = append(c.files, f)
	if len(f.places) == 0 {
		f.reason = PastLimit
		return nil
	}
	for c.root = f.places[0].Entity; c.root.Parent != nil; {
		c.root = c.root.Parent
	}
	switch {
	case find.Sealed:
		f.reason = Sealed
	case find.Unreadable || find.File.Damaged():
		f.reason = Damaged
	case find.Data == nil:
		f.reason = NoDataFork
	default:
		if f.attachment, err = c.newAttachment(find, f); err == nil {
			err = c.spareContainer(f)
		}
	}
	return err
}

// spareContainer keeps a multipart/appledouble that has text around its halves, such as a list's footer.
func (c *conversion) spareContainer(f *file) error {
	if f.container == nil {
		return nil
	}
	blank, err := isBlank(joined(c.source, []mimetree.Range{f.container.Preamble, f.container.Epilogue}))
	if !blank {
		f.container = nil
	}
	return err
}

// reasonForAll returns what keeps even sound files from being converted, if anything does.
func (c *conversion) reasonForAll() (Reason, error) {
	if slices.ContainsFunc(c.files, func(f *file) bool { return f.reason == PastLimit }) {
		return PastLimit, nil
	}
	h, err := c.readHeader(c.root)
	if h.has(OriginalField) {
		return ConvertedBefore, err
	}
	return "", err
}
