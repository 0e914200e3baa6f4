// Package demo makes up the mailbox of a small marine station in the 1990s, and serves it over IMAP.
//
// The project's own writers pack every attachment. Pictures, sound and text are real files of their kind;
// programs and the documents of commercial software are stand-ins with the right codes and first bytes.
package demo

import (
	"time"

	"github.com/emersion/go-message/mail"

	"github.com/mac-archiver/mac-archiver/codec/binhex"
)

// Folder is a mail folder. Its name has "/" between levels.
type Folder struct {
	Name     string
	Messages []Message
}

// Message is a whole message with CRLF line ends, and the time that it arrived.
type Message struct {
	Date    time.Time
	Content []byte
}

var (
	owner  = &mail.Address{Name: "Nora Quill", Address: "nora@example.org"}
	amelie = &mail.Address{Name: "Amélie Roux", Address: "aroux@univ.example.net"}
	asa    = &mail.Address{Name: "Åsa Lindström", Address: "asa@studio.example.com"}
	ines   = &mail.Address{Name: "Inés Muñoz", Address: "ines@example.org"}
	jurgen = &mail.Address{Name: "Jürgen Weiß", Address: "weiss@inst.example.net"}
	kenji  = &mail.Address{Name: "Kenji Mori", Address: "kenji@example.com"}
	tom    = &mail.Address{Name: "Tom Bell", Address: "tbell@example.org"}
)

// Mailbox returns the same 21 messages every time. Fourteen carry a Mac file, and one of those fails its CRC.
func Mailbox() []Folder {
	return []Folder{{"INBOX", inbox()}, {"Projects/Newsletter", newsletterMail()}, {"Sent", sent()}, {"Software", software()}}
}

func inbox() []Message {
	return []Message{
		compose("1994-02-14 08:31", amelie, owner, "Summer post at Gull Point",
			"Dear Dr Quill,\n\nMy CV is attached, in Word 5. I can start in June, and I do not get seasick.\n\nAmelie Roux",
			appleDouble(resume())),
		compose("1994-09-05 12:02", tom, owner, "The modem line", "Please hang up by six. The harbour master shares that line.\n\nTom"),
		compose("1995-10-16 17:03", tom, owner, "Next year's budget",
			"It balances if the boat lasts another winter. See row 31.\n\nTom", binHex(budget())),
		compose("1996-05-06 09:14", jurgen, owner, "Vögel der Nordsee, zweite Auflage",
			"The stack now has 64 birds. Click on one to hear it.\n\nJuergen", appleSingle(birdStack())),
		compose("1996-07-22 21:47", amelie, owner, "Last night, from the jetty",
			"Taken with the station's new digital camera. It holds eight pictures!",
			appleDouble(picture("Coucher de soleil.jpg", "JPEG", "1996-07-21 21:18", sunset(), asJPEG))),
		compose("1997-11-08 10:20", ines, owner, "Your new alert sound",
			"I got up at five for this. Turn the volume down first.\n\nInes", appleSingle(fogSignal())),
		compose("1998-12-11 15:40", ines, owner, "Lunch on Friday?", "The fish van is back. Half past twelve at the slipway."),
		compose("1999-06-14 11:25", tom, owner, "Found in the boathouse",
			"One floppy, slightly damp. I made an image while we still have a drive for it.", macBinary(fieldDisk())),
	}
}

func newsletterMail() []Message {
	return []Message{
		compose("1996-10-01 13:05", asa, owner, "A typeface for the masthead",
			"Drop the suitcase on your System Folder and restart.\n\nAsa", binHex(font())),
		compose("1996-10-02 10:30", asa, owner, "Logo, final version",
			"The printer wants EPS, so here is EPS.\n\nAsa", appleDouble(logo())),
		compose("1997-03-10 11:15", asa, owner, "Proofs of number 7",
			"All twelve pages, stuffed. The line dropped twice, so tell me if it does not open.", garbled(binHex(newsletter()))),
		compose("1997-09-02 14:10", jurgen, owner, "Seal counts",
			"Sent from the institute's Unix machine, so just a plain GIF.",
			attached("image/gif", "seals.gif", asGIF(barChart(60, 48, 75, 96, 120)))),
		compose("1999-01-18 09:50", ines, owner, "Visitors in 1998",
			"April to September, for the back page.",
			appleDouble(picture("Visitors 1998.png", "PNGf", "1999-01-15 16:22", barChart(38, 64, 102, 146, 128, 70), asPNG))),
	}
}

func sent() []Message {
	return []Message{
		compose("1994-02-21 10:12", owner, amelie, "Re: Summer post at Gull Point", "The post is yours. Bring boots.\n\nNora"),
		compose("1994-11-30 07:55", owner, kenji, "It ran all night",
			"Nine hours on the Quadra. Worth it, I think.",
			binHex(picture("Mandelbrot.gif", "GIFf", "1994-11-30 06:41", mandelbrot(), asGIF))),
		compose("1997-03-11 08:44", owner, asa, "Re: Proofs of number 7", "StuffIt says the archive is damaged. Could you post a disk?"),
	}
}

func software() []Message {
	announcement := compose("1998-04-26 12:00", kenji, tom, "Moon Phase 2.1",
		"Now works under Mac OS 8.", appleSingle(moonPhase()))
	return []Message{
		compose("1995-03-27 02:10", kenji, owner, "Tide Clock 1.2",
			"No longer crashes at spring tides.\n\nKenji", binHex(tideClock())),
		compose("1995-03-28 20:06", kenji, owner, "Forgot the Read Me",
			"Pasted below, as this terminal cannot attach things.\n\n"+string(readMe().encode(binhex.Encode))+"\nKenji"),
		compose("1995-04-03 09:18", tom, owner, "Re: Tide Clock 1.2", "It is four minutes fast, but then so is the tide."),
		compose("1998-04-28 08:35", tom, owner, "Fwd: Moon Phase 2.1", "For planning the night dives.", forwarded(announcement)),
		compose("1999-11-22 16:00", kenji, owner, "The year 2000", "Do not worry. The Mac's clock is good until 2040."),
	}
}
