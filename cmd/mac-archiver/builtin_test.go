package main

import (
	"io"
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestEveryCommandHasExamplesWithRealFlags(t *testing.T) {
	root := newRootCommand(newApp(io.Discard, os.Stderr))
	call, flag := regexp.MustCompile(`mac-archiver ([a-z]+)([^|\n]*)`), regexp.MustCompile(` --([a-z-]+)`)
	for _, command := range allCommands(root) {
		if !strings.Contains(command.UsageString(), "Examples:") || !strings.Contains(command.Example, command.CommandPath()) {
			t.Errorf("the help of %s has no example of it", command.CommandPath())
		}
		for _, example := range call.FindAllStringSubmatch(strings.ReplaceAll(command.Example, "\\\n", " "), -1) {
			called, _, err := root.Find([]string{example[1]})
			if err != nil {
				t.Errorf("%s: %v", example[0], err)
				continue
			}
			for _, name := range flag.FindAllStringSubmatch(example[2], -1) {
				if called.Flag(name[1]) == nil {
					t.Errorf("%s: there is no flag --%s", example[0], name[1])
				}
			}
		}
	}
}
