package oddmail

import (
	"fmt"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
)

const binHexType = "application/mac-binhex40"

var htmlEscaped = strings.NewReplacer("&", "&amp;", `"`, "&quot;", "<", "&lt;", ">", "&gt;").Replace

func html(body string) string {
	return part("text/html", "", "<html><body>"+strings.ReplaceAll(htmlEscaped(body), eol, "<br>"+eol)+"</body></html>"+eol)
}

// thirds cuts a text in three between lines.
func thirds(body string) []string {
	lines := linesOf(body)
	n := len(lines) / 3
	return []string{text(lines[:n]...), text(lines[n : 2*n]...), text(lines[2*n:]...)}
}

// segments cuts BinHex in three, with the lines that splitting programs put around each piece.
func segments(binHex string) []string {
	pieces := thirds(binHex)
	for i := range pieces[1:] {
		pieces[i] += text(fmt.Sprintf("--- end of part %d ---", i+1))
		pieces[i+1] = text("---") + pieces[i+1]
	}
	return pieces
}

func binHexForms() []Message {
	want, second := chart.as(codec.BinHex), ledger.as(codec.BinHex)
	hqx := chart.binHex()
	banner := linesOf(hqx)[0] + eol
	oneLine := strings.ReplaceAll(chart.bareBinHex(), eol, "")
	between := text("", "From ada@example.org Tue Mar 14 09:26:53 1995", "From: ada@example.org", "Subject: more", "Content-Type: text/plain", "")
	inArchive := file{"chart.hqx", "TEXT", []byte(hqx), nil}
	return []Message{
		form("binhex", mixed(chart.binHexPart()), want),
		form("binhex-as-whole-message", chart.binHexPart(), want),
		form("binhex-pasted", pasted(hqx), want),
		form("binhex-pasted-without-mime", eol+greeting+hqx, want).edited(func(raw string) string { return replace(raw, text("MIME-Version: 1.0"), "") }),
		form("binhex-part-without-banner", mixed(part(binHexType, "", chart.bareBinHex())), want),
		form("binhex-pasted-without-banner", pasted(chart.bareBinHex()), want),
		form("binhex-other-banner", pasted(text("(This file must be converted; you knew that already.)")+chart.bareBinHex()), want),
		form("binhex-two-files", pasted(hqx+ledger.binHex()), want, second),
		form("binhex-two-files-one-banner", pasted(hqx+ledger.bareBinHex()), want, second),
		form("binhex-quoted", pasted(prefixed("> ", hqx)), want),
		form("binhex-quoted-twice", pasted(prefixed(">> ", hqx)), want),
		form("binhex-in-shell-archive", pasted(text("sed 's/^X//' > chart.hqx << 'EOF'")+prefixed("X", hqx)+text("EOF")), want),
		form("binhex-in-segments", pasted(strings.Join(segments(hqx), between)), want.noted("3 segments")),
		form("binhex-one-long-line", pasted(banner+oneLine+eol), want),
		form("binhex-narrow-lines", pasted(banner+wrapped(oneLine, 31)), want),
		form("binhex-blanks-and-blank-lines", pasted(strings.ReplaceAll(hqx, eol, "  "+eol+eol)), want),
		form("binhex-in-base64", mixed(encoded(binHexType, strings.ReplaceAll(hqx, eol, "\r"))), want),
		form("binhex-in-base64-text", encoded("text/plain", greeting+hqx), want),
		form("binhex-in-quoted-printable", part("text/plain", "quoted-printable", ebcdicSafe(quotedPrintable(greeting+banner+oneLine+eol, false))), want),
		form("binhex-labelled-octet-stream", mixed(part(octetStream, "7bit", hqx)), want),
		form("binhex-labelled-x-binhex40", mixed(part("application/x-binhex40", "", hqx)), want),
		form("binhex-labelled-binhex", mixed(part("application/binhex", "", hqx)), want),
		form("binhex-labelled-base64-but-plain", mixed(part(binHexType, "base64", hqx)), want.noted("not encoded")),
		form("binhex-as-transfer-encoding", mixed(part(withName("image/x-pict", chart.name), "mac-binhex40", hqx)), want),
		form("binhex-in-unknown-encoding", part("text/plain", "x-gateway", greeting+hqx), want),
		form("binhex-in-preamble", part("multipart/mixed; boundary=b", "", hqx+tree("b", letter)), want),
		form("binhex-in-epilogue", mixed()+eol+hqx, want),
		form("binhex-in-html", html(greeting+hqx), want),
		form("binhex-in-both-alternatives", multipart("alternative", "alt", pasted(hqx), html(greeting+hqx)), want),
		form("binhex-uuencoded", pasted(uuencoded("chart.hqx", hqx)), want),
		form("binhex-signed-in-the-clear", plain(text("-----BEGIN PGP SIGNED MESSAGE-----", "")+strings.ReplaceAll(strings.Join(segments(hqx), ""), "\n-", "\n- -")+
			text("-----BEGIN PGP SIGNATURE-----", "", "iQCVAwUB", "-----END PGP SIGNATURE-----")), want),
		form("binhex-sent-as-appledouble", mixed(inArchive.double()), inArchive.as(codec.AppleDouble), want.noted("in the data fork of")),
	}
}

// Sets returns files that span messages.
func Sets() []Set {
	hqx, inBinHex := chart.binHex(), []Find{chart.as(codec.BinHex).noted("joined from 3 messages")}
	posted := func(name, subject string, pieces []string, entity func(string) string) Set {
		set := Set{Name: name, Finds: inBinHex}
		for i, piece := range pieces {
			numbered := strings.ReplaceAll(subject, "#", fmt.Sprint(i+1))
			set.Pieces = append(set.Pieces, []byte(envelope(fmt.Sprint(name, i), numbered)+entity(piece)))
		}
		return set
	}
	partial := func(name, entity string, finds ...Find) Set {
		set := Set{Name: name, Finds: finds}
		for i, piece := range thirds(enclosed(entity)) {
			// Only the last piece has to tell the total.
			label := fmt.Sprintf(`message/partial; id="%s@example.org"; number=%d`, name, i+1) + strings.Repeat("; total=3", i/2)
			set.Pieces = append(set.Pieces, []byte(envelope(fmt.Sprint(name, i), "The files")+part(label, "", piece)))
		}
		return set
	}
	return []Set{
		partial("partial-double", mixed(chart.double()), chart.as(codec.AppleDouble).noted("joined from 3 messages")),
		partial("partial-binhex", chart.binHexPart(), inBinHex...),
		posted("posted-with-fraction", "chart.hqx (#/3)", thirds(hqx), pasted),
		posted("posted-with-part-of", "Tide chart, part # of 3", segments(hqx), pasted),
		posted("posted-with-markers-only", "Harbour chart", segments(hqx), plain),
		posted("posted-to-moderated-group", "v07i01#: Tides (part 0#/03)", segments(hqx), pasted),
		posted("posted-as-attachments", "Soundings [#/3]", thirds(hqx), func(piece string) string { return mixed(encoded(binHexType, piece)) }),
	}
}
