package reports_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/internal/testenv"
	"github.com/mac-archiver/mac-archiver/reports"
)

// browser is a tab that fails its test on any console message, dialog or request.
type browser struct {
	t   *testing.T
	ctx context.Context
}

func newBrowser(t *testing.T) browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(testenv.Tool(t, "chromium", "chromium")),
		chromedp.DisableGPU, chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.WSURLReadTimeout(2*time.Minute))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stopWaiting := context.WithTimeout(context.Background(), 5*time.Minute)
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	var mu sync.Mutex
	var offences []string
	t.Cleanup(func() {
		closeTab()
		stopBrowser()
		stopWaiting()
		mu.Lock()
		defer mu.Unlock()
		want(t, "console messages, dialogs and requests", strings.Join(offences, "\n"), "")
	})
	check(chromedp.Listen(ctx, func(event any) {
		mu.Lock()
		defer mu.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if url := e.Request.URL; !strings.HasPrefix(url, "data:") && !strings.HasSuffix(url, "/report.html") {
				offences = append(offences, url)
			}
		case *log.EventEntryAdded:
			offences = append(offences, e.Entry.Text)
		case *runtime.EventExceptionThrown:
			offences = append(offences, e.ExceptionDetails.Text)
		case *runtime.EventConsoleAPICalled, *page.EventJavascriptDialogOpening:
			offences = append(offences, fmt.Sprintf("%T", e))
		}
	}))
	return browser{t, ctx}
}

func (b browser) show(archive *catalog.Archive, query catalog.Query) {
	path := filepath.Join(b.t.TempDir(), "report.html")
	must(reports.HTML(b.t.Context(), archive, path, reports.HTMLOptions{Query: query}))
	check(chromedp.Do(b.ctx, chromedp.EmulateViewport(1200, 900), chromedp.Navigate("file://"+path)))
}

func (b browser) eval(expression string) string {
	return must(chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+expression+")")))
}

func (b browser) texts(selector string) string {
	return b.eval(fmt.Sprintf(`[...document.querySelectorAll(%q)].map(e => e.innerText.replace(/\s+/g, " ").trim()).join("|")`, selector))
}

func (b browser) names() string { return b.texts("#rows button") }

func (b browser) keys(keys string) { check(chromedp.Do(b.ctx, chromedp.KeyEvent(keys))) }

// press works a control by keyboard.
func (b browser) press(selector string) {
	b.eval(fmt.Sprintf("document.querySelector(%q).focus()", selector))
	b.keys(kb.Enter)
}

func (b browser) search(text string) {
	b.eval(`document.getElementById("search").select()`)
	b.keys(kb.Backspace + text)
}

func TestPageInChromium(t *testing.T) {
	b := newBrowser(t)
	for name, test := range map[string]func(*testing.T, browser){
		"search and sort": testSearchAndSort, "pictures": testPictures, "looks": testLooks,
		"text from mail": testTextFromMail, "pages": testPages, "nothing found": testNothingFound,
	} {
		t.Run(name, func(t *testing.T) { test(t, browser{t, b.ctx}) })
	}
}

func testSearchAndSort(t *testing.T, b browser) {
	archive := demoArchive(t)
	b.show(archive, catalog.Query{})
	wantIn(t, b.texts("header"), "14 Macintosh files", "1993–1999", string(must(archive.LatestRun(t.Context())).Digest))
	b.keys("/")
	want(t, "focus after /", b.eval("document.activeElement.id"), "search")
	b.search("RESUME")
	want(t, "search without case or accents", b.names(), "Résumé")
	b.search("hypercard vogel")
	want(t, "search for two words", b.names(), "Vögel der Nordsee")
	b.search("image")
	b.press("[data-sort=name] button")
	want(t, "by name", b.names(), "Coucher de soleil.jpg|Field Notes 1993.image|Mandelbrot.gif|Visitors 1998.png")
	b.press("[data-sort=size] button")
	b.keys(kb.Enter)
	want(t, "by size, downwards", b.names(), "Field Notes 1993.image|Mandelbrot.gif|Coucher de soleil.jpg|Visitors 1998.png")
	b.press(`.timeline [data-label="1994"]`)
	want(t, "in one year", b.names(), "Mandelbrot.gif")
	b.press("#rows button")
	wantIn(t, b.texts("dialog[open]"), "Mandelbrot.gif", "GIFf/GKON")
	b.keys(kb.Escape)
	b.press("#filter")
	want(t, "without the filter", b.texts("#showing"), "4 of 14 files")
}

