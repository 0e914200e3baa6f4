package oddmail

import (
	"encoding/base64"
	"fmt"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
)

// mimeForms are faults of the mail around a sound file.
func mimeForms() []Message {
	want, second := chart.as(codec.AppleDouble), ledger.as(codec.AppleSingle)
	sound := mixed(chart.double())
	edited := func(name, old, replacement string) Message {
		return form(name, sound, want).edited(func(raw string) string { return replace(raw, old, replacement) })
	}
	withData := func(encoding, body string) string {
		return mixed(halves(chart.headerPart(), part(octetStream, encoding, body)))
	}
	data := base64Lines(string(chart.data))
	controls := memo.holding("form\ffeed, escape \x1b, bell \a and " + strings.Repeat("a long line ", 500) + "end")
	deep := chart.double()
	for level := range 40 {
		deep = multipart("mixed", fmt.Sprint("level", level), deep)
	}
	return []Message{
		form("mime-forwarded", mixed(forwarded(multipart("mixed", "inner", letter, chart.double()))), want),
		form("mime-forwarded-twice", forwarded(forwarded(sound)), want),
		form("mime-forwarded-in-base64", mixed(encoded("message/rfc822", enclosed(sound))), want),
		form("mime-forwarded-in-quoted-printable", part("message/rfc822", "quoted-printable", quotedPrintable(enclosed(sound), false)), want),
		form("mime-forwarded-as-file", mixed(attached("letter.eml", enclosed(sound))), want),
		form("mime-forwarded-global", part("message/global", "", enclosed(sound)), want),
		form("mime-forwarded-with-same-boundary", mixed(forwarded(sound), ledger.singlePart()), want, second),
		form("mime-digest", multipart("digest", "digest", eol+enclosed(letter), eol+enclosed(sound), eol+enclosed(ledger.singlePart())), want, second),
		form("mime-bounce", multipart("report", "report", letter, part("message/delivery-status", "", text("Status: 5.1.1")), forwarded(sound)), want),
		form("mime-signed", multipart("signed", "signed", sound, part("application/pgp-signature", "", text("iQCVAwUB"))), want),
		form("mime-forty-levels", deep, want),
		form("mime-partial-one-of-one", part(`message/partial; id="one"; number=1; total=1`, "", enclosed(sound)), want),
		edited("mime-from-line", "From:", text("From ada@example.org Tue Mar 14 09:26:53 1995")+"From:"),
		edited("mime-leading-blank", "From:", " From:"),
		edited("mime-line-without-colon", "Date:", text("the rest of a subject")+"Date:"),
		edited("mime-8bit-field-name", "Date:", text("X-Priorit\xe9: haute")+"Date:"),
		edited("mime-bad-line-in-part-header", "Content-Transfer-Encoding:", text("no colon here")+"Content-Transfer-Encoding:"),
		edited("mime-fold-without-indent", ";\r\n\tboundary=\"=_mac\"", ";\r\nboundary=\"=_mac\""),
		edited("mime-no-version", text("MIME-Version: 1.0"), ""),
		edited("mime-no-last-boundary", text("--=_outer--"), ""),
		edited("mime-no-last-boundaries", text("--=_mac--", "", "--=_outer--"), ""),
		edited("mime-unquoted-boundary", `"=_outer"`, "=_outer"),
		edited("mime-boundary-parameter-absent", ";\r\n\tboundary=\"=_outer\"", ""),
		edited("mime-boundary-never-occurs", `"=_outer"`, `"another"`),
		edited("mime-missing-semicolon", "multipart/appledouble;", "multipart/appledouble"),
		edited("mime-doubled-semicolon", "multipart/appledouble;", "multipart/appledouble;; =x;"),
		edited("mime-comment-in-type", "multipart/appledouble;", "Multipart/AppleDouble (two forks);"),
		edited("mime-conflicting-parameters", `"=_mac"`, `"=_mac"; boundary="other"`),
		edited("mime-blanks-after-boundary", "--=_mac\r\n", "--=_mac \t\r\n"),
		edited("mime-long-preamble-line", "--=_outer\r\n", text(strings.Repeat("preamble ", 900), "--=_outer")),
		edited("mime-no-blank-line-after-header", "base64\r\n\r\n", "base64\r\n"),
		form("mime-inner-multipart-unclosed", mixed(replace(chart.double(), text("--=_mac--"), ""), ledger.singlePart()), want, second),
		form("mime-boundary-extends-outer", multipart("mixed", "m", multipart("appledouble", "m-1", chart.headerPart(), chart.dataPart()), ledger.singlePart()), want, second),
		form("mime-cr-line-ends", sound, want).edited(strings.NewReplacer(eol, "\r").Replace).exact(),
		form("mime-doubled-cr", sound, want).edited(strings.NewReplacer(eol, "\r\r\n").Replace).exact(),
		form("mime-line-ends-change", mixed(strings.ReplaceAll(chart.double(), eol, "\n")), want).exact(),
		form("mime-encoding-with-semicolon", withData("BASE64;", data), want),
		form("mime-encoding-8-bit", mixed(part(binHexType, "8-bit", chart.binHex())), chart.as(codec.BinHex)),
		form("mime-encoding-none", mixed(part(binHexType, "none", chart.binHex())), chart.as(codec.BinHex)),
		form("mime-unknown-charset", part("text/plain; charset=x-unheard-of", "", chart.binHex()), chart.as(codec.BinHex)),
		form("base64-list-footer", withData("base64", data+footer), want.noted("left out")),
		form("base64-footer-after-whole-message", ledger.singlePart()+footer, second),
		form("base64-stray-character", withData("base64", editLine(data, 3, func(line string) string { return line[:9] + "!" + line[9:] })), want.noted("Stray")),
		form("base64-no-padding", withData("base64", strings.ReplaceAll(data, "=", "")), want.noted("padding")),
		form("base64-padding-in-mid-stream", withData("base64", base64Lines(string(chart.data[:200]))+base64Lines(string(chart.data[200:]))), want.noted("after padding")),
		form("base64-one-line", withData("base64", strings.ReplaceAll(data, eol, "")), want),
		form("base64-odd-width", withData("base64", wrapped(strings.ReplaceAll(data, eol, ""), 61)), want),
		form("base64-indented", withData("base64", prefixed("  ", data)), want),
		form("quoted-printable-raw-controls-and-long-line", halves(memo.headerPart(), part("text/plain", "quoted-printable", string(controls.data))), controls.as(codec.AppleDouble)),
		form("quoted-printable-soft-break-with-cr", halves(memo.headerPart(), part("text/plain", "quoted-printable", "one=\rword")), memo.holding("oneword").as(codec.AppleDouble)).exact(),
	}
}

