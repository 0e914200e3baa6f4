// Package page writes the HTML report: one file that asks the network for nothing.
//
// The summaries are markup, made by html/template. The files are JSON, of which a script draws one page
// at a time as text nodes. A content security policy allows that one script and no request.
package page

import (
	"bufio"
	"cmp"
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"strconv"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
	"github.com/mac-archiver/mac-archiver/reports/internal/row"
)

// Signature is how every report starts.
const Signature = "<!doctype html>\n<html lang=\"en\" data-generator=\"mac-archiver\">\n"

var (
	//go:embed page.html
	markup string
	//go:embed page.css
	styles string
	//go:embed page.js
	script string
)

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"text": terminal.Text, "size": terminal.Size, "number": number, "count": count, "percent": percent,
	"place": row.Place, "reason": row.Reason, "ending": row.Ending, "outcome": row.CopyOutcome,
	"moment": func(t time.Time) string { return row.When(t, "2 January 2006, 15:04 UTC") },
	"styles": func() template.CSS { return template.CSS(styles) },
	"script": func() template.JS { return template.JS(script) },
	"scriptHash": func() string {
		sum := sha256.Sum256([]byte(script))
		return base64.StdEncoding.EncodeToString(sum[:])
	},
}).Parse(markup))

// Result says what a page holds.
type Result struct {
	Files, Icons, Thumbnails int64
	// Faults counts the files with an object that is missing or fails its hash, and FirstFault is one's error.
	Faults     int64
	FirstFault error
}

// Write writes the page for the selected files. progress, if set, is told how many are done.
func Write(ctx context.Context, w io.Writer, archive *catalog.Archive, query catalog.Query, progress func(int64)) (Result, error) {
	v := &view{Selection: describe(query)}
	if err := v.readRecord(ctx, archive); err != nil {
		return Result{}, err
	}
	files := newCollector(archive, v)
	defer files.discard()
	for file, err := range archive.Files(ctx, query) {
		if err == nil {
			err = files.add(ctx, &file)
		}
		if err != nil {
			return Result{}, err
		}
		if progress != nil {
			progress(v.Files)
		}
	}
	files.finish()

	out := bufio.NewWriterSize(w, 64<<10)
	_, _ = out.WriteString(Signature) // The buffer keeps the error.
	return v.Result, cmp.Or(
		templates.ExecuteTemplate(out, "page", v),
		files.rows.writeTo(out, "file-data"),
		files.pictures.writeTo(out, "picture-data"),
		templates.ExecuteTemplate(out, "end", v),
		out.Flush())
}

// number groups the digits in threes.
func number(n int64) string {
	digits := strconv.FormatInt(n, 10)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

func count(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return number(n) + " " + noun
}

func percent(part, whole int64) string {
	return strconv.FormatFloat(100*float64(part)/float64(max(whole, 1)), 'f', 2, 64)
}
