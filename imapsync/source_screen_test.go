package imapsync_test

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"maps"
	"math/rand/v2"
	"mime/quotedprintable"
	"slices"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/codec/macbinary"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/internal/demo"
	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/oddmail"
)

var someProse = strings.Repeat("The tide tables for March are late again, so we go by last year's.\r\n", 60)

func noiseOf(size int) []byte {
	noise := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size)}).Read(noise) // It never fails.
	return noise
}

func base64Lines(content []byte) string {
	var text strings.Builder
	for line := range slices.Chunk(content, 57) {
		text.WriteString(base64.StdEncoding.EncodeToString(line) + "\r\n")
	}
	return text.String()
}

func leafOf(mediaType, encoding, content string) string {
	switch encoding {
	case "base64":
		content = base64Lines([]byte(content))
	case "quoted-printable":
		var encoded strings.Builder
		writer := quotedprintable.NewWriter(&encoded)
		writer.Binary = true
		fmt.Fprint(writer, content)
		writer.Close()
		content = encoded.String()
	}
	return "Content-Type: " + mediaType + "\r\nContent-Transfer-Encoding: " + encoding + "\r\n\r\n" + content
}

func multipartOf(boundary, preamble, epilogue string, parts ...string) string {
	return "Content-Type: multipart/mixed; boundary=" + boundary + "\r\n\r\n" + preamble + "--" + boundary + "\r\n" +
		strings.Join(parts, "\r\n--"+boundary+"\r\n") + "\r\n--" + boundary + "--\r\n" + epilogue
}

const mimeTop = "Subject: Tables\r\nMIME-Version: 1.0\r\n"

var (
	textLeaf  = leafOf("text/plain", "7bit", someProse)
	photoLeaf = leafOf("image/jpeg; name=pier.jpg", "base64", string(noiseOf(40_000)))
)

