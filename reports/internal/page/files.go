package page

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"html/template"
	"io"
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
	"github.com/mac-archiver/mac-archiver/reports/internal/picture"
	"github.com/mac-archiver/mac-archiver/reports/internal/row"
	"github.com/mac-archiver/mac-archiver/reports/internal/sink"
)

const (
	// thumbnailBudget keeps the page of a large archive small enough to open. It holds some thousands.
	thumbnailBudget = 24 << 20
	shelfPlaces     = 9
)

var formatNames = map[codec.Format]string{codec.AppleSingle: "AppleSingle", codec.AppleDouble: "AppleDouble",
	codec.BinHex: "BinHex", codec.MacBinary: "MacBinary", codec.FS: "FS"}

// fileJSON is a file as the script sees it. Control characters in its texts are spelt out.
type fileJSON struct {
	ID        int64          `json:"id"`
	Name      string         `json:"name"`
	Kind      string         `json:"kind"`
	Codes     string         `json:"codes,omitempty"`
	Format    string         `json:"format"`
	Status    catalog.Status `json:"status"`
	Data      int64          `json:"data"`
	Rsrc      int64          `json:"rsrc"`
	Date      string         `json:"date"`
	Created   string         `json:"created,omitempty"`
	Modified  string         `json:"modified,omitempty"`
	Version   string         `json:"version,omitempty"`
	Comment   string         `json:"comment,omitempty"`
	Problems  string         `json:"problems,omitempty"`
	Source    string         `json:"source,omitempty"`
	Folder    string         `json:"folder"`
	Place     string         `json:"place"`
	From      string         `json:"from,omitempty"`
	Subject   string         `json:"subject,omitempty"`
	Sent      string         `json:"sent,omitempty"`
	Icon      int            `json:"icon,omitempty"`
	Thumbnail int            `json:"thumbnail,omitempty"`
}

func jsonOf(f *catalog.File, withSource bool) fileJSON {
	m := &f.Message
	j := fileJSON{
		ID: f.ID, Name: cmp.Or(row.Name(f), "Untitled"), Kind: kindOf(f), Codes: row.Codes(f),
		Format: cmp.Or(formatNames[f.Mac.Format], "Unknown"), Status: f.Status, Data: f.Data.Size, Rsrc: f.Rsrc.Size,
		Date: row.When(f.Date(), time.DateOnly), Created: dateText(f.Mac.Created), Modified: dateText(f.Mac.Modified),
		Version: f.Version, Comment: f.Mac.Comment, Problems: strings.Join(row.Problems(f), " "),
		Folder: m.Folder, Place: row.Place(m.Ref, m.Location), From: m.From, Subject: m.Subject, Sent: dateText(codec.Date{Time: m.Date}),
	}
	if withSource {
		j.Source = m.Source
	}
	for _, text := range []*string{&j.Name, &j.Kind, &j.Codes, &j.Version, &j.Comment, &j.Problems, &j.Source, &j.Folder, &j.Place, &j.From, &j.Subject} {
		*text = terminal.Text(*text)
	}
	return j
}

// kindOf falls back on the type code, unless that is the Mac's own "????" for unknown.
func kindOf(f *catalog.File) string {
	if fileType := f.Mac.Finder.Type(); strings.Trim(fileType, "? ") != "" {
		return cmp.Or(row.Kind(f), "Type "+fileType)
	}
	return cmp.Or(row.Kind(f), "Unknown")
}

func dateText(date codec.Date) string {
	if date.Local {
		return row.When(date.Time, "2006-01-02 15:04 (local time)")
	}
	return row.When(date.Time, "2006-01-02 15:04 UTC")
}

// collector reads each file once: into the script's data, which it spools, and into the view's sums.
type collector struct {
	view     *view
	album    *picture.Album
	rows     jsonArray[fileJSON]
	pictures jsonArray[string]
	// newest is the picture that the file in hand added to the album, if it did.
	newest                  string
	months                  map[month]period
	formats, kinds, folders tally
}

func newCollector(archive *catalog.Archive, v *view) *collector {
	c := &collector{view: v, months: map[month]period{}, formats: tally{}, kinds: tally{}, folders: tally{}}
	c.album = picture.NewAlbum(archive, thumbnailBudget, func(url string) error {
		c.newest = url
		return c.pictures.add(url)
	})
	return c
}

func (c *collector) add(ctx context.Context, f *catalog.File) error {
	v := c.view
	j := jsonOf(f, len(v.Sources) > 1)
	if err := c.illustrate(ctx, f, &j); errors.Is(err, catalog.ErrDamagedObject) {
		v.Faults++
		v.FirstFault = cmp.Or(v.FirstFault, fmt.Errorf("file %d %q: %w", f.ID, row.Name(f), err))
	} else if err != nil {
		return err
	}
	v.Files++
	v.Bytes += j.Data + j.Rsrc
	v.RsrcForks += min(j.Rsrc, 1)
	v.Icons += int64(min(j.Icon, 1))
	v.Thumbnails += int64(min(j.Thumbnail, 1))
	if f.Status == catalog.OK {
		v.OK++
	} else {
		v.Damaged.add(j)
	}
	if date := f.Date(); date.IsZero() {
		v.Undated++
	} else {
		key := monthOf(date)
		c.months[key] = c.months[key].with(f.Status)
	}
	c.formats[j.Format]++
	c.kinds[j.Kind]++
	c.folders[j.Folder]++
	return c.rows.add(j)
}

func (c *collector) illustrate(ctx context.Context, f *catalog.File, j *fileJSON) (err error) {
	c.newest = ""
	if j.Icon, err = c.album.Icon(ctx, f); err != nil {
		return err
	}
	icon := c.newest
	if j.Thumbnail, err = c.album.Thumbnail(f); err != nil {
		return err
	}
	if c.newest != "" && len(c.view.Shelf) < shelfPlaces {
		// The URL is of our own encoding, and holds nothing from mail but pixels.
		c.view.Shelf = append(c.view.Shelf, exhibit{j.ID, j.Name, template.URL(c.newest), c.newest == icon})
	}
	return nil
}

func (c *collector) finish() {
	v := c.view
	v.SkippedThumbnails = c.album.Skipped
	v.Timeline, v.Span = timeline(c.months)
	v.Breakdowns = []breakdown{c.formats.ranked("format"), c.kinds.ranked("kind"), c.folders.ranked("folder")}
}

func (c *collector) discard() {
	c.rows.items.Discard()
	c.pictures.items.Discard()
}

// jsonArray spools the items of an array for the script.
type jsonArray[T any] struct{ items sink.Spool }

func (a *jsonArray[T]) add(item T) error {
	if a.items.Size() > 0 {
		if _, err := io.WriteString(&a.items, ","); err != nil {
			return err
		}
	}
	// The encoder escapes <, > and &, so that no text can end the element that holds it.
	return json.NewEncoder(&a.items).Encode(item)
}

func (a *jsonArray[T]) writeTo(w io.Writer, id string) error {
	_, startErr := fmt.Fprintf(w, `<script type="application/json" id=%q>[`, id)
	itemsErr := a.items.CopyTo(w)
	_, endErr := io.WriteString(w, "]</script>\n")
	return cmp.Or(startErr, itemsErr, endErr)
}
