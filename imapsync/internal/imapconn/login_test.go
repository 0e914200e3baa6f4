package imapconn

import (
	"errors"
	"strings"
	"testing"
)

func TestARefusedLoginSaysWhatTheProviderWants(t *testing.T) {
	for host, words := range map[string]string{
		"imap.gmail.com": "app password", "imap.mail.yahoo.com": "app password", "imap.mail.me.com": "app password",
		"outlook.office365.com": "only OAuth", "imap.acme.com": "check the user name",
	} {
		conn := &Conn{dialer: &Dialer{Host: host}}
		err := conn.explainLogin(&Refusal{Code: "AUTHENTICATIONFAILED", Text: "Invalid credentials"})
		if !errors.Is(err, ErrLogin) || !strings.Contains(err.Error(), words) {
			t.Errorf("%s: got %v, want %q", host, err, words)
		}
	}
}
