package scan

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

// The forms are written by this project, so other programs confirm that they mean what they claim.
func TestOtherProgramsReadTheSameDataForks(t *testing.T) {
	for _, peer := range []struct {
		tool, debianPackage string
		arguments, forms    []string
	}{
		{"munpack", "mpack", []string{"-q"}, []string{"double", "double-data-first", "mime-forwarded", "base64-one-line"}},
		{"uudeview", "uudeview", []string{"-i", "-q"}, []string{"double-uuencoded-inline", "double-uuencode-transfer", "binhex"}},
		{"unar", "unar", []string{"-q", "-D"}, []string{"binhex-pasted", "binhex-as-whole-message"}},
	} {
		for _, name := range peer.forms {
			t.Run(peer.tool+"/"+name, func(t *testing.T) {
				raw, dir := replaceAll(formNamed(t, name).Raw, "\r\n", "\n"), t.TempDir()
				must(t, os.WriteFile(filepath.Join(dir, "mail.hqx"), raw, 0o600))
				command := exec.CommandContext(t.Context(), testenv.Tool(t, peer.tool, peer.debianPackage), append(peer.arguments, "mail.hqx")...)
				command.Dir = dir
				output, err := command.CombinedOutput()
				must(t, err)
				written, err := os.ReadDir(dir)
				must(t, err)
				ours := scanFolder(t, raw)[0].data
				if !slices.ContainsFunc(written, func(file os.DirEntry) bool {
					theirs, err := os.ReadFile(filepath.Join(dir, file.Name()))
					return err == nil && bytes.Equal(theirs, ours)
				}) {
					t.Errorf("none of %v is the data fork: %s", written, output)
				}
			})
		}
	}
}
