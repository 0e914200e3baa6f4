package imapconn

import (
	"slices"
	"strings"
)

// Folder is an entry of the server's list.
type Folder struct {
	// Name is in its wire form, which [DecodeName] makes readable. Separator is empty where there are no levels.
	Name, Separator string
	Attributes      []string
	Subscribed      bool
	Status          Status
}

// Status is a folder's counters, as the server wrote them. Those that it did not give are empty.
type Status struct{ UIDValidity, UIDNext, Messages, HighestModSeq string }

// Has reports whether the folder has an attribute such as \Sent.
func (f Folder) Has(attribute string) bool {
	return slices.ContainsFunc(f.Attributes, func(other string) bool { return strings.EqualFold(other, attribute) })
}

// Selectable reports whether the folder can hold messages.
func (f Folder) Selectable() bool { return !f.Has(`\Noselect`) && !f.Has(`\NonExistent`) }

// Role returns the folder's special use (RFC 6154), or nothing.
func (f Folder) Role() string {
	for _, role := range []string{`\All`, `\Archive`, `\Drafts`, `\Flagged`, `\Important`, `\Junk`, `\Sent`, `\Trash`} {
		if f.Has(role) {
			return role
		}
	}
	return ""
}

// Directory is all that the server says about its folders.
type Directory struct {
	Folders []Folder
	// Prefix, in its wire form, and Separator are those of the user's own namespace.
	Prefix, Separator string
}

// List returns every folder with its subscription and counters: in one round trip with LIST-STATUS, else in two.
func (c *Conn) List() (Directory, error) {
	extended := c.Has("LIST-EXTENDED") || c.Has("LIST-STATUS")
	directory, err := c.list(extended)
	if extended && Refused(err) {
		directory, err = c.list(false)
	}
	if err != nil {
		return directory, err
	}
	return directory, c.FillStatus(directory.Folders)
}

func (c *Conn) statusItems() string {
	if c.Has("CONDSTORE") {
		return "(UIDVALIDITY UIDNEXT MESSAGES HIGHESTMODSEQ)"
	}
	return "(UIDVALIDITY UIDNEXT MESSAGES)"
}

func (c *Conn) list(extended bool) (Directory, error) {
	var extras []*Command
	if c.Has("NAMESPACE") {
		extras = append(extras, c.Send(Atom("NAMESPACE")))
	}
	command := `LIST "" "*"`
	if extended {
		options := "SUBSCRIBED"
		if c.Has("SPECIAL-USE") {
			options += " SPECIAL-USE"
		}
		if c.Has("LIST-STATUS") {
			options += " STATUS " + c.statusItems()
		}
		command += " RETURN (" + options + ")"
	} else {
		extras = append(extras, c.Send(Atom(`LSUB "" "*"`)))
	}
	reply, err := c.Do(Atom(command))
	if err != nil {
		return Directory{}, overQuotaPasses(err)
	}
	responses, err := gather(extras)
	if err != nil {
		return Directory{}, err
	}
	return readDirectory(append(responses, reply.Untagged...))
}

// gather returns the data of commands that the server may refuse.
func gather(commands []*Command) ([]*Response, error) {
	var responses []*Response
	for _, command := range commands {
		reply, err := command.Wait()
		if err != nil && !Refused(err) {
			return nil, err
		}
		responses = append(responses, reply.Untagged...)
	}
	return responses, nil
}

// FillStatus asks for the counters that the folders lack.
func (c *Conn) FillStatus(folders []Folder) error {
	var commands []*Command
	for _, folder := range folders {
		if folder.Selectable() && folder.Status == (Status{}) {
			commands = append(commands, c.Send(Atom("STATUS"), String(folder.Name), Atom(c.statusItems())))
		}
	}
	responses, err := gather(commands)
	addStatus(folders, responses)
	return err
}

func readDirectory(responses []*Response) (directory Directory, err error) {
	subscribed, listed := make(map[string]bool), make(map[string]bool)
	for _, response := range responses {
		switch response.Name {
		case "NAMESPACE":
			if values, _ := response.Values(); len(values) > 0 && len(values[0].List) > 0 && len(values[0].List[0].List) > 1 {
				own := values[0].List[0].List
				directory.Prefix, directory.Separator = own[0].Text, separatorOf(own[1])
			}
		case "LSUB":
			folder, _ := readFolder(response)
			subscribed[folder.Name] = !folder.Has(`\Noselect`)
		case "LIST":
			folder, understood := readFolder(response)
			if !understood {
				return directory, &Refusal{Text: "a folder that cannot be made out: " + response.line}
			}
			if !listed[folder.Name] && folder.Name != "" {
				listed[folder.Name] = true
				directory.Folders = append(directory.Folders, folder)
			}
		}
	}
	for i, folder := range directory.Folders {
		directory.Folders[i].Subscribed = subscribed[folder.Name] || folder.Has(`\Subscribed`)
		if directory.Separator == "" {
			directory.Separator = folder.Separator
		}
	}
	addStatus(directory.Folders, responses)
	return directory, nil
}

func separatorOf(value Value) string {
	if value.isNil() {
		return ""
	}
	return value.Text
}

func readFolder(response *Response) (folder Folder, understood bool) {
	// Some servers leave a backslash as separator unescaped.
	mended := *response
	mended.Text = strings.Replace(response.Text, `) "\" `, `) "\\" `, 1)
	values, wellFormed := mended.Values()
	if len(values) < 3 || values[0].kind != kindList {
		return folder, false
	}
	folder = Folder{Attributes: values[0].texts(), Separator: separatorOf(values[1]), Name: values[2].Text}
	extendedData := len(values) == 4 && len(values[3].List) > 1
	switch {
	case wellFormed && (len(values) == 3 || extendedData) && values[2].kind != kindList:
	case len(response.literals) > 0:
		return folder, false
	default:
		// The name has spaces but no quotes, or quotes that are not escaped: it is the rest of the line.
		_, rest, _ := strings.Cut(response.Text, ") ")
		_, rest = cutWord(rest)
		if len(rest) > 1 && rest[0] == '"' && rest[len(rest)-1] == '"' {
			rest = rest[1 : len(rest)-1]
		}
		folder.Name = rest
	}
	folder.Name = canonicalName(folder.Name)
	return folder, true
}

func canonicalName(name string) string {
	if len(name) == len("INBOX") && strings.EqualFold(name, "INBOX") {
		return "INBOX"
	}
	return name
}

func addStatus(folders []Folder, responses []*Response) {
	statuses := make(map[string]Status)
	for _, response := range responses {
		if response.Name != "STATUS" {
			continue
		}
		if values, wellFormed := response.Values(); wellFormed && len(values) == 2 {
			statuses[canonicalName(values[0].Text)] = readStatus(values[1].List)
		}
	}
	for i, folder := range folders {
		if status, found := statuses[folder.Name]; found {
			folders[i].Status = status
		}
	}
}

func readStatus(items []Value) (status Status) {
	for ; len(items) > 1; items = items[2:] {
		if _, valid := items[1].number(64); !valid {
			continue
		}
		switch value := items[1].Text; strings.ToUpper(items[0].Text) {
		case "UIDVALIDITY":
			status.UIDValidity = value
		case "UIDNEXT":
			status.UIDNext = value
		case "MESSAGES":
			status.Messages = value
		case "HIGHESTMODSEQ":
			status.HighestModSeq = value
		}
	}
	return status
}