func testPictures(t *testing.T, b browser) {
	b.show(demoArchive(t), catalog.Query{})
	must(chromedp.Run(b.ctx, chromedp.Poll[bool]("[...document.images].every(image => image.complete)")))
	want(t, "icons that decode", b.eval(`[...document.querySelectorAll("#rows .icon")].filter(i => i.naturalWidth === 32).length`), "14")
	want(t, "thumbnails that decode", b.eval(`[...document.querySelectorAll("#rows .thumbnail")].filter(i => i.naturalWidth > 32).length`), "3")
}

func testLooks(t *testing.T, b browser) {
	b.show(demoArchive(t), catalog.Query{})
	background := func(scheme string) string {
		must(chromedp.Call(b.ctx, emulation.SetEmulatedMedia,
			emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}}))
		return b.eval("getComputedStyle(document.body).backgroundColor")
	}
	want(t, "dark looks like light", background("dark") == background("light"), false)
	check(chromedp.Do(b.ctx, chromedp.EmulateViewport(360, 700)))
	want(t, "fits a phone", b.eval("document.documentElement.scrollWidth <= 360"), "true")
}

func testTextFromMail(t *testing.T, b browser) {
	const hostile = `<script>console.log(1)</script><!--<script>"'><img src=x>{{.}}`
	archive := withMigration(t, build(t, func(b *builder) {
		b.enter(hostile, hostile)
		find := damaged(b.file(hostile), hostile)
		find.Mac.Comment = hostile
		b.mail(hostile, find, b.file("Icon\r"))
		b.skip(catalog.Failed, "refused "+hostile)
	}), "not taken "+hostile)
	b.show(archive, catalog.Query{Sources: []string{hostile}})
	want(t, "names", b.names(), hostile+`|Icon\r`)
	wantIn(t, b.texts("header"), "source “"+hostile+"”", "incomplete")
	wantIn(t, b.texts("#completeness tr"), hostile+" 2 1 0 0 1 2")
	wantIn(t, b.texts("#problems"), hostile+" damaged", "refused "+hostile)
	wantIn(t, b.texts("#migration"), "new.example.org 2 0 0 1", "not taken "+hostile)
	b.press("[data-field=folder]")
	want(t, "filtered by the folder", b.names(), hostile+`|Icon\r`)
	b.press("#rows button")
	wantIn(t, b.texts("dialog"), "Comment "+hostile)
	want(t, "scripts and images", b.eval("[document.scripts.length, document.images.length]"), "3,0")
}

func testPages(t *testing.T, b browser) {
	b.show(manyFiles(t, 250), catalog.Query{})
	want(t, "first page", b.texts("#showing"), "250 files, showing 1 to 100")
	b.press("#next")
	b.keys(kb.Enter + kb.Enter)
	want(t, "last page", b.texts("#showing"), "250 files, showing 201 to 250")
	want(t, "rows on paper", b.eval(`(dispatchEvent(new Event("beforeprint")), document.getElementById("rows").children.length)`), "250")
}

func testNothingFound(t *testing.T, b browser) {
	b.show(build(t, func(*builder) {}), catalog.Query{})
	wantIn(t, b.texts("main"), "0 Macintosh files", "No message failed.")
}

func TestAReportReplacesOnlyAReport(t *testing.T) {
	archive, path := demoArchive(t), filepath.Join(t.TempDir(), "index.html")
	want(t, "counts", must(reports.HTML(t.Context(), archive, path, reports.HTMLOptions{})), reports.Reported{Files: 14, Icons: 14, Thumbnails: 3})
	first := must(os.ReadFile(path))
	must(reports.HTML(t.Context(), archive, path, reports.HTMLOptions{}))
	want(t, "the second report", hashOf(must(os.ReadFile(path))), hashOf(first))

	check(os.WriteFile(path, []byte("<!doctype html>mine"), 0o600))
	_, err := reports.HTML(t.Context(), archive, path, reports.HTMLOptions{})
	want(t, "refused", errors.Is(err, fs.ErrExist), true)
	want(t, "the folder", fmt.Sprint(tree(filepath.Dir(path))), "map[index.html:<!doctype html>mine]")
}

func TestAReportSaysWhenTheArchiveIsDamaged(t *testing.T) {
	archive := demoArchive(t)
	spoil(archive, must(archive.File(t.Context(), 1)).Rsrc.Hash)
	var out strings.Builder
	counts, err := reports.HTML(t.Context(), archive, "-", reports.HTMLOptions{Stdout: &out})
	want(t, "error", errors.Is(err, catalog.ErrDamagedObject), true)
	want(t, "files", counts.Files, 14)
	want(t, "the page says so", strings.Contains(out.String(), "The archive itself is damaged"), true)
}
