// Command manual writes the command reference and the man pages from what a built mac-archiver prints for --help.
//
// It stands in for cobra/doc, which would have to be linked into the program, and which reads help text as Markdown.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

func main() {
	log.SetFlags(0)
	program := flag.String("program", "", "the built program (default: build it from the current folder)")
	reference := flag.String("reference", "docs/commands.md", "the Markdown file to write")
	manDir := flag.String("man", "", "write man pages into this folder instead")
	flag.Parse()
	if err := run(*program, *reference, *manDir); err != nil {
		log.Fatal(err)
	}
}

func run(program, reference, manDir string) error {
	if program == "" {
		dir, err := os.MkdirTemp("", "manual-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(dir)
		program = filepath.Join(dir, programName)
		if _, err := output("go", "build", "-o", program, "./cmd/"+programName); err != nil {
			return err
		}
	}
	pages, err := readPages(program)
	if err != nil {
		return err
	}
	if manDir == "" {
		return os.WriteFile(reference, []byte(markdown(pages)), 0o644)
	}
	version, err := output(program, "--version")
	for _, p := range pages {
		err = errors.Join(err, os.WriteFile(filepath.Join(manDir, p.manName()+".1"), []byte(roff(p, version, pages)), 0o644))
	}
	return err
}

func output(program string, arguments ...string) (string, error) {
	command := exec.Command(program, arguments...)
	command.Stderr = os.Stderr
	text, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w", command, err)
	}
	return strings.TrimSpace(string(text)), nil
}
