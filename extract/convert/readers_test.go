package convert_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/extract/convert"
	"github.com/mac-archiver/mac-archiver/internal/oddmail"
	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

// sample is a message with the hashes of the data forks that must become attachments.
type sample struct {
	name, message string
	forks         []string
}

func scannedSample(t *testing.T, name, message string) sample {
	_, forks := scanned(t, message)
	return sample{name, message, forks}
}

// checkReaders converts messages, and has Python and munpack get every data fork out under its name.
func checkReaders(t *testing.T, samples []sample) {
	var copies []string
	var results []convert.Result
	for _, s := range samples {
		copied, result := converted(t, s.message)
		copies, results = append(copies, copied), append(results, result)
	}
	for i, leaves := range pythonReads(t, copies...) {
		t.Run(samples[i].name, func(t *testing.T) {
			forks, result := samples[i].forks, results[i]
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
				if !strings.Contains(leaves[at].Within, "global") { // munpack is older than message/global.
					checkMunpack(t, copies[i], leaves[at])
				}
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
	var samples []sample
	for _, s := range shapes() {
		samples = append(samples, scannedSample(t, s.name, strings.ReplaceAll(envelope+s.message, "\n", "\r\n")))
	}
	checkReaders(t, samples)
}

func TestReadersOpenEveryOddForm(t *testing.T) {
	var samples []sample
	for _, m := range oddmail.All() {
		s := sample{name: m.Name, message: string(m.Raw)}
		isSigned := strings.Contains(s.message, "multipart/signed") || strings.Contains(s.message, "PGP SIGNED")
		for _, find := range m.Finds {
			if find.Status == oddmail.OK && len(find.Data) > 0 && !isSigned {
				s.forks = append(s.forks, hashOf(string(find.Data)))
			}
		}
		samples = append(samples, s)
	}
	checkReaders(t, samples)
}

func TestReadersOpenTheCorpus(t *testing.T) {
	var samples []sample
	for _, path := range must(filepath.Glob(filepath.Join(testenv.Corpus(t), "*", "*"))) {
		name, message := filepath.Base(path), string(must(os.ReadFile(path)))
		switch filepath.Ext(name) {
		case ".eml":
		case ".header":
			message = envelope + multipart("appledouble", encodedPart("application/applefile", message), picture.dataHalf())
		case ".hqx":
			samples = append(samples, scannedSample(t, "pasted "+name, envelope+"\nHere it is.\n"+message))
			fallthrough
		default:
			message = envelope + multipart("mixed", "\nHello.", encodedPart("application/octet-stream", message))
		}
		samples = append(samples, scannedSample(t, name, message))
	}
	if !slices.ContainsFunc(samples, func(s sample) bool { return len(s.forks) > 0 }) {
		t.Fatal("the corpus holds no data fork")
	}
	checkReaders(t, samples)
}
