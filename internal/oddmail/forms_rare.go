package oddmail

import (
	"crypto/md5"
	"encoding/base64"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
)

// Rare returns forms that need two accidents at once, or a container that is not the Mac's own.
// Many show nothing to a server's search, so only a reader of whole messages finds them.
func Rare() []Message { return slices.Concat(hiddenForms(), misleadingForms()) }

// signedData wraps an entity as S/MIME does, in chunks of BER. It has no signature.
func signedData(entity string) string {
	const pkcs7 = "\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07"
	b := []byte("\x30\x80" + pkcs7 + "\x02\xa0\x80\x30\x80\x02\x01\x01\x31\x00\x30\x80" + pkcs7 + "\x01\xa0\x80\x24\x80")
	for chunk := range slices.Chunk([]byte(entity), 1000) {
		b = append(binary.BigEndian.AppendUint16(append(b, 0x04, 0x82), uint16(len(chunk))), chunk...)
	}
	return string(b) + strings.Repeat("\x00", 12)
}

// winmail makes a TNEF stream of attachments.
func winmail(attachments ...string) string {
	b := []byte("\x78\x9f\x3e\x22\x01\x00")
	attribute := func(id uint32, value string) {
		var sum uint16
		for _, c := range []byte(value) {
			sum += uint16(c)
		}
		b = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(append(b, 2), id), uint32(len(value)))
		b = binary.LittleEndian.AppendUint16(append(b, value...), sum)
	}
	for _, content := range attachments {
		attribute(0x00018010, "FILE\x00")
		attribute(0x0006800f, content)
	}
	return string(b)
}

func utf16LE(ascii string) string {
	return "\xff\xfe" + strings.Join(strings.Split(ascii, ""), "\x00") + "\x00"
}

