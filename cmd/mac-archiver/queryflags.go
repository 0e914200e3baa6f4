package main

import (
	"errors"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spf13/pflag"
	"golang.org/x/text/unicode/norm"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec"
)

const queryHelp = `WORDS must all occur, each as the start of a word, in a file's name, its comment,
or the subject or sender of its message. Case and accents are ignored. Every
filter must match, and a filter that is given twice takes either value.`

// queryFlags select files, for list, export and report.
type queryFlags struct {
	selection catalog.Query
	// formats holds file formats, and whatever else the command lets --format take.
	formats []codec.Format
}

var fileFormats = []codec.Format{codec.AppleSingle, codec.AppleDouble, codec.BinHex, codec.MacBinary, codec.FS}

func addQueryFlags(flags *pflag.FlagSet, formatUsage string, otherFormats ...codec.Format) *queryFlags {
	f := &queryFlags{}
	q := &f.selection
	flags.StringArrayVar(&q.Sources, "source", nil, "only files from a source whose address holds this `TEXT`")
	flags.StringArrayVar(&q.Folders, "folder", nil, "only files in the folder with this `NAME`, or inside it")
	flags.Var(choicesFlag[codec.Format]{&f.formats, slices.Concat(otherFormats, fileFormats)}, "format",
		formatUsage+"only files of this `FORMAT`: applesingle, appledouble, binhex, macbinary or fs")
	flags.Var(choicesFlag[catalog.Status]{&q.Statuses, []catalog.Status{catalog.OK, catalog.Damaged, catalog.Unreadable}}, "status",
		"only files with this `STATUS`: ok, damaged or unreadable")
	flags.Var((*codesFlag)(&q.Types), "type", "only files with this type code, such as TEXT")
	flags.Var((*codesFlag)(&q.Creators), "creator", "only files with this creator code, such as MSWD")
	flags.Var((*dateFlag)(&q.Since), "since", "only files dated on or after this (modified, else created, else mailed)")
	flags.Var((*dateFlag)(&q.Before), "before", "only files dated before this")
	flags.Int64Var(&q.RunID, "run", 0, "only files that the run with this `NUMBER` added")
	return f
}

func (f *queryFlags) query(words []string) (catalog.Query, error) {
	q := f.selection
	q.Words = words
	for _, format := range f.formats {
		if slices.Contains(fileFormats, format) {
			q.Formats = append(q.Formats, format)
		}
	}
	return q, checkDateRange(q.Since, q.Before)
}

// choicesFlag collects some of a few words, from repeated flags or separated by commas.
type choicesFlag[T ~string] struct {
	values  *[]T
	choices []T
}

func (c choicesFlag[T]) Set(text string) error {
	for word := range strings.SplitSeq(text, ",") {
		var value T
		if err := choice(&value, c.choices...).Set(strings.TrimSpace(word)); err != nil {
			return err
		}
		*c.values = append(*c.values, value)
	}
	return nil
}

func (choicesFlag[T]) String() string { return "" }
func (choicesFlag[T]) Type() string   { return "WORD" }

// codesFlag collects type or creator codes.
type codesFlag []string

func (c *codesFlag) Set(text string) error {
	text = norm.NFC.String(text)
	if length := utf8.RuneCountInString(text); length < 1 || length > 4 {
		return errors.New("a code has up to four characters, and its case matters; repeat the flag for several codes")
	}
	*c = append(*c, text)
	return nil
}

func (*codesFlag) String() string { return "" }
func (*codesFlag) Type() string   { return "CODE" }
