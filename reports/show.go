package reports

import (
	"bufio"
	"cmp"
	"context"
	"encoding/hex"
	"io"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
	"github.com/mac-archiver/mac-archiver/reports/internal/row"
)

// Show writes everything that the archive knows of one file. It returns [catalog.ErrNoFile] for an unknown id.
func Show(ctx context.Context, w io.Writer, archive *catalog.Archive, id int64, style Style) error {
	asJSON, err := style.isJSON()
	if err != nil {
		return err
	}
	var d dossier
	if d.File, err = archive.File(ctx, id); err != nil {
		return err
	}
	if d.Details, err = archive.Details(ctx, id); err != nil {
		return err
	}
	if d.otherPieces, err = archive.OtherPieces(ctx, id); err != nil {
		return err
	}
	if asJSON {
		return terminal.NewJSONEncoder(w).Encode(d.json())
	}
	out := bufio.NewWriter(w)
	return cmp.Or(d.writeText(out), out.Flush())
}

type dossier struct {
	catalog.Find
	otherPieces []catalog.Message
}

// shownFile adds to a listing's line. Bytes are in hexadecimal.
type shownFile struct {
	row.File
	Damage          []string         `json:"damage"`
	PartName        *string          `json:"part_name"`
	RawName         *string          `json:"raw_name"`
	RawComment      *string          `json:"raw_comment"`
	FinderInfo      *string          `json:"finder_info"`
	FinderFlagNames []string         `json:"finder_flag_names"`
	RawDates        rawDates         `json:"raw_dates"`
	Attributes      []shownAttribute `json:"attributes"`
	Entries         []shownEntry     `json:"entries"`
	Resources       []shownResource  `json:"resources"`
	Message         row.Message      `json:"message"`
	OtherPieces     []row.Message    `json:"other_pieces"`
}

type rawDates struct {
	Created  *string `json:"created"`
	Modified *string `json:"modified"`
	BackedUp *string `json:"backed_up"`
	Accessed *string `json:"accessed"`
}

type shownAttribute struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

type shownEntry struct {
	ID     uint32  `json:"id"`
	Name   string  `json:"name"`
	Size   int64   `json:"size"`
	Bytes  *string `json:"bytes"`
	SHA256 *string `json:"sha256"`
}

type shownResource struct {
	Type string `json:"type"`
	ID   int16  `json:"id"`
	Name string `json:"name"`
	Size int64  `json:"size"`
}

func (d *dossier) json() shownFile {
	mac := &d.Mac
	shown := shownFile{
		File: row.Of(&d.File), Damage: row.List(row.Damage(&d.File)), PartName: row.Text(d.PartName),
		RawName: hexText(mac.RawName), RawComment: hexText(mac.RawComment),
		FinderInfo: hexText(mac.Finder), FinderFlagNames: row.List(mac.Finder.FlagNames()),
		RawDates:   rawDates{row.Text(mac.Created.Raw), row.Text(mac.Modified.Raw), row.Text(mac.BackedUp.Raw), row.Text(mac.Accessed.Raw)},
		Attributes: []shownAttribute{}, Entries: []shownEntry{}, Resources: []shownResource{},
		Message: row.OfMessage(d.Message), OtherPieces: []row.Message{},
	}
	for _, attribute := range mac.Attributes {
		shown.Attributes = append(shown.Attributes, shownAttribute(attribute))
	}
	for _, e := range d.Entries {
		shown.Entries = append(shown.Entries, shownEntry{e.Number, entryLabel(e.Number), e.Size, hexText(e.Bytes), row.Text(e.Hash)})
	}
	for _, resource := range d.Resources {
		shown.Resources = append(shown.Resources, shownResource(resource))
	}
	for _, piece := range d.otherPieces {
		shown.OtherPieces = append(shown.OtherPieces, row.OfMessage(piece))
	}
	return shown
}

func hexText(raw []byte) *string { return row.Text(hex.EncodeToString(raw)) }

// entryLabels are the names of RFC 1740, and those of version 1 for entries 7 and 100.
var entryLabels = map[uint32]string{
	1: "Data Fork", 2: "Resource Fork", 3: "Real Name", 4: "Comment", 5: "Icon, B&W", 6: "Icon, Color", 7: "File Info",
	8: "File Dates Info", 9: "Finder Info", 10: "Macintosh File Info", 11: "ProDOS File Info", 12: "MS-DOS File Info",
	13: "Short Name", 14: "AFP File Info", 15: "Directory ID", 100: "Data Pathname",
}

func entryLabel(number uint32) string { return cmp.Or(entryLabels[number], "Unknown") }
