package demo

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/emersion/go-message"
	"github.com/emersion/go-message/mail"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/codec/macbinary"
)

// part is a MIME entity: a leaf with a body, or a multipart with children.
type part struct {
	mediaType, name, encoding string
	body                      []byte
	children                  []part
}

func (p part) header(boundary string) message.Header {
	var h message.Header
	parameters := map[string]string{}
	switch {
	case p.children != nil:
		parameters["boundary"] = boundary
	case p.name != "":
		parameters["name"] = p.name
	case p.mediaType == "text/plain":
		parameters["charset"] = "us-ascii"
	}
	if p.encoding != "" {
		h.Set("Content-Transfer-Encoding", p.encoding)
	}
	h.SetContentType(p.mediaType, parameters)
	return h
}

func (p part) writeBody(w *message.Writer, boundary string) error {
	for i, child := range p.children {
		inner := fmt.Sprintf("%d_%s", i+1, boundary)
		cw, err := w.CreatePart(child.header(inner))
		if err != nil {
			return err
		}
		if err := child.writeBody(cw, inner); err != nil {
			return err
		}
	}
	_, err := w.Write(p.body)
	return errors.Join(err, w.Close())
}

// compose writes a message. Its boundaries and its ID come from the date, so that it is the same every time.
func compose(date string, from, to *mail.Address, subject, text string, attachments ...part) Message {
	when := at(date)
	body := part{mediaType: "text/plain", body: crlf([]byte(text + "\n"))}
	if len(attachments) > 0 {
		body = part{mediaType: "multipart/mixed", children: append([]part{body}, attachments...)}
	}
	boundary := fmt.Sprintf("%d_==", when.Unix())
	_, domain, _ := strings.Cut(from.Address, "@")
	h := mail.Header{Header: body.header(boundary)}
	h.SetMessageID(fmt.Sprintf("v%x@%s", when.Unix(), domain))
	h.SetSubject(subject)
	h.SetAddressList("To", []*mail.Address{to})
	h.SetAddressList("From", []*mail.Address{from})
	h.SetDate(when)
	return Message{Date: when, Content: encoded(func(out io.Writer) error {
		w, err := message.CreateWriter(out, h.Header)
		if err != nil {
			return err
		}
		return body.writeBody(w, boundary)
	})}
}

func crlf(text []byte) []byte { return bytes.ReplaceAll(text, []byte("\n"), []byte("\r\n")) }

func (m macFile) encode(write func(io.Writer, *codec.File, codec.Fork, codec.Fork) error) []byte {
	f, data, rsrc := m.parts()
	return encoded(func(w io.Writer) error { return write(w, f, data, rsrc) })
}

func attached(mediaType, name string, content []byte) part {
	return part{mediaType: mediaType, name: name, encoding: "base64", body: content}
}

func appleSingle(m macFile) part {
	return attached("application/applefile", m.name, m.encode(applefile.EncodeSingle))
}

func appleDouble(m macFile) part {
	f, _, rsrc := m.parts()
	header := encoded(func(w io.Writer) error { return applefile.EncodeDouble(w, f, rsrc) })
	mediaType, _ := codec.Identify(f, m.data)
	return part{mediaType: "multipart/appledouble", children: []part{
		attached("application/applefile", "%"+m.name, header), attached(mediaType, m.name, m.data),
	}}
}

func macBinary(m macFile) part {
	return attached("application/x-macbinary", m.name+".bin", m.encode(macbinary.Encode))
}

func binHex(m macFile) part {
	return part{mediaType: "application/mac-binhex40", name: m.name + ".hqx", body: crlf(m.encode(binhex.Encode))}
}

// garbled changes one letter in the middle of a BinHex part, as a noisy line would.
func garbled(p part) part {
	rest := p.body[len(p.body)/2:]
	rest[bytes.IndexByte(rest, 'A')] = 'B'
	return p
}

func forwarded(m Message) part { return part{mediaType: "message/rfc822", body: m.Content} }
