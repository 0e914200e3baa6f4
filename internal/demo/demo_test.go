package demo

import (
	"bytes"
	"image"
	"io"
	"maps"
	"net"
	"reflect"
	"slices"
	"testing"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapclient"
	"github.com/emersion/go-message"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/codec/icon"
	"github.com/mac-archiver/mac-archiver/codec/macbinary"
	"github.com/mac-archiver/mac-archiver/codec/resource"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func section(b []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(b), 0, int64(len(b)))
}

// eachFile decodes the Mac files of a message, with go-message as an independent reader of its MIME.
func eachFile(t *testing.T, content []byte, visit func(*codec.File, *resource.Map)) {
	t.Helper()
	entity, err := message.Read(bytes.NewReader(content))
	must(t, err)
	must(t, entity.Walk(func(_ []int, e *message.Entity, err error) error {
		if err != nil || e.MultipartReader() != nil {
			return err
		}
		body, err := io.ReadAll(e.Body)
		must(t, err)
		var f *codec.File
		var rsrc bytes.Buffer
		forks := codec.Forks{Resource: &rsrc}
		switch mediaType, _, _ := e.Header.ContentType(); mediaType {
		case "message/rfc822":
			eachFile(t, body, visit)
		case "application/applefile":
			f, err = applefile.Decode(section(body), forks)
		case "application/x-macbinary":
			f, err = macbinary.Decode(section(body), forks)
		default:
			scanner := binhex.NewScanner(bytes.NewReader(body))
			if f, _ = scanner.Next(); f != nil {
				err = scanner.Decode(forks)
			}
		}
		if f != nil && err == nil {
			fork, err := resource.Parse(section(rsrc.Bytes()))
			must(t, err)
			visit(f, fork)
		}
		return err
	}))
}

func TestMailboxHoldsWhatItPromises(t *testing.T) {
	messages, formats, versions := 0, map[codec.Format]int{}, map[string]string{}
	var troubled []string
	for _, folder := range Mailbox() {
		for _, m := range folder.Messages {
			messages++
			eachFile(t, m.Content, func(f *codec.File, fork *resource.Map) {
				formats[f.Format]++
				versions[f.Name] = fork.Version("")
				if len(f.Problems) > 0 {
					troubled = append(troubled, f.Name, string(f.CRC))
				}
				if _, found := icon.Find(f, fork); !found || codec.Describe(f.Finder.Type(), f.Finder.Creator()) == "" {
					t.Errorf("%s lacks an icon or a known type", f.Name)
				}
			})
		}
	}
	want := map[codec.Format]int{codec.AppleSingle: 3, codec.AppleDouble: 4, codec.BinHex: 6, codec.MacBinary: 1}
	if messages != 21 || !maps.Equal(formats, want) {
		t.Errorf("got %d messages with %v, want 21 with %v", messages, formats, want)
	}
	if !slices.Equal(troubled, []string{"Newsletter Nº 7.sit", "bad"}) {
		t.Errorf("files with problems: %q", troubled)
	}
	if got := versions["Vögel der Nordsee"]; got != "2.0, © 1992–96 Jürgen Weiß" {
		t.Errorf("the stack's version is %q", got)
	}
	if !reflect.DeepEqual(Mailbox(), Mailbox()) {
		t.Error("the mailbox differs from call to call")
	}
}

func TestIconsComeBackAsDrawn(t *testing.T) {
	for _, m := range []macFile{tideClock(), budget(), logo()} {
		eachFile(t, compose("1995-01-01 00:00", tom, owner, "", "", appleSingle(m)).Content, func(f *codec.File, fork *resource.Map) {
			got, _ := icon.Find(f, fork)
			if !reflect.DeepEqual(visible(got), visible(m.icon)) {
				t.Errorf("the icon of %s changed", m.name)
			}
		})
	}
}

func visible(picture image.Image) (pixels [][4]uint32) {
	for i := range iconSize * iconSize {
		r, g, b, a := picture.At(i%iconSize, i/iconSize).RGBA()
		pixels = append(pixels, [4]uint32{r, g, b, a})
	}
	return pixels
}

func TestServerHandsOutTheSameBytes(t *testing.T) {
	folders := Mailbox()
	server, err := Serve(folders)
	must(t, err)
	defer server.Close()
	client, err := imapclient.DialInsecure(server.Addr, nil)
	must(t, err)
	defer client.Close()
	if client.Login(server.User, "demo").Wait() == nil {
		t.Fatal("a wrong password was accepted")
	}
	must(t, client.Login(server.User, server.Password).Wait())
	for _, folder := range folders {
		_, err := client.Select(folder.Name, &imap.SelectOptions{ReadOnly: true}).Wait()
		must(t, err)
		fetched, err := client.Fetch(imap.SeqSet{{Start: 1}}, &imap.FetchOptions{
			InternalDate: true, BodyStructure: &imap.FetchItemBodyStructure{Extended: true},
			BodySection: []*imap.FetchItemBodySection{{Peek: true}},
		}).Collect()
		must(t, err)
		if !slices.EqualFunc(fetched, folder.Messages, func(got *imapclient.FetchMessageBuffer, want Message) bool {
			return bytes.Equal(got.BodySection[0].Bytes, want.Content) && got.InternalDate.Equal(want.Date)
		}) {
			t.Errorf("the messages of %s differ", folder.Name)
		}
	}
}

func TestEachServerHasItsOwnPasswordOnLoopback(t *testing.T) {
	passwords := map[string]bool{}
	for range 2 {
		server, err := Serve(nil)
		must(t, err)
		must(t, server.Close())
		passwords[server.Password] = true
		if host, _, _ := net.SplitHostPort(server.Addr); !net.ParseIP(host).IsLoopback() {
			t.Errorf("the server listened on %s", server.Addr)
		}
	}
	if len(passwords) != 2 {
		t.Error("two servers had the same password")
	}
}
