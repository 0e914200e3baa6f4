package main

import (
	"fmt"
	"strings"
	"unicode"
)

func (p page) manName() string { return strings.TrimSuffix(programName+"-"+p.command, "-") }

func roff(p page, version string, all []page) string {
	var text strings.Builder
	version, _, _ = strings.Cut(version, " (")
	fmt.Fprintf(&text, ".TH %s 1 \"\" \"%s\"\n.nh\n.ad l\n", escape(strings.ToUpper(p.manName())), escape(version))
	fmt.Fprintf(&text, ".SH NAME\n%s \\- %s\n", escape(p.manName()), escape(p.summary))
	fmt.Fprintf(&text, ".SH SYNOPSIS\n.nf\n%s\n.fi\n", escape(p.usage))
	fmt.Fprintf(&text, ".SH DESCRIPTION\n%s\n", strings.ReplaceAll(escape(p.description), "\n\n", "\n.PP\n"))
	writeList(&text, "COMMANDS", p.commands)
	writeList(&text, "OPTIONS", p.flags)
	writeList(&text, "GLOBAL OPTIONS", p.globalFlags)
	fmt.Fprintf(&text, ".SH EXAMPLES\n.nf\n%s\n.fi\n", escape(p.examples))
	var others []string
	for _, other := range all {
		if (other.command == "") != (p.command == "") {
			others = append(others, `\fB`+escape(other.manName())+`\fR(1)`)
		}
	}
	fmt.Fprintf(&text, ".SH SEE ALSO\n%s\n", strings.Join(others, ",\n"))
	return text.String()
}

func writeList(text *strings.Builder, title string, list []entry) {
	if len(list) > 0 {
		fmt.Fprintf(text, ".SH %s\n", title)
	}
	for _, e := range list {
		fmt.Fprintf(text, ".TP\n\\fB%s\\fR\n%s\n", escape(e.term), escape(e.meaning))
	}
}

// roffEscaper keeps what is copied from a page fit for a shell, and a dot that starts a line from being a request.
var roffEscaper = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, "~", `\(ti`, "^", `\(ha`, "\n.", "\n\\&.")

func escape(text string) string {
	var escaped strings.Builder
	for _, r := range roffEscaper.Replace("\n" + text)[1:] {
		if r > unicode.MaxASCII {
			fmt.Fprintf(&escaped, `\[u%04X]`, r)
		} else {
			escaped.WriteRune(r)
		}
	}
	return escaped.String()
}
