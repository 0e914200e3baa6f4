package oddmail

import (
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
)

// swapped exchanges two stretches of a line, which keeps it in its alphabet.
func swapped(line string) string { return line[:10] + line[20:30] + line[10:20] + line[30:] }

func firstLines(body string, n int) string { return text(linesOf(body)[:n]...) }

func damagedForms() []Message {
	inBinHex, inDouble, inSingle := chart.as(codec.BinHex), chart.as(codec.AppleDouble), chart.as(codec.AppleSingle)
	hqx, whole := chart.binHex(), mixed(chart.double())
	withData := func(body string) string {
		return mixed(halves(chart.headerPart(), part(withName(octetStream, chart.name), "base64", body)))
	}
	data := base64Lines(string(chart.data))
	beforeSixthLine, _, _ := strings.Cut(whole, linesOf(data)[5])
	return []Message{
		form("damaged-binhex-data-crc", pasted(editLine(hqx, 6, swapped)), inBinHex.damaged("data fork")),
		form("damaged-binhex-resource-crc", pasted(editLine(hqx, 21, swapped)), inBinHex.damaged("resource fork")),
		form("damaged-binhex-cut", mixed(part(binHexType, "", firstLines(hqx, 9))), inBinHex.damaged("cut short")),
		form("damaged-binhex-cut-before-another", pasted(firstLines(hqx, 9)+ledger.binHex()), inBinHex.damaged("cut short"), ledger.as(codec.BinHex)),
		form("damaged-single-cut", mixed(encoded(appleFileType, chart.single()[:900])), inSingle.damaged("cut short")),
		form("damaged-single-uuencoded-cut", pasted(firstLines(uuencoded("chart", chart.single()), 12)), inSingle.damaged("cut short")),
		form("damaged-macbinary-cut", mixed(attached("chart.bin", chart.macBinary()[:600])), chart.as(codec.MacBinary).damaged("cut short")),
		form("damaged-double-no-data", mixed(halves(chart.headerPart())), inDouble.damaged("data half is missing")),
		form("damaged-double-no-header", mixed(halves(chart.dataPart())), inDouble.damaged("header half is missing")),
		form("damaged-double-header-beside-other-file", mixed(chart.headerPart(), ledger.dataPart()), inDouble.damaged("data half is missing")),
		form("damaged-double-header-is-not-one", mixed(halves(encoded(appleFileType, "not a header"), chart.dataPart())), inDouble.damaged("header half")),
		form("damaged-double-message-cut", beforeSixthLine, inDouble.damaged("cut short")),
		form("damaged-double-lost-character", withData(editLine(data, 4, func(line string) string { return line[1:] })), inDouble.damaged("lost or gained")),
		form("damaged-double-overwritten-character", withData(editLine(data, 4, func(line string) string { return "?" + line[1:] })), inDouble.damaged("overwritten")),
		form("damaged-double-unknown-encoding", mixed(halves(chart.headerPart(), part(octetStream, "x-btoa", text("xbtoa Begin")))), inDouble.damaged("x-btoa")),
		form("damaged-fs-crc", mixed(part("file/fs", "", editLine(chart.fsSection(), 7, swapped))), chart.inFS().damaged("resource")),
		form("unreadable-binhex-empty", mixed(part(withName(binHexType, "gone.hqx"), "", "")), unreadable(codec.BinHex, "gone.hqx", "is empty")),
		form("unreadable-applefile", mixed(encoded(withName(appleFileType, "junk"), string(ledger.data))), unreadable(codec.AppleSingle, "junk", "holds nothing")),
	}
}

// ordinaryForms hold no Mac file.
func ordinaryForms() []Message {
	picture := "GIF89a" + string(noise(6, 900))
	return []Message{
		form("ordinary-letter", letter),
		form("ordinary-attachments", mixed(encoded(withName("image/gif", "map.gif"), picture), encoded("application/pdf", "%PDF-1.2\n"+picture))),
		form("ordinary-bin-file", mixed(attached("firmware.bin", string(noise(7, 1024))), attached("zeros.bin", string(make([]byte, 1024))))),
		form("ordinary-mac-type-parameters", mixed(encoded(`image/gif; x-mac-type="47494666"; x-mac-creator="6F676C65"`, picture))),
		form("ordinary-percent-name", mixed(attached("%growth", picture), attached("growth", picture))),
		form("ordinary-uuencoded-picture", pasted(uuencoded("map.gif", picture))),
		form("ordinary-forward-in-base64", mixed(encoded("message/rfc822", enclosed(letter)))),
		form("ordinary-lzju90-text", text("Encoding: LZJU90 Text", "")+compressed([]byte(greeting))),
		form("ordinary-external-body", mixed(part(`message/external-body; access-type=anon-ftp; name="chart.hqx"`, "", part(binHexType, "", "")))),
		form("ordinary-numbered-subject", pasted(text("Bill:", "", "The minutes go on."))).edited(func(raw string) string {
			return replace(raw, "Subject: ", "Subject: Minutes (2/2) ")
		}),
		form("prose-about-binhex", pasted(text("Your file begins with the line", "(This file must be converted with BinHex 4.0)", "", "and then a colon: drop it on a decoder. :-)"))),
		form("prose-with-banner-and-smiley", pasted(text("(This file must be converted with BinHex 4.0)", ":-) is all that I could read of it"))),
		form("prose-about-mime", pasted(text("Eudora sends this:", "", "Content-Type: application/applefile", "Content-Transfer-Encoding: base64", "", "[the header goes here]", "",
			"Content-Type: application/mac-binhex40", "", "and so on."))),
		form("prose-about-uuencode", pasted(text("begin 644 is how such a file starts, and at the", "end", "it stops."))),
		form("prose-with-brackets", pasted(text("[file removed]", "[ directory listing follows", "type this to see it", "]"))),
		form("prose-with-rules", pasted(strings.Repeat(text(":"+strings.Repeat("!", 63), strings.Repeat("-", 64), strings.Repeat("*@", 32)), 5)+strings.Repeat(text(strings.Repeat("()", 32)), 12))),
	}
}
