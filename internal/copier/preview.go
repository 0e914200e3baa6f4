package copier

import (
	"context"
	"slices"

	"github.com/mac-archiver/mac-archiver/extract"
)

// Preview is what a run would do.
type Preview struct {
	Folders  []PreviewedFolder `json:"folders"`
	Warnings []string          `json:"warnings"`
}

// PreviewedFolder is a source folder, with what it holds and where that would go.
type PreviewedFolder struct {
	Source            string `json:"source"`
	Folder            string `json:"folder"`
	DestinationFolder string `json:"destination_folder"`
	// Exists says that the destination has the folder already.
	Exists   bool   `json:"exists"`
	Messages int64  `json:"messages"`
	Bytes    int64  `json:"bytes"`
	Filtered int64  `json:"filtered"`
	Failed   int64  `json:"failed"`
	Problem  string `json:"problem,omitempty"`
}

// NewPreview maps and counts. It downloads no message, and writes nothing anywhere.
func NewPreview(ctx context.Context, sources []extract.Source, destination Destination, options Options) (Preview, error) {
	preview := Preview{Folders: []PreviewedFolder{}, Warnings: []string{}}
	lists, layout, err := listAll(ctx, sources, destination, options.Mapping)
	if err != nil {
		return preview, err
	}
	for _, source := range lists {
		surveys, err := extract.Survey(ctx, source, options.Extract.Filter, options.Extract.Log)
		if err != nil {
			return preview, err
		}
		routes := plan(options.Extract.Filter.Folders(source.folders), source.folders, layout, options.Mapping)
		counted := map[string]extract.FolderSurvey{}
		for _, s := range surveys {
			counted[s.Folder.Key] = s
		}
		for _, r := range routes {
			s := counted[r.from.Key]
			preview.Folders = append(preview.Folders, PreviewedFolder{
				source.Address(), r.from.Name(), r.target.Name(), r.target.Key != "", s.Messages, s.Bytes, s.Filtered, s.Failed, s.Problem,
			})
			if r.from.Role == roleAll {
				preview.Warnings = append(preview.Warnings,
					quoted([]string{r.from.Name()})+" shows all mail; only what no other folder holds is copied from it")
			}
		}
		preview.Warnings = slices.Concat(preview.Warnings, source.warnings, merges(routes))
		for _, names := range lookAlikes(routes, layout) {
			preview.Warnings = append(preview.Warnings,
				quoted(names)+" go into one folder if the destination ignores case; --map keeps them apart")
		}
	}
	return preview, nil
}
