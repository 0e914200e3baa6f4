package extract

import (
	"context"
	"errors"
	"log/slog"
	"sync"

	"github.com/mac-archiver/mac-archiver/catalog"
)

// FolderSurvey is what a run would meet in one folder.
type FolderSurvey struct {
	Folder Folder
	// Messages and Bytes count what passes the filter, Filtered what does not, and Failed what could not even be listed.
	Messages, Bytes, Filtered, Failed int64
	// Problem says why the folder could not be listed to its end.
	Problem string
}

// Survey counts the messages in the folders that pass the filter. It downloads none, and needs no archive.
func Survey(ctx context.Context, source Source, filter Filter, log *slog.Logger) ([]FolderSurvey, error) {
	all, err := source.Folders(ctx)
	if err != nil {
		return nil, err
	}
	if log != nil {
		filter.warnUnmatched(log, source.Address(), all)
	}
	folders := filter.Folders(all)
	surveys := make([]FolderSurvey, len(folders))
	sink := &surveySink{filter: filter, byKey: map[string]*FolderSurvey{}}
	for i, folder := range folders {
		surveys[i].Folder = folder
		sink.byKey[folder.Key] = &surveys[i]
	}
	return surveys, source.Read(ctx, Request{Folders: folders, Selective: true}, sink)
}

type surveySink struct {
	filter Filter
	mu     sync.Mutex
	byKey  map[string]*FolderSurvey
}

func (*surveySink) NewSpool() *catalog.Spool { return catalog.NewSpool("") }

func (s *surveySink) Open(folder Folder, _ uint32) (FolderSink, error) {
	counter := folderCounter{s, s.byKey[folder.Key]}
	return counter, counter.count(func(survey *FolderSurvey) { *survey = FolderSurvey{Folder: folder} })
}

// folderCounter counts each message as it is offered, and admits none.
type folderCounter struct {
	*surveySink
	survey *FolderSurvey
}

var errNotAdmitted = errors.New("the source read a message that was not admitted")

func (c folderCounter) count(change func(*FolderSurvey)) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	change(c.survey)
	return nil
}

func (folderCounter) Need(catalog.Ref) Need { return NeedBody }
func (folderCounter) Expect(int)            {}
func (folderCounter) Refresh(Listing) error { return nil }
func (folderCounter) Clear(Listing) error   { return errNotAdmitted }

func (folderCounter) Deliver(message Message) error {
	message.Close()
	return errNotAdmitted
}

func (c folderCounter) Admit(listing Listing) (bool, error) {
	return false, c.count(func(survey *FolderSurvey) {
		if c.filter.Refusal(listing) != "" {
			survey.Filtered++
		} else {
			survey.Messages++
			survey.Bytes += listing.Size
		}
	})
}

func (c folderCounter) Fail(Listing, error) error {
	return c.count(func(survey *FolderSurvey) { survey.Failed++ })
}

func (c folderCounter) Finish(problem error) error {
	return c.count(func(survey *FolderSurvey) {
		if problem != nil {
			survey.Problem = problem.Error()
		}
	})
}
