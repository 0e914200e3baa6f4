// Package mailgen makes seeded mailboxes for tests and the benchmark, together with the Mac files that they hold.
package mailgen

import (
	"bytes"
	"cmp"
	"fmt"
	"iter"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/mac-archiver/mac-archiver/internal/dovecot"
)

// Folders are the folders of every mailbox. INBOX gets two fifths of the messages, and the others share the rest.
var Folders = []string{
	"INBOX", "Sent", "Family", "Lists", "Lists/info-mac", "Lists/tidbits", "Work", "Work/1996", "Work/1997", "Reçus",
}

// Options shape a mailbox. By default its messages average 40 KB: 3% carry a Mac file and 17% another attachment.
type Options struct {
	Messages int
	Seed     uint64
	// MacEvery puts a Mac file in one of that many messages, instead of three of a hundred.
	MacEvery int
	// Shrink divides the size of every text and attachment.
	Shrink    int
	InboxOnly bool
}

// Message is a generated message.
type Message struct {
	dovecot.Message
	Folder string
	// File is the Mac file in the message, or nil.
	File *File
}

// The mean sizes before encoding, which give 403 MB for 10,000 messages, 52 MB of it in those with Mac files.
const (
	meanText       = 3_600
	meanAttachment = 134_000
	meanMacFile    = 120_000
)

// Generate returns the same messages for the same options.
func Generate(options Options) iter.Seq[Message] {
	return func(yield func(Message) bool) {
		source := rand.NewChaCha8([32]byte([]byte(fmt.Sprintf("%032d", options.Seed))))
		g := &generator{Options: options, Rand: rand.New(source), source: source}
		for number := range options.Messages {
			if !yield(g.message(number)) {
				return
			}
		}
	}
}

// Load puts a generated mailbox on a server, and returns its Mac files.
func Load(server *dovecot.Server, user string, options Options) (Mailbox, error) {
	var mailbox Mailbox
	for message := range Generate(options) {
		if err := server.Load(user, message.Folder, message.Message); err != nil {
			return mailbox, err
		}
		mailbox.Bytes += int64(len(message.Body))
		if message.File != nil {
			mailbox.MacBytes += int64(len(message.Body))
			mailbox.Files = append(mailbox.Files, *message.File)
		}
	}
	return mailbox, nil
}

// Mailbox describes what [Load] loaded.
type Mailbox struct {
	Files []File
	// Bytes is the size of all messages, and MacBytes that of those with a Mac file.
	Bytes, MacBytes int64
}

type generator struct {
	Options
	*rand.Rand
	source   *rand.ChaCha8
	macFiles int
}

var flagSets = [][]string{nil, {`\Seen`}, {`\Seen`}, {`\Answered`, `\Seen`}, {`\Flagged`}, {"$Forwarded", `\Seen`}}

func (g *generator) message(number int) Message {
	m := Message{Folder: Folders[0]}
	if !g.InboxOnly && g.IntN(5) >= 2 {
		m.Folder = Folders[1+g.IntN(len(Folders)-1)]
	}
	// The dates start over after 18 years, so that none of a large mailbox lies in the future.
	m.Date = time.Date(1994, time.January, 1, 9, 0, 0, 0, time.UTC).Add(time.Duration(number%100_000) * 97 * time.Minute)
	m.Flags = flagSets[g.IntN(len(flagSets))]

	var body bytes.Buffer
	fmt.Fprintf(&body, "From: Sender %[1]d <sender%[1]d@example.org>\r\nTo: owner@example.org\r\nSubject: Note %[2]d\r\n"+
		"Date: %[3]s\r\nMessage-ID: <%[2]d.%[4]d@example.org>\r\nMIME-Version: 1.0\r\n",
		g.IntN(50), number, m.Date.Format(time.RFC1123Z), g.Seed)
	text := g.prose(g.around(meanText))
	switch share := number * 37 % 100; {
	case g.MacEvery > 0 && number%g.MacEvery == 0, g.MacEvery == 0 && share < 3:
		var entity string
		entity, m.File = g.macEntity(text)
		body.WriteString(entity)
	case share >= 83:
		body.WriteString(multipart("mixed", "outer", textPart(text), g.attachment(number)))
	default:
		body.WriteString(textPart(text))
	}
	m.Body = body.Bytes()
	return m
}

// around returns a size between a tenth of mean and nearly twice it.
func (g *generator) around(mean int) int {
	return (mean/10 + g.IntN(mean*18/10+1)) / cmp.Or(g.Shrink, 1)
}

func (g *generator) noise(size int) []byte {
	content := make([]byte, size)
	_, _ = g.source.Read(content) // It never fails.
	return content
}

var words = strings.Fields(`the a of and to in we you it is was for on with meeting draft figures printer disk
	Monday Friday please thanks send copy report budget chapter, review. note: attached soon again tomorrow`)

func (g *generator) prose(size int) string {
	var text strings.Builder
	for lineStart := 0; text.Len() < size; {
		text.WriteString(words[g.IntN(len(words))])
		if text.Len()-lineStart > 64 {
			text.WriteString("\r\n")
			lineStart = text.Len()
		} else {
			text.WriteByte(' ')
		}
	}
	// Digits and exclamation marks make a server's search for pasted files work harder, as they do in real mail.
	closings := []string{"Regards", "Yours", "Thanks!"}
	return fmt.Sprintf("%s\r\n%s\r\nExtension %06d\r\n", &text, closings[g.IntN(len(closings))], g.IntN(1e6))
}

var attachmentKinds = []struct{ mediaType, extension, magic string }{
	{"image/jpeg", "jpg", "\xff\xd8\xff\xe0\x00\x10JFIF\x00"},
	{"image/png", "png", "\x89PNG\r\n\x1a\n"},
	{"image/gif", "gif", "GIF89a"},
	{"application/pdf", "pdf", "%PDF-1.2\n"},
	{"application/zip", "zip", "PK\x03\x04"},
}

func (g *generator) attachment(number int) string {
	kind := attachmentKinds[g.IntN(len(attachmentKinds))]
	content := append([]byte(kind.magic), g.noise(g.around(meanAttachment))...)
	return base64Part(kind.mediaType, fmt.Sprintf("file%d.%s", number, kind.extension), content)
}
