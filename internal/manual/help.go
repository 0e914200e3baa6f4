package main

import (
	"regexp"
	"slices"
	"strings"
)

const programName = "mac-archiver"

// page is one command's help, cut at cobra's headings.
type page struct {
	// command is empty for the program itself.
	command, summary, description string
	usage, examples               string
	commands, flags, globalFlags  []entry
}

// entry is a line of a list of commands or flags.
type entry struct{ term, meaning string }

var (
	heading   = regexp.MustCompile(`(?m)^(Usage|Aliases|Examples|Available Commands|Flags|Global Flags):\n|^Use ".* --help" .*`)
	entryLine = regexp.MustCompile(`^ +(-.*?)  +(.*)|^  (\w\S*) +(.*)`)
)

// readPages returns the program's own page, and then one for each command.
func readPages(program string) ([]page, error) {
	help, err := output(program, "--help")
	if err != nil {
		return nil, err
	}
	root := parseHelp(help)
	root.summary = "Rescue the Macintosh files in old mail, and migrate mailboxes exactly"
	pages := []page{root}
	for _, command := range root.commands {
		if help, err = output(program, command.term, "--help"); err != nil {
			return nil, err
		}
		p := parseHelp(help)
		p.command, p.summary = command.term, command.meaning
		p.flags = slices.DeleteFunc(p.flags, func(e entry) bool { return e.term == "-h, --help" })
		pages = append(pages, p)
	}
	return pages, nil
}

func parseHelp(help string) page {
	bodies := heading.Split(help, -1)
	sections := map[string]string{}
	for i, match := range heading.FindAllStringSubmatch(help, -1) {
		sections[match[1]] = strings.TrimRight(bodies[i+1], "\n")
	}
	return page{
		description: strings.TrimSpace(bodies[0]), usage: unindent(sections["Usage"]), examples: unindent(sections["Examples"]),
		commands: entries(sections["Available Commands"]), flags: entries(sections["Flags"]), globalFlags: entries(sections["Global Flags"]),
	}
}

func unindent(text string) string {
	return strings.ReplaceAll(strings.TrimPrefix(text, "  "), "\n  ", "\n")
}

func entries(section string) []entry {
	var list []entry
	for line := range strings.Lines(section) {
		if match := entryLine.FindStringSubmatch(line); match != nil {
			list = append(list, entry{match[1] + match[3], match[2] + match[4]})
		} else if len(list) > 0 {
			list[len(list)-1].meaning += " " + strings.TrimSpace(line)
		}
	}
	return list
}
