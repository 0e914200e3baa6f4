package main

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/mac-archiver/mac-archiver/internal/mailgen"
)

// decoders write the data fork into their working folder.
var decoders = []struct {
	command []string
	targets []float64
}{
	{[]string{"hexbin", "-d"}, []float64{4, 8}},
	{[]string{"uudeview", "-i", "-q"}, nil},
	{[]string{"unar", "-quiet"}, nil},
}

func (b *bench) binHex() error {
	return inScratch(b.ramDisk, func(ram string) error {
		forkSize, input := int64(b.scaled(64<<20)), filepath.Join(ram, "large.hqx")
		file, err := generateFile(input, func(w io.Writer) (mailgen.File, error) { return mailgen.WriteBinHex(w, forkSize) })
		if err != nil {
			return err
		}
		var ours series
		if err := b.repeat(ram, func(dir string) error { return b.timeArchiver(&ours, dir, []mailgen.File{file}, "extract", input) }); err != nil {
			return err
		}
		result := newRow(ours, fmt.Sprintf("Decode, check, hash and store BinHex with a %d MiB fork, on a RAM disk", forkSize>>20))
		for _, decoder := range decoders {
			var theirs series
			if err := b.repeat(ram, func(dir string) error {
				return errors.Join(b.time(&theirs, dir, slices.Concat(decoder.command, []string{input})...), requireFork(dir, file))
			}); err != nil {
				return err
			}
			result.against(decoder.command[0], theirs, decoder.targets...)
		}
		b.print(result)
		return nil
	})
}

func generateFile(path string, write func(io.Writer) (mailgen.File, error)) (mailgen.File, error) {
	out, err := os.Create(path)
	if err != nil {
		return mailgen.File{}, err
	}
	file, err := write(out)
	return file, errors.Join(err, out.Close())
}

func requireFork(dir string, want mailgen.File) error {
	paths, err := filepath.Glob(filepath.Join(dir, want.Name+"*"))
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil || fmt.Sprintf("%x", sha256.Sum256(content)) == want.DataSHA256 {
			return err
		}
	}
	return errors.Join(err, fmt.Errorf("none of %q is the data fork", paths))
}