// packedFiles returns one small Mac file in each format. Its BinHex has no banner.
func packedFiles(t *testing.T, name string, size int) map[string]string {
	file := &codec.File{Name: name, Finder: codec.NewFinderInfo("TEXT", "ttxt", 0)}
	fork := func() codec.Fork {
		return codec.Fork{Size: int64(size), Content: strings.NewReader(strings.Repeat("Low water at noon. ", size)[:size])}
	}
	var hqx, single, macBinary strings.Builder
	for _, err := range []error{
		binhex.Encode(&hqx, file, fork(), codec.Fork{}), applefile.EncodeSingle(&single, file, fork(), codec.Fork{}),
		macbinary.Encode(&macBinary, file, fork(), codec.Fork{}),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	text := strings.ReplaceAll(strings.ReplaceAll(hqx.String(), "\r", ""), "\n", "\r\n")
	return map[string]string{"binhex": text[strings.IndexByte(text, ':'):], "applesingle": single.String(), "macbinary": macBinary.String()}
}

// hiddenFiles puts Mac files under every innocent label and into every corner of a message.
func hiddenFiles(t *testing.T) map[string]string {
	forms := make(map[string]string)
	for format, file := range packedFiles(t, "Tides", 3000) {
		for _, mediaType := range []string{"text/plain", "image/gif", "application/pdf"} {
			for _, encoding := range []string{"base64", "quoted-printable", "8bit"} {
				name, leaf := format+" as "+mediaType+" in "+encoding, leafOf(mediaType, encoding, file)
				forms[name+", alone"] = mimeTop + leaf
				forms[name+", beside a photo"] = mimeTop + multipartOf("b", "", "", photoLeaf, leaf)
				forms[name+", beside long text"] = mimeTop + multipartOf("b", "", "", leafOf("text/plain", "7bit", strings.Repeat(someProse, 10)), leaf)
			}
		}
		forms[format+" in unlabelled base64"] = mimeTop + "\r\n" + base64Lines([]byte(file)) + "\r\n-- \r\nSent by the list.\r\n"
	}
	// The length of the name shifts the header's zeros against the characters.
	for _, name := range []string{"A", "Ab", "Abc"} {
		for _, size := range []int{0, 1, 300, 70_000} {
			hqx := packedFiles(t, name, size)["binhex"]
			pasted := leafOf("text/plain", "7bit", someProse+hqx+someProse)
			for place, entity := range map[string]string{
				"text":            pasted,
				"quoted text":     leafOf("text/plain", "7bit", someProse+"> "+strings.ReplaceAll(hqx, "\n", "\n> ")),
				"text and photo":  multipartOf("b", "", "", pasted, photoLeaf),
				"deep in a GIF":   multipartOf("b", "", "", textLeaf, leafOf("image/gif", "base64", someProse+hqx)),
				"preamble":        multipartOf("b", hqx, "", textLeaf, photoLeaf),
				"long preamble":   multipartOf("b", someProse+hqx, "", textLeaf),
				"epilogue":        multipartOf("b", "", hqx, textLeaf, photoLeaf),
				"inner preamble":  multipartOf("b", "", "", multipartOf("c", hqx, "", textLeaf), photoLeaf),
				"inner epilogue":  multipartOf("b", "", "", multipartOf("c", "", hqx, textLeaf), photoLeaf),
				"unused boundary": "Content-Type: multipart/mixed; boundary=b\r\n\r\n" + someProse + hqx,
			} {
				forms[fmt.Sprintf("BinHex %s of %d bytes in %s", name, size, place)] = mimeTop + entity
			}
		}
	}
	return forms
}

func TestTheDefaultCrawlClearsNothingThatADeepOneFinds(t *testing.T) {
	t.Parallel()
	forms := hiddenFiles(t)
	for _, form := range oddmail.All() {
		forms[form.Name] = string(form.Raw)
		// Among more text, a form is judged by the server's search and not by a sample.
		if header, text, _ := bytes.Cut(form.Raw, []byte("\r\n\r\n")); !bytes.Contains(bytes.ToLower(header), []byte("content-")) {
			forms[form.Name+", amid prose"] = string(header) + "\r\n\r\n" + someProse + string(text) + someProse
		}
	}
	for _, set := range oddmail.Sets() {
		for i, piece := range set.Pieces {
			forms[fmt.Sprint(set.Name, ", piece ", i+1)] = string(piece)
		}
	}
	names := slices.Sorted(maps.Keys(forms))
	var messages []string
	for _, name := range names {
		messages = append(messages, forms[name])
	}
	server := dovecot.New(t, dovecot.Options{})
	loadLetters(t, server, "INBOX", messages)
	account := readerAt(t, server.URL(dovecot.User))
	screened, deep := mustCrawl(t, account, extract.NeedScreening).Folders["INBOX"], mustCrawl(t, account, extract.NeedBody).Folders["INBOX"]
	finds := 0
	for i, name := range names {
		uid := uint32(i + 1)
		if !extract.MayHoldMacFile(t.Context(), []byte(deep.Bodies[uid])) {
			if extract.MayHoldMacFile(t.Context(), []byte(forms[name])) {
				t.Errorf("%s: the file is lost even to a deep crawl (%v)", name, deep.Failed[uid])
			}
			continue
		}
		if finds++; screened.Bodies[uid] != deep.Bodies[uid] {
			t.Errorf("%s: not downloaded (cleared: %t)", name, screened.Cleared[uid])
		}
	}
	if finds < len(names)*4/5 {
		t.Errorf("only %d of %d forms hold a file", finds, len(names))
	}
}

func TestOrdinaryMailIsNotDownloaded(t *testing.T) {
	t.Parallel()
	html := leafOf("text/html; charset=utf-8", "quoted-printable", "<p>Grüße — "+strings.Repeat(someProse, 12)+"</p>")
	pdf := leafOf("application/pdf; name=tides.pdf", "base64", "%PDF-1.2\r\n"+someProse)
	messages := []string{
		"Subject: Short\r\n\r\nok\r\n",
		"Subject: Empty\r\n\r\n",
		mimeTop + textLeaf,
		mimeTop + html,
		mimeTop + photoLeaf,
		mimeTop + leafOf("text/plain", "base64", someProse),
		mimeTop + multipartOf("b", "This is a message in MIME format.\r\n\r\n", "\r\n", textLeaf, photoLeaf, pdf),
		mimeTop + multipartOf("b", "", "", multipartOf("c", "", "", textLeaf, html), photoLeaf),
		mimeTop + multipartOf("b", "", "", leafOf("text/plain", "7bit", "Look!! It is no BinHex.\r\n"), photoLeaf),
	}
	server := dovecot.New(t, dovecot.Options{})
	loadLetters(t, server, "INBOX", messages)
	record := mustCrawl(t, readerAt(t, server.URL(dovecot.User)), extract.NeedScreening).Folders["INBOX"]
	if len(record.Cleared) != len(messages) {
		t.Errorf("cleared %v of %d messages", record.Cleared, len(messages))
	}
}

func TestCrawlOfTheEmbeddedServer(t *testing.T) {
	t.Parallel()
	folders := demo.Mailbox()
	server, err := demo.Serve(folders)
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	account := readerAt(t, server.URL())
	account.Password = always(server.Password)
	screened, deep := mustCrawl(t, account, extract.NeedScreening), mustCrawl(t, account, extract.NeedBody)
	cleared := 0
	for _, folder := range folders {
		var messages []string
		for i, message := range folder.Messages {
			messages = append(messages, string(message.Content))
			record, uid := screened.Folders[folder.Name], uint32(i+1)
			if record.Cleared[uid] && !extract.MayHoldMacFile(t.Context(), message.Content) {
				cleared++
			} else if record.Bodies[uid] != string(message.Content) {
				t.Errorf("%s, UID %d was not downloaded", folder.Name, uid)
			}
		}
		wantBodies(t, deep.Folders[folder.Name], messages)
	}
	if cleared == 0 {
		t.Error("no message was cleared")
	}
}

func TestNULsThatDovecotRewritesAreRestored(t *testing.T) {
	t.Parallel()
	fork := strings.Repeat("\x00\x80\x00\x00fork\r\xff", 20_000)
	binary := leafOf("application/octet-stream", "binary", fork)
	twin := leafOf("application/octet-stream", "binary", strings.ReplaceAll(fork, "\x00", "\x80"))
	messages := []string{
		mimeTop + binary,
		mimeTop + leafOf("text/plain", "8bit", "one\x00NUL\r\n"),
		mimeTop + multipartOf("b", "", "", textLeaf, twin, photoLeaf, binary, twin),
		mimeTop + multipartOf("b", "", "", "Content-Type: message/rfc822\r\n\r\n"+mimeTop+binary,
			"Content-Type: message/rfc822\r\n\r\n"+mimeTop+multipartOf("c", "", "", textLeaf, binary)),
		mimeTop + leafOf("text/plain; charset=utf-8", "8bit", strings.Repeat("it’s — \u3000", 20_000)),
		mimeTop + leafOf("text/plain; charset=windows-1252", "8bit", "5 \x80\r\n"),
	}
	server := dovecot.New(t, dovecot.Options{})
	loadLetters(t, server, "INBOX", messages)
	record := mustCrawl(t, readerAt(t, server.URL(dovecot.User)), extract.NeedBody).Folders["INBOX"]
	if wantBodies(t, record, messages); len(record.Doubts) > 0 {
		t.Errorf("doubts: %v", record.Doubts)
	}

	withLF := mimeTop + leafOf("application/octet-stream", "binary", "\x00\x00\x00\n\x00")
	loadLetters(t, server, "LF", []string{withLF})
	record = mustCrawl(t, readerAt(t, server.URL(dovecot.User)+"/LF"), extract.NeedBody).Folders["LF"]
	if exact, doubted := record.Bodies[1] == withLF, record.Doubts[1] != ""; exact == doubted {
		t.Errorf("a fork with an LF came as %q, with the doubt %q", record.Bodies[1], record.Doubts[1])
	}

	server = dovecot.New(t, dovecot.Options{Settings: "imap_capability = IMAP4rev1 LITERAL+"})
	loadLetters(t, server, "INBOX", messages)
	record = mustCrawl(t, readerAt(t, server.URL(dovecot.User)), extract.NeedBody).Folders["INBOX"]
	if doubted := slices.Sorted(maps.Keys(record.Doubts)); !slices.Equal(doubted, []uint32{1, 3, 4}) {
		t.Errorf("without BINARY, the doubted UIDs are %v, want those with binary parts", doubted)
	}
}
