package main

import (
	"fmt"
	"strings"
)

var markdownEscaper = strings.NewReplacer(`\`, `\\`, "*", `\*`, "<", `\<`, "|", `\|`, "$", `\$`, "`", "\\`")

func markdown(pages []page) string {
	var text strings.Builder
	text.WriteString("# Commands\n\nThis page is generated from `--help` by `go run ./internal/manual`.\n")
	for _, p := range pages {
		if p.command != "" {
			fmt.Fprintf(&text, "\n## %s\n", p.command)
		}
		// The help's line breaks and indents carry meaning, so it stays as the terminal shows it.
		fmt.Fprintf(&text, "\n```text\n%s\n\n%s\n```\n\n```sh\n%s\n```\n", p.usage, p.description, p.examples)
		commandTerm := "`%s`"
		if p.command == "" {
			commandTerm = "[`%s`](#%[1]s)"
		}
		writeTable(&text, "Command", commandTerm, p.commands)
		writeTable(&text, "Flag", "`%s`", p.flags)
	}
	return text.String()
}

func writeTable(text *strings.Builder, title, termFormat string, list []entry) {
	if len(list) > 0 {
		fmt.Fprintf(text, "\n| %s | Meaning |\n|---|---|\n", title)
	}
	for _, e := range list {
		fmt.Fprintf(text, "| %s | %s |\n", fmt.Sprintf(termFormat, strings.ReplaceAll(e.term, "|", `\|`)), markdownEscaper.Replace(e.meaning))
	}
}
