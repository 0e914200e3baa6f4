package local_test

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/extract/local"
)

// offered is what a source said about one message.
type offered struct {
	extract.Listing
	folder, outcome        string
	body, companion, doubt string
	paired                 bool
}

// recorder is a sink that remembers everything.
type recorder struct {
	dir      string
	need     func(catalog.Ref) extract.Need
	folders  []extract.Folder
	messages []offered
	problems []string
}

func (r *recorder) NewSpool() *catalog.Spool { return catalog.NewSpool(r.dir) }

func (r *recorder) Open(folder extract.Folder, _ uint32) (extract.FolderSink, error) {
	r.folders = append(r.folders, folder)
	return r, nil
}

func (r *recorder) Need(ref catalog.Ref) extract.Need {
	if r.need == nil {
		return extract.NeedScreening
	}
	return r.need(ref)
}

func (r *recorder) Expect(int)                          {}
func (r *recorder) Admit(extract.Listing) (bool, error) { return true, nil }
func (r *recorder) Refresh(l extract.Listing) error {
	return r.add(offered{Listing: l, outcome: "flags"})
}
func (r *recorder) Clear(l extract.Listing) error {
	return r.add(offered{Listing: l, outcome: "cleared"})
}

func (r *recorder) Fail(l extract.Listing, reason error) error {
	return r.add(offered{Listing: l, outcome: "failed", doubt: reason.Error()})
}

func (r *recorder) Deliver(m extract.Message) error {
	defer m.Close()
	got := offered{Listing: m.Listing, outcome: "mail", body: text(m.Body), doubt: m.Doubt, paired: m.Companion != nil}
	if m.Bare {
		got.outcome = "bare"
	}
	if got.paired {
		got.companion = text(m.Companion)
	}
	return r.add(got)
}

func (r *recorder) Finish(problem error) error {
	if problem != nil {
		r.problems = append(r.problems, problem.Error())
	}
	return nil
}

func (r *recorder) add(o offered) error {
	o.folder = r.folders[len(r.folders)-1].Name()
	r.messages = append(r.messages, o)
	return nil
}

func text(spool *catalog.Spool) string {
	content, err := io.ReadAll(spool.Reader())
	if err != nil {
		panic(err)
	}
	return string(content)
}

func (r *recorder) read(t testing.TB, path string, o local.Options) *recorder {
	t.Helper()
	r.dir = t.TempDir()
	source := must(local.Open(path, o))
	check(t, source.Read(t.Context(), extract.Request{Folders: must(source.Folders(t.Context()))}, r))
	check(t, source.Close())
	if left := must(os.ReadDir(r.dir)); len(left) > 0 {
		t.Errorf("%d spools were left open", len(left))
	}
	return r
}

func read(t testing.TB, path string) *recorder {
	t.Helper()
	return new(recorder).read(t, path, local.Options{})
}

func each[T, U any](items []T, pick func(T) U) []U {
	var picked []U
	for _, item := range items {
		picked = append(picked, pick(item))
	}
	return picked
}

func (r *recorder) names() []string { return each(r.folders, extract.Folder.Name) }
func (r *recorder) bodies() []string {
	return each(r.messages, func(o offered) string { return o.body })
}
func (r *recorder) keys() []string { return each(r.messages, func(o offered) string { return o.Key }) }

func (r *recorder) flags() []string {
	return each(r.messages, func(o offered) string { return strings.Join(o.Flags, " ") })
}

func (r *recorder) outcomes() []string {
	return each(r.messages, func(o offered) string { return o.folder + ": " + o.Location + ": " + o.outcome })
}

// files maps a path to its content. A path that ends in a slash is a directory.
type files map[string]string

func (f files) writeTo(t testing.TB, root string) string {
	t.Helper()
	for name, content := range f {
		dir, base := filepath.Split(name)
		check(t, os.MkdirAll(filepath.Join(root, dir), 0o700))
		if base != "" {
			check(t, os.WriteFile(filepath.Join(root, name), []byte(content), 0o600))
		}
	}
	return root
}

func (f files) write(t testing.TB) string {
	t.Helper()
	return f.writeTo(t, filepath.Join(t.TempDir(), "root"))
}

func writeOne(t testing.TB, name, content string) string {
	t.Helper()
	return filepath.Join(files{name: content}.write(t), name)
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func expect(t testing.TB, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("\n got %.300q\nwant %.300q", got, want)
	}
}

func letter(subject string) string {
	return "From: ann@example.org\nSubject: " + subject + "\n\nHello.\n"
}

const fromLine = "From ann@example.org Fri Mar 31 21:20:00 1995\n"

func mboxOf(messages ...string) string {
	return strings.Join(each(messages, func(m string) string { return fromLine + m + "\n" }), "")
}
