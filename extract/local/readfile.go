package local

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/extract/local/internal/header"
	"github.com/mac-archiver/mac-archiver/extract/local/internal/mbox"
)

// readFile offers whatever the file at path holds. It returns a problem only for an mbox that breaks off.
func (r *reader) readFile(path string, named bool) error {
	name, key := r.relative(path), keyOf(r.base, path)
	f, err := openFile(path)
	if err != nil {
		r.fail(extract.Listing{Ref: catalog.Ref{Key: key}, Location: name}, err)
		return nil
	}
	defer f.close()
	f.name, f.key, f.named = name, key, named
	return r.readOpenFile(f)
}

func (r *reader) readOpenFile(f *file) error {
	form, err := sniff(f.name, f.content)
	switch {
	case err != nil:
		r.fail(f.listing(), err)
	case form.kind == foreignStore, form.kind == container && f.named:
		r.fail(f.listing(), errors.New("it is "+form.advice))
	case form.kind == mboxFile:
		return r.withContent(f, form, r.readMbox)
	case form.kind == emlxFile:
		return r.withContent(f, form, r.readEmlx)
	case form.kind == messageFile:
		return r.withContent(f, form, r.readMessage)
	case f.content.Size() > 0 || f.spool == nil:
		r.readBare(f, form)
	}
	return nil
}

// withContent calls read with what lies inside the file's wrappings, or with as much of it as can be had.
func (r *reader) withContent(f *file, form form, read func(*file, form, *io.SectionReader) error) error {
	content := f.content
	var broken error
	if len(form.layers) > 0 {
		spool := r.sink.NewSpool()
		defer spool.Close()
		if broken = r.unwrap(spool, content, form.layers); r.stopped(broken) {
			return r.fatal
		}
		content = spool.Reader()
	}
	if broken != nil && form.kind != mboxFile {
		r.fail(f.listing(), broken)
		return nil
	}
	if err := cmp.Or(read(f, form, content), broken); err != nil {
		return fmt.Errorf("%s: %w", f.name, withoutPath(err))
	}
	return nil
}

func (r *reader) readMessage(f *file, form form, content *io.SectionReader) error {
	doubt := form.layers.doubt()
	lead := len(form.head) - len(bytes.TrimPrefix(form.head, []byte(header.ByteOrderMark)))
	if blank := leadLength(form.head); blank > lead && header.Begins(form.head[blank:]) {
		lead, doubt = blank, sentences(doubt, "Empty lines above the header were left out.")
	}
	listing := f.listing()
	if !r.identify(&listing, content) {
		return nil
	}
	listing.Size = content.Size() - int64(lead)
	listing.Received = cmp.Or(header.Arrival(form.head[lead:]), listing.Received)
	r.offer(listing, func(message *extract.Message, _ extract.Need) error {
		message.Doubt = doubt
		return cmp.Or(r.fill(message.Body, fromOffset(content, int64(lead))), f.checkUnchanged())
	})
	return nil
}

func (r *reader) readMbox(f *file, form form, content *io.SectionReader) error {
	if r.occurrences == nil {
		r.occurrences = make(map[mbox.Digest]uint32)
	}
	scanner := mbox.NewScanner(content)
	for number := 1; !r.stopped(nil); number++ {
		found, err := scanner.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		r.occurrences[found.Digest]++
		listing := extract.Listing{
			Ref:      catalog.Ref{Key: fmt.Sprintf("%x-%d", found.Digest, r.occurrences[found.Digest])},
			Location: fmt.Sprintf("%s, message %d", f.name, number),
			Flags:    found.Flags, Received: found.Received, Size: found.Size,
		}
		if found.Preamble {
			listing.Location = f.name
			number--
		}
		r.offer(listing, func(message *extract.Message, _ extract.Need) error {
			message.Bare, message.Doubt = found.Preamble, form.layers.doubt()
			if found.CutShort {
				message.Doubt = sentences(message.Doubt, "The message is shorter than when it was written to the mbox.")
			}
			message.Body.Grow(found.Size)
			return scanner.Copy(interruptible{r.ctx, message.Body}, found)
		})
	}
	return f.checkUnchanged()
}

// readBare offers a file that is not mail.
func (r *reader) readBare(f *file, form form) {
	listing := f.listing()
	// A picture or a film gives no rows that could double, so it is not worth reading to its end.
	if form.kind == mediaFile {
		listing.Key += fmt.Sprint(" ", listing.Size)
	} else if !r.identify(&listing, f.content) {
		return
	}
	data, err := r.openDataFile(f, form)
	if err != nil {
		r.fail(listing, err)
		return
	}
	if data != nil {
		defer data.close()
		if listing.Size += data.content.Size(); !r.identify(&listing, data.content) {
			return
		}
	}
	r.offer(listing, func(message *extract.Message, need extract.Need) error {
		if need == extract.NeedScreening && form.kind == mediaFile {
			return errCleared
		}
		message.Bare, message.Doubt = true, form.layers.doubt()
		if form.kind == container {
			message.Doubt = "The file was not searched, since it is " + form.advice + "."
		} else if listing.Size == 0 && (f.named || hasExtension(f.name, ".eml", ".emlx")) {
			message.Doubt = "The file is empty."
		}
		if f.spool != nil && len(form.layers) == 0 {
			message.Close()
			message.Body = f.spool.Share()
			return nil
		}
		if err := cmp.Or(r.unwrap(message.Body, f.content, form.layers), f.checkUnchanged()); err != nil || data == nil {
			return err
		}
		message.Companion = r.sink.NewSpool()
		return cmp.Or(r.fill(message.Companion, data.content), data.checkUnchanged())
	})
}

// openDataFile opens the file that an AppleDouble header describes. It returns nil if there is none.
func (r *reader) openDataFile(f *file, form form) (*file, error) {
	if f.handle == nil || !isAppleDouble(form.head) {
		return nil, nil
	}
	switch path := dataFileOf(f.handle.Name()); {
	case path == "":
		return nil, nil
	case isDir(path):
		// A folder has Finder information, but no data fork that could be missing.
		return &file{content: io.NewSectionReader(strings.NewReader(""), 0, 0)}, nil
	default:
		data, err := openFile(path)
		if err != nil {
			return nil, fmt.Errorf("cannot read its data file %s: %w", r.relative(path), withoutPath(err))
		}
		return data, nil
	}
}

func sentences(first, second string) string { return strings.TrimSpace(first + " " + second) }
