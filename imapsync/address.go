package imapsync

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

const (
	plainPort = 143
	tlsPort   = 993
)

// Address names an account, or one folder in it.
type Address struct {
	// TLS is set for imaps://. Otherwise the connection starts in the clear and asks for STARTTLS.
	TLS        bool
	User, Host string
	Port       int
	// Folder has / between its levels, and is empty for the whole account.
	Folder string
}

// IsAddress reports whether text is meant as an IMAP address rather than a path.
func IsAddress(text string) bool {
	scheme, _, found := strings.Cut(strings.TrimSpace(text), "://")
	return found && (strings.EqualFold(scheme, "imap") || strings.EqualFold(scheme, "imaps"))
}

var (
	errAddressForm = errors.New("write an IMAP address as imaps://user@host[:port][/Folder]")
	hostAndPort    = regexp.MustCompile(`^(?:\[([0-9a-fA-F:.]+(?:%[\w.-]+)?)\]|([\pL\pN_.-]+))(?::(\d+))?$`)
)

// ParseAddress reads imaps://user@host[:port][/Folder] or imap://…. The user may hold @, and user and folder may be
// percent-encoded. Its errors never quote the text, which may hold a password by mistake.
func ParseAddress(text string) (Address, error) {
	if !IsAddress(text) {
		return Address{}, errAddressForm
	}
	scheme, rest, _ := strings.Cut(strings.TrimSpace(text), "://")
	authority, folder, _ := strings.Cut(rest, "/")
	at := strings.LastIndexByte(authority, '@')
	// A password may hold a slash, which hides the @ after it.
	if user, _, found := strings.Cut(rest, "@"); found && strings.Contains(user, ":") || strings.Contains(authority[:at+1], ":") {
		return Address{}, errors.New("a password in the address would show in the process list and the shell's history; " +
			"leave it out, and use MAC_ARCHIVER_PASSWORD, --password-file or --password-command (for DEST, --dest-password-file and so on)")
	}
	if at < 1 {
		return Address{}, fmt.Errorf("the address names no user; %w", errAddressForm)
	}
	address := Address{
		TLS: strings.EqualFold(scheme, "imaps"), User: unescape(authority[:at]), Folder: unescape(strings.Trim(folder, "/")),
	}
	if strings.ContainsFunc(address.User, unicode.IsControl) {
		return Address{}, errors.New("the user in the address holds a control character")
	}
	return address, address.setServer(authority[at+1:])
}

func (a *Address) setServer(text string) error {
	match := hostAndPort.FindStringSubmatch(text)
	if match == nil {
		return fmt.Errorf("the address has no valid host and port; %w", errAddressForm)
	}
	a.Host, a.Port = strings.ToLower(match[1]+match[2]), a.defaultPort()
	if match[3] == "" {
		return nil
	}
	port, err := strconv.ParseUint(match[3], 10, 16)
	if a.Port = int(port); err != nil || port == 0 {
		return errors.New("the port in the address must be from 1 to 65535")
	}
	return nil
}

// unescape leaves alone a text such as "100% done", which cannot be percent-encoded.
func unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

func (a Address) defaultPort() int {
	if a.TLS {
		return tlsPort
	}
	return plainPort
}

// String returns the address of the whole account, without the folder, in one spelling however it was typed.
func (a Address) String() string {
	scheme, server := "imap://", net.JoinHostPort(a.Host, strconv.Itoa(a.Port))
	if a.TLS {
		scheme = "imaps://"
	}
	user := strings.NewReplacer("%40", "@", ":", "%3A").Replace(url.PathEscape(a.User))
	return scheme + user + "@" + strings.TrimSuffix(server, ":"+strconv.Itoa(a.defaultPort()))
}
