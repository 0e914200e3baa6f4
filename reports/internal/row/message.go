package row

import "github.com/mac-archiver/mac-archiver/catalog"

// Message is a message in JSON.
type Message struct {
	Source      string        `json:"source"`
	Folder      string        `json:"folder"`
	UIDValidity uint32        `json:"uid_validity,omitempty"`
	UID         *uint32       `json:"uid"`
	Location    *string       `json:"location"`
	State       catalog.State `json:"state"`
	Reason      *string       `json:"reason"`
	Kept        bool          `json:"kept"`
	Size        int64         `json:"size"`
	SHA256      *string       `json:"sha256"`
	Flags       []string      `json:"flags"`
	Received    *string       `json:"received"`
	MessageID   string        `json:"message_id"`
	Date        *string       `json:"date"`
	From        string        `json:"from"`
	Subject     string        `json:"subject"`
}

// OfMessage returns a message's JSON.
func OfMessage(m catalog.Message) Message {
	return Message{Source: m.Source, Folder: m.Folder, UIDValidity: m.UIDValidity, UID: uid(m.Ref), Location: Text(m.Location),
		State: m.State, Reason: Text(Reason(m)), Kept: m.Kept, Size: m.Size, SHA256: Text(m.Hash), Flags: List(m.Flags),
		Received: Time(m.Received), MessageID: m.MessageID, Date: Time(m.Date), From: m.From, Subject: m.Subject}
}

// Reason says why a message is not in the store, or what is in doubt about one that is.
func Reason(m catalog.Message) string {
	switch {
	case m.Reason != "" || m.Kept:
		return m.Reason
	case m.State == catalog.Cleared:
		return "its structure cannot hold a Mac file"
	case m.State == catalog.Read:
		return "it holds no Mac file"
	}
	return ""
}

// CopyProblem is, in JSON, a message that did not reach a destination as it was.
type CopyProblem struct {
	Source      string          `json:"source"`
	Folder      string          `json:"folder"`
	UID         *uint32         `json:"uid"`
	Key         *string         `json:"key"`
	Destination string          `json:"destination"`
	Outcome     catalog.Outcome `json:"outcome"`
	Reason      string          `json:"reason"`
}

// OfCopyProblem returns a problem's JSON.
func OfCopyProblem(p catalog.CopyProblem) CopyProblem {
	return CopyProblem{p.Source, p.Folder, uid(p.Ref), Text(p.Key), p.Destination, CopyOutcome(p), p.Reason}
}

// CopyOutcome is the journal's word for what became of the message.
func CopyOutcome(p catalog.CopyProblem) catalog.Outcome {
	if p.Repaired {
		return catalog.Repaired
	}
	return catalog.NotCopied
}
