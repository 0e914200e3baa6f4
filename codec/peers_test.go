package codec_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
	"github.com/mac-archiver/mac-archiver/codec/binhex"
	"github.com/mac-archiver/mac-archiver/codec/internal/codectest"
	"github.com/mac-archiver/mac-archiver/codec/macbinary"
	"github.com/mac-archiver/mac-archiver/internal/testenv"
)

var (
	peerFile = &codec.File{
		Name: "Notes", Finder: codec.NewFinderInfo("TEXT", "ttxt", 0),
		Created: codec.Date{Time: time.Unix(1e9, 0)}, Modified: codec.Date{Time: time.Unix(1.1e9, 0)},
	}
	peerData     = slices.Concat(codectest.Noise(70_001), bytes.Repeat([]byte{0x90}, 300), make([]byte, 0x90), []byte("\x90aaaa\x90"))
	peerResource = slices.Concat(make([]byte, 1000), codectest.Noise(333))
)

// runPeer runs a program in a new folder that holds input as the file "in", which is also its standard input.
func runPeer(t *testing.T, input []byte, tool, debianPackage string, args ...string) (read func(name string) []byte, stdout []byte) {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, tool, debianPackage), args...)
	cmd.Dir, cmd.Stdin, cmd.Stderr = t.TempDir(), bytes.NewReader(input), &stderr
	codectest.Must(t, os.WriteFile(filepath.Join(cmd.Dir, "in"), input, 0o600))
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", tool, err, stdout, &stderr)
	}
	return func(name string) []byte {
		content, err := os.ReadFile(filepath.Join(cmd.Dir, name))
		codectest.Must(t, err)
		return content
	}, stdout
}

func TestUnarReadsWhatWeWrite(t *testing.T) {
	for name, encode := range map[string]codectest.Encoder{"AppleSingle": applefile.EncodeSingle, "BinHex": binhex.Encode, "MacBinary": macbinary.Encode} {
		t.Run(name, func(t *testing.T) {
			read, _ := runPeer(t, codectest.Encode(t, encode, peerFile, peerData, peerResource), "unar", "unar", "-D", "-k", "hidden", "in")
			got := codectest.Decode(t, applefile.Decode, read("._Notes"))
			got.Data = read("Notes")
			got.WantIntact(t, peerData, peerResource)
			codectest.Equal(t, "codes", got.Finder.Type()+got.Finder.Creator(), "TEXTttxt")
		})
	}
}

func TestUnarReadsOurAppleDoubleHeader(t *testing.T) {
	var header bytes.Buffer
	codectest.Must(t, applefile.EncodeDouble(&header, peerFile, codectest.Fork(peerResource)))
	read, _ := runPeer(t, header.Bytes(), "unar", "unar", "-D", "-k", "hidden", "in")
	codectest.Decode(t, applefile.Decode, read("._Notes")).WantIntact(t, nil, peerResource)
}

func TestMacutilsReadWhatWeWrite(t *testing.T) {
	for tool, encode := range map[string]codectest.Encoder{"hexbin": binhex.Encode, "macsave": macbinary.Encode} {
		t.Run(tool, func(t *testing.T) {
			read, _ := runPeer(t, codectest.Encode(t, encode, peerFile, peerData, peerResource), tool, "macutils", "-3")
			codectest.Decoded{File: peerFile, Data: read("Notes.data"), Resource: read("Notes.rsrc")}.WantForks(t, peerData, peerResource)
		})
	}
}

func TestWeReadWhatMacutilsWrite(t *testing.T) {
	_, text := runPeer(t, codectest.Encode(t, macbinary.Encode, peerFile, peerData, peerResource), "binhex", "macutils", "in")
	read, _ := runPeer(t, text, "hexbin", "macutils", "-b")
	files := append(decodeAny(t, text), decodeAny(t, read("Notes.bin"))...)
	codectest.Equal(t, "files", len(files), 2)
	for _, f := range files {
		f.WantIntact(t, peerData, peerResource)
	}
}
