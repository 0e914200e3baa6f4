package oddmail

import (
	"encoding/binary"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
)

const (
	appleFileType = "application/applefile"
	octetStream   = "application/octet-stream"
)

func doubleForms() []Message {
	want, second := chart.as(codec.AppleDouble), ledger.as(codec.AppleDouble)
	header, data := chart.headerPart(), chart.dataPart()
	withHeader := func(content string) string { return mixed(halves(encoded(appleFileType, content), data)) }
	oneLine := memo.holding("Caf\x8e at nine.")
	return []Message{
		form("double", mixed(chart.double()), want),
		form("double-as-whole-message", chart.double(), want),
		form("double-data-first", mixed(halves(data, header)), want),
		form("double-header-set", mixed(multipart("header-set", "=_set", header, data)), want),
		form("double-siblings-percent", mixed(header, data), want.noted("paired by their names")),
		form("double-siblings-dot-underscore", mixed(data, attached("._Tide Chart", chart.sidecar())), want.noted("paired")),
		form("double-siblings-crossed", mixed(header, ledger.headerPart(), ledger.dataPart(), data), want, second),
		form("double-siblings-unnamed", mixed(encoded(appleFileType, chart.header()), encoded(octetStream, string(chart.data))),
			want.noted("paired by their positions")),
		form("double-siblings-dos-name", mixed(header, attached("TIDECH~1.PCT", string(chart.data))), want),
		form("double-halves-in-two-multiparts", mixed(multipart("mixed", "a", header), multipart("mixed", "b", data)), want),
		form("double-with-list-footer-part", mixed(halves(header, data, plain(footer))), want),
		form("double-labelled-text-applefile", mixed(halves(encoded("text/applefile", chart.header()), data)), want),
		form("double-labelled-octet-stream", mixed(halves(encoded(octetStream, chart.header()), data)), want),
		form("double-text-in-base64", halves(memo.headerPart(), encoded("text/plain; charset=macintosh", string(memo.data))),
			memo.as(codec.AppleDouble)),
		form("double-text-in-quoted-printable",
			halves(memo.headerPart(), part("text/plain; charset=iso-8859-1", "quoted-printable", quotedPrintable(string(memo.data), true))),
			memo.as(codec.AppleDouble)),
		form("double-text-in-8bit", halves(memo.headerPart(), part("text/plain; charset=x-mac-roman", "8bit", string(oneLine.data))),
			oneLine.as(codec.AppleDouble)),
		form("double-binary", mixed(halves(part(appleFileType, "binary", chart.header()), part(octetStream, "binary", string(chart.data)))), want).exact(),
		form("double-binary-data", mixed(halves(header, part("image/x-pict", "binary", string(chart.data)))), want).exact(),
		form("double-empty-data", mixed(halves(header, attached(chart.name, ""))), chart.holding("").as(codec.AppleDouble)),
		form("double-garbage-mac-type",
			mixed(halves(header, encoded(octetStream+"; x-mac-type=????; x-mac-creator=41424344", string(chart.data)))), want),
		form("double-version-1", withHeader(appleFile(binary.BigEndian, doubleMagic, 1, "Macintosh       ", chart.entries(entry{7, make([]byte, 16)})...)), want),
		form("double-little-endian", withHeader(appleFile(binary.LittleEndian, doubleMagic, 2, "", chart.entries()...)), want),
		form("double-short-finder-info",
			withHeader(appleFile(binary.BigEndian, doubleMagic, 2, "", entry{9, chart.model().Finder[:10]}, entry{2, chart.resource})), want),
		form("double-empty-data-entry", withHeader(appleFile(binary.BigEndian, doubleMagic, 2, "", chart.entries(entry{1, nil})...)), want),
		form("double-extended-attributes", withHeader(chart.headerWithAttribute("com.apple.TextEncoding", "MACINTOSH;0")), want),
		form("double-uuencode-transfer", mixed(halves(
			part(appleFileType, "x-uuencode", uuencoded("%Tide Chart", chart.header())),
			part(octetStream, "x-uuencode", uuencoded(chart.name, string(chart.data))))), want),
		form("double-uuencoded-inline", pasted(uuencoded("%Tide Chart", chart.header())+eol+uuencoded(chart.name, string(chart.data))), want),
		form("double-uuencoded-inline-data-first", pasted(uuencoded(chart.name, string(chart.data))+uuencoded("._Tide Chart", chart.sidecar())), want),
		form("double-data-in-binhex", mixed(halves(header, chart.binHexPart())), want.noted("same file in BinHex")),
		form("double-tree-in-text", plain(tree("=_lost", letter, chart.double())), want),
		form("double-tree-without-top-header", eol+tree("=_lost", header, data), want),
		form("double-message-pasted-in-text", pasted(enclosed(mixed(chart.double()))), want),
	}
}

func singleForms() []Message {
	want, inMacBinary := chart.as(codec.AppleSingle), chart.as(codec.MacBinary)
	single := chart.single()
	entries := chart.entries(entry{1, chart.data})
	uu := uuencoded("chart.as", single)
	withBlanks := strings.ReplaceAll(uu, "`", " ")
	for strings.Contains(withBlanks, " "+eol) {
		withBlanks = strings.ReplaceAll(withBlanks, " "+eol, eol)
	}
	return []Message{
		form("single", mixed(chart.singlePart()), want),
		form("single-as-whole-message", chart.singlePart(), want),
		form("single-labelled-applesingle", mixed(encoded("application/applesingle", single)), want),
		form("single-labelled-octet-stream", mixed(attached("chart", single)), want),
		form("single-labelled-binhex", mixed(encoded("application/mac-binhex40", single)), want),
		form("single-labelled-appledouble-leaf", mixed(encoded("multipart/appledouble", single)), want),
		form("single-alone-in-appledouble", mixed(halves(chart.singlePart())), want),
		form("single-version-1", mixed(encoded(appleFileType, appleFile(binary.BigEndian, singleMagic, 1, "Macintosh       ", entries...))), want),
		form("single-little-endian", mixed(encoded(appleFileType, appleFile(binary.LittleEndian, singleMagic, 2, "", entries...))), want),
		form("single-binary", mixed(part(appleFileType, "binary", single)), want).exact(),
		form("single-quoted-printable", mixed(part(appleFileType, "quoted-printable", quotedPrintable(single, true))), want),
		form("single-uuencode-transfer", mixed(part(octetStream, "x-uuencode", uu)), want),
		form("single-uue-transfer", mixed(part(appleFileType, "X-UUE", uu)), want),
		form("single-uuencoded-inline", pasted(uu), want),
		form("single-uuencoded-blanks-stripped", pasted(withBlanks), want),
		form("single-uuencoded-quoted", pasted(prefixed("> ", uu)), want),
		form("single-uuencoded-in-quoted-printable", part("text/plain", "quoted-printable", quotedPrintable(greeting+uu, false)), want),
		form("macbinary-1", mixed(attached("chart.bin", chart.macBinaryI())), inMacBinary),
		form("macbinary-2", mixed(encoded("application/x-macbinary", chart.macBinaryII())), inMacBinary),
		form("macbinary-3", mixed(attached("chart", chart.macBinary())), inMacBinary),
		form("macbinary-uuencoded-inline", pasted(uuencoded("chart.bin", chart.macBinaryII())), inMacBinary),
	}
}