// hiddenForms hold a sound file where few would look.
func hiddenForms() []Message {
	inDouble, inSingle, inBinHex := chart.as(codec.AppleDouble), chart.as(codec.AppleSingle), chart.as(codec.BinHex)
	hqx, sound, data := chart.binHex(), mixed(chart.double()), string(chart.data)
	oneLine := strings.ReplaceAll(chart.bareBinHex(), eol, "") + eol
	uu := uuencoded("chart", chart.single())
	both := func(encoding string, encode func(name, content string) string) string {
		return mixed(halves(part(appleFileType, encoding, encode("%chart", chart.header())), part(octetStream, encoding, encode("chart", data))))
	}
	once := func(_, content string) string { return base64Lines(content) }
	sum := md5.Sum(chart.data)
	return []Message{
		form("halves-in-base64-twice", both("base64", func(_, content string) string { return base64Lines(base64Lines(content)) }), inDouble),
		form("halves-in-unlabelled-base64", both("7bit", once), inDouble.noted("label does not name")),
		form("halves-in-unlabelled-uuencode", both("", uuencoded), inDouble),
		form("halves-uuencoded-in-base64", both("base64", func(name, content string) string { return base64Lines(uuencoded(name, content)) }), inDouble),
		form("data-in-unlabelled-base64", halves(chart.headerPart(), part(octetStream, "", base64Lines(data))), inDouble.noted("label does not name")),
		form("data-in-unlabelled-uuencode", halves(chart.headerPart(), part(octetStream, "", uuencoded("chart", data))), inDouble),
		form("text-that-really-is-base64", halves(memo.headerPart(), part(octetStream, "7bit", base64Lines(data))), memo.holding(base64Lines(data)).as(codec.AppleDouble)).exact(),
		form("text-that-is-a-header-in-base64", halves(memo.headerPart(), encoded("text/plain", base64Lines(chart.header()))),
			memo.holding(base64Lines(chart.header())).as(codec.AppleDouble), inDouble.damaged("data half is missing")),
		form("single-uuencoded-without-begin-line", pasted(text(linesOf(uu)[1:]...)), inSingle.noted("no begin line")),
		form("halves-with-escaped-padding", both("base64", func(_, content string) string { return strings.ReplaceAll(base64Lines(content), "=", "=3D") }), inDouble),
		form("halves-with-content-md5", halves(chart.headerPart(), text("Content-MD5: "+base64.StdEncoding.EncodeToString(sum[:]))+chart.dataPart()), inDouble),
		form("halves-of-text-with-footer-part", halves(memo.headerPart(), encoded("text/plain", string(memo.data)), plain(footer)), memo.as(codec.AppleDouble)),
		form("halves-pasted-without-boundaries", pasted(chart.headerPart()+eol+chart.dataPart()), inDouble),
		form("halves-unclosed-and-unpadded", replace(chart.holding(data[:600]).double(), text("--=_mac--"), ""), chart.holding(data[:600]).as(codec.AppleDouble)).exact(),
		form("single-beside-file-in-appledouble", halves(chart.singlePart(), ledger.binHexPart()), inSingle, ledger.as(codec.BinHex)),
		form("single-in-base64-twice", encoded(appleFileType, base64Lines(chart.single())), inSingle),
		form("single-in-bare-base64", pasted(base64Lines(chart.single())), inSingle),
		form("single-in-bare-base64-then-binhex", pasted(base64Lines(chart.single()+strings.Repeat("\x00", -len(chart.single())%57+57))+ledger.binHex()), inSingle, ledger.as(codec.BinHex)),
		form("single-in-begin-base64", pasted(text("begin-base64 644 chart")+base64Lines(chart.single())+text("====")), inSingle),
		form("single-uuencoded-in-html", html(uu), inSingle),
		form("single-uuencoded-in-enriched-text", part("text/enriched", "", strings.NewReplacer("<", "<<", eol, eol+eol).Replace(uu)), inSingle),
		form("single-uuencoded-in-shell-archive", pasted(prefixed("X", uu)), inSingle),
		form("single-uuencoded-twice", pasted(uuencoded("chart.uu", uu)), inSingle),
		form("single-uuencoded-labelled-base64", part(appleFileType, "base64", uu), inSingle),
		form("single-in-base64-labelled-uuencode", part(appleFileType, "x-uuencode", base64Lines(chart.single())), inSingle),
		form("two-uuencoded-files-in-one-part", part(octetStream, "uuencode", uu+uuencoded("ledger", ledger.macBinary())), inSingle, ledger.as(codec.MacBinary)),
		form("macbinary-in-winmail", mixed(encoded("application/ms-tnef", winmail(string(ledger.data), chart.macBinaryII()))), chart.as(codec.MacBinary)),
		form("macbinary-in-uuencoded-winmail", pasted(uuencoded("WINMAIL.DAT", winmail(chart.macBinaryII()))), chart.as(codec.MacBinary)),
		form("macbinary-in-binhex", pasted(ledger.holding(chart.macBinary()).binHex()), ledger.holding(chart.macBinary()).as(codec.BinHex), chart.as(codec.MacBinary)),
		form("binhex-in-unlabelled-quoted-printable", pasted(quotedPrintable(oneLine, false)), inBinHex),
		form("binhex-in-unlabelled-ebcdic-safe", pasted(ebcdicSafe(hqx)), inBinHex),
		form("binhex-with-entities-in-plain-text", pasted(htmlEscaped(hqx)), inBinHex),
		form("binhex-in-html-without-banner", replace(html(chart.bareBinHex()), "<body>", "<body><p>"), inBinHex),
		form("binhex-in-html-on-one-line", encoded("text/html", strings.ReplaceAll(htmlEscaped(greeting+hqx), eol, "<BR>")), inBinHex),
		form("binhex-in-utf-16", encoded("text/plain; charset=utf-16", utf16LE(greeting+hqx)), inBinHex),
		form("binhex-after-long-letter-labelled-base64", part("text/plain", "base64", strings.Repeat(greeting, 30)+hqx), inBinHex),
		form("binhex-in-unlabelled-base64", part(binHexType, "", base64Lines(hqx)), inBinHex),
		form("binhex-labelled-as-picture", mixed(encoded("image/jpeg", hqx)), inBinHex),
		form("binhex-labelled-fs", mixed(part("file/fs", "", hqx)), inBinHex),
		form("binhex-without-banner-after-colon", plain(text("As follows:")+chart.bareBinHex()), inBinHex),
		form("binhex-after-lost-character", mixed(part(octetStream, "base64", base64Lines(strings.Repeat("words and words\r\n", 60) + hqx)[1:])), inBinHex.noted("lost or gained")),
		form("binhex-right-after-header", text("Content-Type: "+binHexType)+chart.bareBinHex(), inBinHex),
		form("binhex-in-plain-digest", plain(strings.Join([]string{enclosed(letter), enclosed(chart.binHexPart()), enclosed(mixed(ledger.double()))}, text("", strings.Repeat("-", 30), ""))),
			inBinHex, ledger.as(codec.AppleDouble)),
		form("binhex-in-bounced-header", mixed(part("text/rfc822-headers", "", enclosed(pasted(hqx)))), inBinHex),
		form("fs-pasted-indented", pasted(prefixed("    ", chart.fsSection())), chart.inFS()),
		form("fs-uuencoded", pasted(uuencoded("default.fs", chart.fsSection())), chart.inFS()),
		form("tree-quoted-in-reply", pasted(prefixed("> ", enclosed(sound))), inDouble),
		form("tree-quoted-twice", pasted(prefixed("> > ", enclosed(sound))), inDouble),
		form("tree-in-base64", part(`multipart/mixed; boundary="b"`, "base64", base64Lines(tree("b", letter, chart.double()))), inDouble),
		form("tree-in-quoted-printable", part(`multipart/mixed; boundary="b"`, "quoted-printable", quotedPrintable(tree("b", letter, chart.double()), false)), inDouble),
		form("tree-only-labelled-quoted-printable", part(`multipart/mixed; boundary="b"`, "quoted-printable", tree("b", letter, chart.double())), inDouble),
		form("tree-signed-opaquely", encoded("application/pkcs7-mime; smime-type=signed-data", signedData(sound)), inDouble),
		form("forward-in-unlabelled-base64", part("message/rfc822", "", base64Lines(enclosed(sound))), inDouble),
		form("forward-labelled-base64-but-plain", part("message/rfc822", "base64", enclosed(sound)), inDouble),
		form("forward-uuencoded", pasted(uuencoded("letter", enclosed(sound))), inDouble),
		form("mailbox-attached", mixed(attached("In", text("From a Tue Mar 14 09:26:53 1995")+enclosed(sound)+text("", "From b Tue Mar 14 09:27:00 1995")+enclosed(ledger.singlePart()))),
			inDouble, ledger.as(codec.AppleSingle)),
	}
}