func nameForms() []Message {
	// The header has no name, so the part's must serve.
	byPart := func(name, parameters, want string) Message {
		entity := halves(encoded(appleFileType, chart.sidecar()), encoded(octetStream+parameters, string(chart.data)))
		return form(name, mixed(entity), chart.as(codec.AppleDouble).named(want))
	}
	byFile := func(name, raw, parameters, want string) Message {
		return form(name, mixed(encoded(appleFileType+parameters, chart.named(raw).single())), chart.as(codec.AppleSingle).named(want))
	}
	const tides = "\x92\xaa\x8e\xac" // 潮汐 in Shift JIS
	return []Message{
		byPart("name-unquoted-blank", "; name=My File.sit", "My File.sit"),
		byPart("name-no-semicolon", " name=chart", "chart"),
		byPart("name-raw-mac-roman", "; name=\"R\x8esum\x8e\"", "Résumé"),
		byPart("name-raw-utf-8", "; name=Résumé", "Résumé"),
		byPart("name-encoded-word", `; name="=?iso-8859-1?Q?R=E9sum=E9?="`, "Résumé"),
		byPart("name-encoded-word-unquoted", "; name==?macroman?B?Uo5zdW2O?=", "Résumé"),
		byPart("name-encoded-word-utf-7", `; name="=?utf-7?Q?R+AOk-sum+AOk-?="`, "Résumé"),
		byPart("name-encoded-word-mac-ce", `; name="=?x-mac-ce?Q?=FC=97d=90?="`, "Łódź"),
		byPart("name-encoded-word-mac-greek", `; name="=?x-mac-greek?Q?=E1=E2?="`, "αβ"),
		byPart("name-encoded-word-unknown-8bit", `; name="=?unknown-8bit?Q?R=8Esum=8E?="`, "Résumé"),
		byPart("name-rfc2231-latin-1", "; name*=iso-8859-1'fr'R%E9sum%E9", "Résumé"),
		byPart("name-rfc2231-continued", "; name*1=s.sit;\r\n name*0*=x-mac-roman''R%8E", "Rés.sit"),
		byPart("name-rfc2231-mac-japanese", "; name*=x-mac-japanese''%92%AA%8E%AC", "潮汐"),
		byFile("name-mac-roman", "R\x8esum\x8e \xdb", "", "Résumé €"),
		byFile("name-decomposed", "Re\u0301sume\u0301", "", "Résumé"),
		byFile("name-with-separators", "../In/Out: a\\b\r", "", "../In/Out: a\\b\r"),
		byFile("name-japanese-told-by-part", tides, `; name="=?shift_jis?B?`+base64.StdEncoding.EncodeToString([]byte(tides))+`?="`, "潮汐"),
		byFile("name-cyrillic-told-by-part", "\x8c\xee\xf0\xe5", "; name*=koi8-r''%ED%CF%D2%C5", "Море"),
	}
}

func fsForms() []Message {
	object := text("[ directory Harbour", "[ directory Charts") + chart.fsSection() + text("]") + ledger.fsSection() + text("]")
	wants := []Find{chart.inFS(), ledger.inFS()}
	count := func(body string) int { return strings.Count(body, eol) }
	rfc1505 := func(keywords, body string) string {
		return text(fmt.Sprintf("Encoding: 1 Text (a note), %d %s", count(body), keywords), "", "The files follow.", "") + body
	}
	return []Message{
		form("fs-part", mixed(part(`FILE/fs; charset="utf-8"`, "", object)), wants...),
		form("fs-part-without-blank-line", mixed(text("Content-Type: FILE/fs")+object), wants...),
		form("fs-part-indented-like-a-fold", mixed(text("Content-Type: FILE/fs;", ` name="default.fs"`)+prefixed("      ", object)), wants...),
		form("fs-part-in-base64", mixed(encoded("file/fs", object)), wants...),
		form("fs-labelled-base64-but-plain", mixed(part("file/fs", "base64", object)), wants...),
		form("fs-labelled-octet-stream", mixed(attached("default.fs", object)), wants...),
		form("fs-pasted", pasted(object), wants...),
		form("fs-under-encoding-header", rfc1505("FS", object), wants...),
		form("fs-under-encoding-header-with-wrong-count", replace(rfc1505("FS", object), "1 Text", "2 Text"), wants...),
		form("single-under-encoding-header-in-lzju90", rfc1505("LZJU90", compressed([]byte(chart.single()))), chart.as(codec.AppleSingle)),
		form("single-under-encoding-header-in-hex", rfc1505("Hex", wrapped(fmt.Sprintf("%X", chart.single()), 64)), chart.as(codec.AppleSingle)),
	}
}
