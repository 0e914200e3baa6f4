package convert_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/extract/convert"
	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

// checkReaders converts messages, and has Python and munpack get every sound data fork out under its name.
func checkReaders(t *testing.T, messages map[string]string) {
	var names, copies []string
	var results []convert.Result
	for name, original := range messages {
		copied, result := converted(t, original)
		names, copies, results = append(names, name), append(copies, copied), append(results, result)
	}
	for i, leaves := range pythonReads(t, copies...) {
		t.Run(names[i], func(t *testing.T) {
			_, forks := scanned(t, messages[names[i]])
			result := results[i]
			if slices.ContainsFunc(result.Left, func(l convert.Left) bool { return l.Reason == convert.Sealed }) {
				forks = nil
			}
			if len(result.Converted) != len(forks) {
				t.Fatalf("%d sound data forks gave %+v", len(forks), result)
			}
			for j, a := range result.Converted {
				at := slices.IndexFunc(leaves, func(l leaf) bool {
					return l.Name == a.Name && l.Type == a.MediaType && hashOf(string(l.Body)) == forks[j]
				})
				if at < 0 {
					t.Fatalf("Python finds no %+v in:\n%.3000s", a, copies[i])
				}
				checkMunpack(t, copies[i], leaves[at])
			}
		})
	}
}

// checkMunpack allows for munpack's own ways: it reads files with LF, drops the CRs of text, and simplifies names.
func checkMunpack(t *testing.T, message string, want leaf) {
	dir := t.TempDir()
	command := exec.CommandContext(t.Context(), testenv.Tool(t, "munpack", "mpack"), "-q", "-C", dir)
	command.Stdin = strings.NewReader(strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(message))
	listing, _ := command.CombinedOutput() // Its exit status is that of the oddest part.
	body := string(want.Body)
	if strings.HasPrefix(want.Type, "text/") {
		body = strings.ReplaceAll(body, "\r", "")
	}
	simplified := strings.Map(func(r rune) rune {
		if r > '~' || strings.ContainsRune(" !$&*()|'\";<>[]{}?/`\\", r) {
			return '?'
		}
		return r
	}, want.Name)
	for _, path := range must(filepath.Glob(filepath.Join(dir, simplified+"*"))) {
		if string(must(os.ReadFile(path))) == body {
			return
		}
	}
	t.Errorf("munpack finds no %q, but:\n%s\nin:\n%.3000s", want.Name, listing, message)
}

func TestReadersOpenEveryShape(t *testing.T) {
	messages := map[string]string{}
	for _, s := range shapes() {
		messages[s.name] = strings.ReplaceAll(envelope+s.message, "\n", "\r\n")
	}
	checkReaders(t, messages)
}

func TestReadersOpenTheCorpus(t *testing.T) {
	messages := map[string]string{}
	for _, path := range must(filepath.Glob(filepath.Join(testenv.Corpus(t), "*", "*"))) {
		content := string(must(os.ReadFile(path)))
		switch name := filepath.Base(path); filepath.Ext(name) {
		case ".eml":
			messages[name] = content
		case ".header":
			messages[name] = envelope + multipart("appledouble", encodedPart("application/applefile", content), picture.dataHalf())
		case ".hqx":
			messages["pasted "+name] = envelope + "\nHere it is.\n" + content
			fallthrough
		default:
			messages[name] = envelope + multipart("mixed", "\nHello.", encodedPart("application/octet-stream", content))
		}
	}
	if len(messages) == 0 {
		t.Fatal("the corpus is empty")
	}
	checkReaders(t, messages)
}
