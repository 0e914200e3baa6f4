package main

import (
	"fmt"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/internal/terminal"
)

// messageMention points a reader of a summary to a message.
type messageMention struct {
	Source   string `json:"source"`
	Folder   string `json:"folder"`
	UID      uint32 `json:"uid,omitempty"`
	Location string `json:"location,omitempty"`
	Subject  string `json:"subject"`
}

func mentionMessage(m catalog.Message) messageMention {
	return messageMention{Source: m.Source, Folder: m.Folder, UID: m.UID, Location: m.Location, Subject: m.Subject}
}

func (m messageMention) String() string {
	if m.UID != 0 {
		return terminal.Text(fmt.Sprintf("%s, UID %d", m.Folder, m.UID))
	}
	return terminal.Text(m.Folder + ", " + m.Location)
}

// fileMention points a reader of a summary to a file.
type fileMention struct {
	ID     int64          `json:"id"`
	Name   string         `json:"name"`
	Status catalog.Status `json:"status"`
	// Damage leaves out the harmless oddities.
	Damage []string `json:"damage"`
	messageMention
}

func mentionFile(f catalog.File) fileMention {
	mention := fileMention{ID: f.ID, Name: f.Mac.Name, Status: f.Status, Damage: []string{}, messageMention: mentionMessage(f.Message)}
	for _, problem := range f.Mac.Problems {
		if problem.Damage {
			mention.Damage = append(mention.Damage, problem.Text)
		}
	}
	return mention
}

func (f fileMention) String() string {
	return fmt.Sprintf(`file %d "%s" (%s)`, f.ID, terminal.Text(f.Name), f.messageMention)
}