// misleadingForms would pass for sound files with the wrong bytes, or for no file at all.
func misleadingForms() []Message {
	inDouble, header := chart.as(codec.AppleDouble), chart.headerPart()
	data := base64Lines(string(chart.data))
	withData := func(entity string) string { return mixed(halves(header, entity)) }
	withBase64 := func(body string) string { return withData(part(octetStream, "base64", body)) }
	swollen := func(content string) string { return crlf(strings.ReplaceAll(content, eol, "\n")) }
	lost := unreadable(codec.BinHex, "", "start of their file")
	return []Message{
		form("data-deleted-by-mozilla", withData(part("text/x-moz-deleted", "8bit", text("You deleted an attachment."))), inDouble.damaged("removed")),
		form("data-withheld-by-apple-mail", withData(text("X-Apple-Content-Length: 960")+attached(chart.name, "")), inDouble.damaged("removed")),
		form("data-replaced-by-scanner", withData(part(withName("text/plain", "Deleted Attachment.txt"), "", text("It was not safe."))), inDouble.damaged("notice")),
		form("data-replaced-under-its-header", withBase64(text("The attachment was taken out here.")), inDouble.damaged("kept as it came")),
		form("data-fails-content-md5", withData(text("Content-MD5: "+base64.StdEncoding.EncodeToString(make([]byte, md5.Size)))+chart.dataPart()), inDouble.damaged("Content-MD5")),
		form("data-cut-with-notice", withBase64(firstLines(data, 5)+text("", "[message truncated]")), inDouble.damaged("text stands")),
		form("data-cut-and-outer-boundary-added", mixed(replace(halves(header, part(octetStream, "base64", firstLines(data, 5))), text("--=_mac--"), "")), inDouble.damaged("cut short")),
		form("data-snipped", withBase64(editLine(data, 5, func(string) string { return text("", "[snip]") })), inDouble.damaged("")),
		form("data-with-soft-breaks", withBase64(editLine(data, 0, func(line string) string { return line[:75] + "=" + eol + line[75:] })), inDouble.damaged("")),
		form("data-goes-on-after-padding", withBase64(data+text("QUJD")), inDouble.damaged("more base64")),
		form("data-pasted-and-cut", plain(header+eol+part(withName(octetStream, chart.name), "base64", firstLines(data, 5))), inDouble.damaged("cut short")),
		form("forward-lost-a-character", mixed(part("message/rfc822", "base64", editLine(base64Lines(enclosed(mixed(chart.double()))), 1, func(line string) string { return line[1:] }))),
			inDouble.damaged("lost or gained")),
		form("header-sent-twice", halves(header, header), inDouble.damaged("data half is missing"), inDouble.damaged("data half is missing")),
		form("single-swollen-by-crlf", mixed(part(appleFileType, "binary", swollen(ledger.single()))), ledger.as(codec.AppleSingle).damaged("CRLF")).exact(),
		form("macbinary-swollen-by-crlf", mixed(part(octetStream, "binary", swollen(ledger.macBinary()))), ledger.as(codec.MacBinary).damaged("CRLF")).exact(),
		form("data-swollen-by-crlf", withData(part(octetStream, "binary", swollen("\x00\x00\n"+string(chart.data)))), inDouble.damaged("CRLF")).exact(),
		form("single-without-its-nuls", mixed(part(octetStream, "binary", strings.ReplaceAll(chart.single(), "\x00", "\x80"))), unreadable(codec.AppleSingle, "", "NUL")),
		form("uuencoded-line-too-long", pasted(editLine(uuencoded("chart", chart.single()), 9, func(line string) string { return line[:9] + "!" + line[9:] })),
			chart.as(codec.AppleSingle).damaged("too long")),
		form("binhex-without-its-start", pasted(thirds(chart.binHex())[1]), lost),
		form("binhex-bad-header-and-no-banner", pasted(ledger.binHex()+editLine(chart.bareBinHex(), 0, swapped)), ledger.as(codec.BinHex), lost),
	}
}
