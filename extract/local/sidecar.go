package local

import (
	"path/filepath"
	"strings"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/applefile"
)

const (
	// netatalkDir holds the AppleDouble headers of the files beside it, and netatalkParent that of the folder itself.
	netatalkDir    = ".AppleDouble"
	netatalkParent = ".Parent"
	// zipDir mirrors the tree beside it with the headers that the Finder puts in a ZIP archive.
	zipDir = "__MACOSX"
)

var sidecarPrefixes = []string{"._", "%"}

func isAppleDouble(head []byte) bool {
	format, ok := applefile.Detect(head)
	return ok && format == codec.AppleDouble
}

// dataFileOf returns the path of the file or folder that an AppleDouble header describes, or "".
func dataFileOf(headerPath string) string {
	dir, name := filepath.Dir(headerPath), filepath.Base(headerPath)
	var candidates []string
	if filepath.Base(dir) == netatalkDir {
		if name == netatalkParent {
			return filepath.Dir(dir)
		}
		candidates = append(candidates, filepath.Join(filepath.Dir(dir), name))
	}
	for _, prefix := range sidecarPrefixes {
		if plain, found := strings.CutPrefix(name, prefix); found && plain != "" {
			path := filepath.Join(dir, plain)
			separator := string(filepath.Separator)
			candidates = append(candidates, path, strings.Replace(path, separator+zipDir+separator, separator, 1))
		}
	}
	for _, path := range candidates {
		if exists(path) {
			return path
		}
	}
	return ""
}

// headersOf returns the paths of the AppleDouble headers that describe a file.
func headersOf(dataPath string) []string {
	var found []string
	for _, prefix := range append([]string{netatalkDir + string(filepath.Separator)}, sidecarPrefixes...) {
		path := filepath.Join(filepath.Dir(dataPath), prefix+filepath.Base(dataPath))
		// One that cannot be read is kept, so that reading it reports why.
		if form, err := sniffPath(path); exists(path) && !isDir(path) && (err != nil || isAppleDouble(form.head)) {
			found = append(found, path)
		}
	}
	return found
}

func sniffPath(path string) (form, error) {
	f, err := openFile(path)
	if err != nil {
		return form{}, err
	}
	defer f.close()
	return sniff(path, f.content)
}
