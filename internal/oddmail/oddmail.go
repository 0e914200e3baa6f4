// Package oddmail makes mail in the odd forms that mailers and gateways gave to Mac files, with what a reader should find in each.
// Tests and benchmarks share it. Every call returns the same bytes.
package oddmail

import (
	"fmt"
	"slices"

	"github.com/mac-archiver/mac-archiver/codec"
)

// Message is one form.
type Message struct {
	// Name is unique, and fit for a file name.
	Name string
	// Raw has CRLF line ends, unless the form is about those.
	Raw []byte
	// Finds are in the order of the message. Mail that only resembles a Mac file has none.
	Finds []Find
	// Exact says that Raw has binary content or line ends of its own, and does not survive a change of line ends.
	Exact bool
}

// The values of Find.Status, which are the catalog's.
const (
	OK         = "ok"
	Damaged    = "damaged"
	Unreadable = "unreadable"
)

// Find is a Mac file that a message holds.
type Find struct {
	Format       codec.Format
	Name, Status string
	// Type, Data and Resource are certain only where Status is OK.
	Type           string
	Data, Resource []byte
	// Problem is a phrase of one of the file's problems. Where it is empty, none is required.
	Problem string
}

// Set is a file that spans messages.
type Set struct {
	Name string
	// Pieces are whole messages, in their proper order.
	Pieces [][]byte
	Finds  []Find
}

// All returns the forms that are known from real mail, and mail that only resembles them.
func All() []Message {
	return slices.Concat(doubleForms(), singleForms(), binHexForms(), mimeForms(), nameForms(), fsForms(), damagedForms(), ordinaryForms())
}

// form puts an envelope before entity, which is a MIME header and its body.
func form(name, entity string, finds ...Find) Message {
	return Message{Name: name, Raw: []byte(envelope(name, name) + entity), Finds: finds}
}

func (m Message) exact() Message {
	m.Exact = true
	return m
}

// edited returns the form with its whole text changed.
func (m Message) edited(edit func(raw string) string) Message {
	m.Raw = []byte(edit(string(m.Raw)))
	return m
}

func envelope(id, subject string) string {
	return text(
		"From: Ada Quill <ada@example.org>",
		"To: studio@example.org",
		"Subject: "+subject,
		"Date: Tue, 14 Mar 1995 09:26:53 -0800",
		fmt.Sprintf("Message-ID: <%s@odd.example.org>", id),
		"MIME-Version: 1.0",
	)
}

func (f Find) noted(phrase string) Find {
	f.Problem = phrase
	return f
}

func (f Find) damaged(phrase string) Find {
	f.Status, f.Problem = Damaged, phrase
	return f
}

func (f Find) named(name string) Find {
	f.Name = name
	return f
}

func unreadable(format codec.Format, name, phrase string) Find {
	return Find{Format: format, Name: name, Status: Unreadable, Problem: phrase}
}
