package reports

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
	"github.com/mac-archiver/mac-archiver/reports/internal/row"
)

const (
	momentLayout = time.DateTime + " UTC"
	// shownBytes is how much of an entry the table has. JSON has all of it.
	shownBytes = 32
)

// facts writes labelled lines to a buffer, which keeps any error.
type facts struct{ io.Writer }

// add leaves out a fact that is empty.
func (f facts) add(label, text string) {
	if text != "" {
		fmt.Fprintf(f, "%-15s%s\n", label, terminal.Text(text))
	}
}

func (d *dossier) writeText(w io.Writer) error {
	d.writeFile(facts{w})
	fmt.Fprintln(w)
	d.writeOrigin(facts{w})
	return cmp.Or(
		section(w, "Attributes", columns("NAME", "VALUE"), stream(d.Mac.Attributes), func(a codec.Attribute) []string {
			return []string{a.Name, a.Value}
		}),
		section(w, "Entries", columns("#ID", "NAME", "#BYTES", "CONTENT"), stream(d.Entries), func(e catalog.Entry) []string {
			return []string{fmt.Sprint(e.Number), entryLabel(e.Number), fmt.Sprint(e.Size), entryContent(e)}
		}),
		section(w, "Resources", columns("TYPE", "#ID", "#BYTES", "NAME"), stream(d.Resources), func(r catalog.Resource) []string {
			return []string{r.Type, fmt.Sprint(r.ID), fmt.Sprint(r.Size), r.Name}
		}))
}

func (d *dossier) writeFile(f facts) {
	mac := &d.Mac
	f.add("ID", fmt.Sprint(d.ID))
	f.add("Name", row.Name(&d.File))
	f.add("Directory", strings.Join(mac.Directory, "/"))
	f.add("Kind", row.Kind(&d.File))
	f.add("Version", d.Version)
	f.add("Comment", mac.Comment)
	f.add("Format", string(mac.Format))
	f.add("Status", string(d.Status))
	f.add("CRC", string(mac.CRC))
	for _, problem := range mac.Problems {
		if problem.Damage {
			f.add("Damage", problem.Text)
		} else {
			f.add("Note", problem.Text)
		}
	}
	f.add("Type", mac.Finder.Type())
	f.add("Creator", mac.Finder.Creator())
	if flags, known := mac.Finder.Flags(); known {
		f.add("Finder flags", strings.TrimSpace(fmt.Sprintf("0x%04X %s", flags, strings.Join(mac.Finder.FlagNames(), ", "))))
	}
	for _, date := range row.Dates(mac) {
		f.add(date.Label, dateText(date.Date))
	}
	f.add("Data fork", objectText(d.Data))
	f.add("Resource fork", objectText(d.Rsrc))
	f.add("Raw name", hex.EncodeToString(mac.RawName))
	f.add("Raw comment", hex.EncodeToString(mac.RawComment))
	f.add("Finder info", hex.EncodeToString(mac.Finder))
}

func (d *dossier) writeOrigin(f facts) {
	m := &d.Message
	f.add("Source", m.Source)
	f.add("Folder", m.Folder)
	if m.UID != 0 {
		f.add("UID", fmt.Sprintf("%d (UIDVALIDITY %d)", m.UID, m.UIDValidity))
	}
	f.add("Location", m.Location)
	f.add("Part", d.Part)
	f.add("Part name", d.PartName)
	f.add("From", m.From)
	f.add("Subject", m.Subject)
	f.add("Sent", row.When(m.Date, momentLayout))
	f.add("Received", row.When(m.Received, momentLayout))
	f.add("Message-ID", m.MessageID)
	f.add("Flags", strings.Join(m.Flags, " "))
	f.add("Original", objectText(catalog.Object{Hash: m.Hash, Size: m.Size}))
	f.add("Doubt", m.Reason)
	for _, piece := range d.otherPieces {
		f.add("Joined with", row.Place(piece.Ref, piece.Location)+": "+piece.Subject)
	}
	f.add("Run", fmt.Sprint(d.RunID))
}

func dateText(date codec.Date) string {
	text := row.When(date.Time, momentLayout)
	if text != "" && date.Local {
		text = row.When(date.Time, time.DateTime) + ", local time of an unknown zone"
	}
	if date.Raw != "" {
		return cmp.Or(text, "unknown") + " (stored as " + date.Raw + ")"
	}
	return text
}

func objectText(object catalog.Object) string {
	if object.Hash == "" {
		return "none"
	}
	return terminal.Count(object.Size, "byte") + ", SHA-256 " + string(object.Hash)
}

func entryContent(e catalog.Entry) string {
	switch {
	case e.Hash != "":
		return "object " + string(e.Hash)
	case len(e.Bytes) > shownBytes:
		return hex.EncodeToString(e.Bytes[:shownBytes]) + "..."
	}
	return hex.EncodeToString(e.Bytes)
}
