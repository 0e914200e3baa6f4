package imapconn

import (
	"slices"
	"strings"

	"github.com/emersion/go-imap/v2"
)

// PrefixLevels returns how many levels of a folder's name are the prefix of the user's own namespace.
func (d Directory) PrefixLevels(folder Folder) int {
	if d.Prefix == "" || folder.Separator == "" || len(folder.Name) <= len(d.Prefix) {
		return 0
	}
	if start := folder.Name[:len(d.Prefix)]; start != d.Prefix && !strings.EqualFold(start, "INBOX"+folder.Separator) {
		return 0
	}
	return strings.Count(d.Prefix, folder.Separator)
}

// PermanentFlags are the flags that a folder can store. Nil stands for a server that does not tell.
type PermanentFlags []string

var systemFlags = PermanentFlags{`\Seen`, `\Answered`, `\Flagged`, `\Deleted`, `\Draft`}

func (p PermanentFlags) lists(flag string) bool {
	return slices.ContainsFunc(p, func(other string) bool { return strings.EqualFold(other, flag) })
}

// Allow reports whether a flag may be sent. One that breaks the grammar never may: a server that stumbles over it
// would read the message behind it as commands.
func (p PermanentFlags) Allow(flag string) bool {
	name, isSystem := strings.CutPrefix(flag, `\`)
	if name == "" || strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`(){%*"\]`, r) }) {
		return false
	}
	if p == nil {
		return !isSystem || systemFlags.lists(flag)
	}
	return p.lists(flag) || !isSystem && p.lists(`\*`)
}

// Select opens a folder for writing. It is never closed with CLOSE, which would remove messages marked \Deleted.
func (c *Conn) Select(name string) (Mailbox, PermanentFlags, error) {
	command := c.Send(Atom("SELECT"), String(name))
	mailbox, err := c.examined(name, command)
	if err != nil {
		return mailbox, nil, err
	}
	var permanent PermanentFlags
	for _, response := range command.reply.Untagged {
		if response.Code == "PERMANENTFLAGS" {
			permanent = append(PermanentFlags{}, strings.Fields(strings.Trim(response.CodeText, "()"))...)
		}
	}
	return mailbox, permanent, nil
}

// Store sends a UID STORE that adds ('+') or removes ('-') flags which [PermanentFlags.Allow].
func (c *Conn) Store(uids []imap.UID, sign byte, flags []string) *Command {
	return c.Send(Atom("UID STORE"), Atom(imap.UIDSetNum(uids...).String()), Atom(string(sign)+"FLAGS.SILENT"), flagList(flags))
}

func flagList(flags []string) Arg { return Atom("(" + strings.Join(flags, " ") + ")") }
