// Package accounts reads the list of mailboxes that batch works through, and divides it into shards.
//
// A password can land in any column of a spreadsheet, so no error repeats the text of an account's cell.
package accounts

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
)

// Account is one row of the list.
type Account struct {
	// Line is where the row starts in the file, from 1.
	Line int
	// Name is safe as one level of a path, and no other account's on any disk.
	Name string
	// Dest is empty unless the account is to be migrated.
	Source, Dest           string
	Password, DestPassword Secret
}

// Secret says where a password is. At most one field is set.
type Secret struct{ Value, File, Variable string }

// List is a checked list of accounts.
type List struct {
	Accounts []Account
	// Notes say what was assumed or passed over in reading it.
	Notes []string
}

// Options say how to read a list.
type Options struct {
	// Encoding names the character set of a list without a byte-order mark. Empty means to detect it.
	Encoding string
	// UserOf checks a source or destination and returns its user, or "" for a path. Its errors must not repeat the place.
	UserOf func(place string) (string, error)
	// DestKey is equal for two spellings of one destination. If it is nil, they are compared as written.
	DestKey func(dest string) string
}

// Parse reads and checks a whole list. Its error names every faulty line.
func Parse(data []byte, options Options) (List, error) {
	text, notes, err := decode(data, options.Encoding)
	if err != nil {
		return List{}, err
	}
	head, body, err := findHeader(text)
	if err != nil {
		return List{}, err
	}
	list := List{Notes: notes}
	if len(head.ignored) > 0 {
		list.Notes = append(list.Notes, "ignoring columns: "+strings.Join(head.ignored, ", "))
	}
	var faults Faults
	taken := claims{names: map[string]int{}, dests: map[string]int{}, destKey: options.DestKey}
	for r, err := range head.rows(body) {
		var account Account
		if err == nil {
			account, err = r.account(options.UserOf)
		}
		if err == nil {
			err = taken.add(account)
		}
		faults.Add(r.line, err)
		list.Accounts = append(list.Accounts, account)
	}
	if len(list.Accounts) == 0 {
		faults.Add(head.line, errors.New("no account follows the header"))
	}
	if err := faults.Err(); err != nil {
		return List{}, err
	}
	return list, nil
}

func (r row) account(userOf func(string) (string, error)) (Account, error) {
	for _, c := range columns {
		if strings.ContainsFunc(r.text(c), unicode.IsControl) {
			return Account{}, fmt.Errorf("%s holds a line break or control character: is a quote left open?", c)
		}
	}
	account := Account{Line: r.line, Source: r.text(sourceColumn), Dest: r.text(destColumn)}
	if account.Source == "" {
		return Account{}, errors.New("source is empty")
	}
	user, err := userOf(account.Source)
	if err != nil {
		return Account{}, fmt.Errorf("source: %w", err)
	}
	if account.Dest != "" {
		if _, err := userOf(account.Dest); err != nil {
			return Account{}, fmt.Errorf("dest: %w", err)
		}
	}
	if account.Name, err = chooseName(r.text(nameColumn), user); err != nil {
		return Account{}, err
	}
	if account.Password, err = r.secret(passwordColumn); err != nil {
		return Account{}, err
	}
	if account.DestPassword, err = r.secret(destPasswordColumn); err != nil {
		return Account{}, err
	}
	if account.Dest == "" && account.DestPassword != (Secret{}) {
		return Account{}, errors.New("there is a password for dest, but dest is empty")
	}
	return account, nil
}

func (r row) secret(base column) (Secret, error) {
	secret := Secret{File: r.text(base + fileSuffix), Variable: r.text(base + variableSuffix)}
	if r.text(base) != "" {
		// A password may begin or end with a space.
		secret.Value = r.cells[base]
	}
	if secret.Value != "" && secret.File+secret.Variable != "" || secret.File != "" && secret.Variable != "" {
		return Secret{}, fmt.Errorf("fill in only one of %s, %s and %s", base, base+fileSuffix, base+variableSuffix)
	}
	return secret, nil
}

// claims maps what only one row may have to that row's line.
type claims struct {
	names, dests map[string]int
	destKey      func(string) string
}

func (c claims) add(account Account) error {
	name := nameKey(account.Name)
	if line, taken := c.names[name]; taken {
		return fmt.Errorf("the name is already that of line %d (case does not count, and the default is the user): "+
			"give each row its own in the name column", line)
	}
	dest := account.Dest
	if dest != "" && c.destKey != nil {
		dest = c.destKey(dest)
	}
	// A cell filled down by mistake would put one person's mail among another's, for good.
	if line, taken := c.dests[dest]; taken && dest != "" {
		return fmt.Errorf("dest is already that of line %d: give each row its own, or its own folder there", line)
	}
	c.names[name], c.dests[dest] = account.Line, account.Line
	return nil
}

// shownFaults bounds the lines that an error names, since one mistake can repeat in thousands of rows.
const shownFaults = 20

// Faults collects what is wrong with a list, line by line.
type Faults struct{ all []error }

// Add notes an error of a line, unless it is nil.
func (f *Faults) Add(line int, err error) {
	if err != nil {
		f.all = append(f.all, atLine(line, err))
	}
}

// Err returns the faults as one error, or nil if there are none.
func (f *Faults) Err() error {
	if more := len(f.all) - shownFaults; more > 0 {
		return fmt.Errorf("%w\nand %d more", errors.Join(f.all[:shownFaults]...), more)
	}
	return errors.Join(f.all...)
}

func atLine(line int, err error) error { return fmt.Errorf("line %d: %w", line, err) }
