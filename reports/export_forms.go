package reports

import (
	"context"
	"errors"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/codec/macbinary"
	"github.com/mac-archiver/mac-archiver/reports/internal/forks"
	"github.com/mac-archiver/mac-archiver/reports/internal/names"
	"github.com/mac-archiver/mac-archiver/reports/internal/row"
	"github.com/mac-archiver/mac-archiver/reports/internal/sink"
)

// Form is the way that an exported file holds its forks. The zero value is Sidecar.
type Form string

const (
	// Sidecar is the data fork as a plain file, after a "._" file with the Finder's information and the resource fork.
	Sidecar Form = "sidecar"
	// Data is the data fork alone, with a fitting extension.
	Data Form = "data"
	// AppleSingle is one .as file with both forks and every entry.
	AppleSingle Form = "applesingle"
	// BinHex is one .hqx file with both forks.
	BinHex Form = "binhex"
	// MacBinary is one .bin file with both forks.
	MacBinary Form = "macbinary"
)

// packer writes a file whose objects are open and checked.
type packer func(context.Context, *exporter, *parcel) error

var packers = map[Form]packer{
	Sidecar:     packSidecar,
	Data:        packData,
	AppleSingle: container{".as", applefile.EncodeSingle, applefile.Omits}.pack,
	BinHex:      container{".hqx", binhex.Encode, binhex.Omits}.pack,
	MacBinary:   container{".bin", macbinary.Encode, macbinary.Omits}.pack,
}

// parcel is a file on its way out.
type parcel struct {
	*catalog.File
	data *io.SectionReader
	line *manifestLine
}

func (e *exporter) addFile(ctx context.Context, f *catalog.File, line *manifestLine) error {
	defer e.objects.Close()
	data, err := e.objects.Open(f.Data)
	if err == nil {
		err = e.form(ctx, e, &parcel{f, data, line})
	}
	if err != nil {
		return err
	}
	e.counts.Files++
	if f.Status != catalog.OK {
		e.counts.Damaged++
	}
	return nil
}

// place claims the file's path, and notes it in the manifest.
func (e *exporter) place(p *parcel, extension string) (sink.File, error) {
	name := names.Name{Text: row.Name(p.File), Extension: extension}
	if p.Status != catalog.OK {
		name.Mark = string(p.Status)
	}
	target, err := e.layout.filePath(p.File, name)
	p.line.Path = &target
	return sink.File{Path: target, Modified: e.dated(p.Date())}, err
}

func holding(file sink.File, content *io.SectionReader) sink.File {
	file.Size, file.Write = content.Size(), func(w io.Writer) error { return forks.Fork(content).CopyTo(w) }
	return file
}

func packSidecar(_ context.Context, e *exporter, p *parcel) error {
	rsrc, err := e.objects.Open(p.Rsrc)
	if err != nil {
		return err
	}
	file, err := e.place(p, "")
	if err != nil {
		return err
	}
	folder, name := path.Split(file.Path)
	sidecar := sink.File{Path: folder + "._" + name, Modified: file.Modified, Size: applefile.SidecarSize(rsrc.Size()),
		Write: func(w io.Writer) error { return applefile.EncodeSidecar(w, &p.Mac, forks.Fork(rsrc)) }}
	p.line.Sidecar = &sidecar.Path
	// The tar of macOS joins the two only in this order.
	if err := e.out.AddFile(sidecar); err != nil {
		return err
	}
	return e.out.AddFile(holding(file, p.data))
}

func packData(_ context.Context, e *exporter, p *parcel) error {
	head, err := forks.Head(p.data)
	if err != nil {
		return err
	}
	if p.Rsrc.Size > 0 {
		e.counts.ResourceForksLeft++
		p.line.Omitted = []string{"resource fork"}
	}
	_, extension := codec.Identify(&p.Mac, head)
	if alreadyFits(strings.ToLower(path.Ext(row.Name(p.File))), extension) {
		extension = ""
	}
	file, err := e.place(p, extension)
	if err != nil {
		return err
	}
	return e.out.AddFile(holding(file, p.data))
}

var (
	sameExtensions = [][]string{{".jpg", ".jpeg", ".jpe"}, {".tif", ".tiff"}, {".htm", ".html"}, {".aif", ".aiff", ".aifc"},
		{".pct", ".pict", ".pic"}, {".mpg", ".mpeg"}, {".mid", ".midi"}, {".gz", ".tgz"}, {".eps", ".epsf", ".ps", ".ai"}}
	likelyExtension = regexp.MustCompile(`^\.[a-z]{1,4}$`)
)

// alreadyFits reports whether a name's own extension says as much as the one that its content suggests.
func alreadyFits(own, suggested string) bool {
	// Many formats are text or a zip inside, such as .c and .docx.
	if own == suggested || (suggested == ".txt" || suggested == ".zip") && likelyExtension.MatchString(own) {
		return true
	}
	return slices.ContainsFunc(sameExtensions, func(same []string) bool { return slices.Contains(same, own) && slices.Contains(same, suggested) })
}

// container is a format that holds both forks in one file.
type container struct {
	extension string
	encode    func(w io.Writer, f *codec.File, data, rsrc codec.Fork) error
	omits     func(*codec.File) []string
}

// shortName is the longest name, in bytes, that BinHex and MacBinary hold.
const shortName = 63

func (c container) pack(ctx context.Context, e *exporter, p *parcel) error {
	rsrc, err := e.objects.Open(p.Rsrc)
	if err != nil {
		return err
	}
	mac, err := e.objects.WithEntries(ctx, p.File)
	if err != nil {
		return err
	}
	mac.Name, p.line.Omitted = row.Name(p.File), row.List(c.omits(mac))
	if max(len(mac.Name), len(mac.RawName)) > shortName && errors.Is(c.encode(io.Discard, mac, codec.Fork{}, codec.Fork{}), codec.ErrUnfit) {
		mac.Name, mac.RawName = names.Cut(mac.Name, shortName), nil
		p.line.Omitted = append(p.line.Omitted, "end of the name")
	}
	file, err := e.place(p, c.extension)
	if err != nil {
		return err
	}
	file.Size, file.Write = sink.UnknownSize, func(w io.Writer) error { return c.encode(w, mac, forks.Fork(p.data), forks.Fork(rsrc)) }
	return e.out.AddFile(file)
}
