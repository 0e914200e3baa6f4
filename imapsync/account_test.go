package imapsync_test

import (
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	"strings"
	"testing"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync"
	"github.com/mac-archiver/mac-archiver/imapsync/internal/imaptest"
	"github.com/mac-archiver/mac-archiver/internal/dovecot"
)

func TestTLSIsRequiredAndVerified(t *testing.T) {
	t.Parallel()
	server, plain := dovecot.New(t, dovecot.Options{TLS: true}), dovecot.New(t, dovecot.Options{})
	messages := letters(2, 100)
	loadLetters(t, server, "INBOX", messages)
	direct, upgraded := server.TLSURL(dovecot.User), server.URL(dovecot.User)
	var asOpenSSLShowsIt []string
	for i := 0; i < len(server.Fingerprint); i += 2 {
		asOpenSSLShowsIt = append(asOpenSSLShowsIt, strings.ToUpper(server.Fingerprint[i:i+2]))
	}
	for name, c := range map[string]struct{ address, caFile, fingerprint, words string }{
		"TLS":                     {address: direct, caFile: server.CAFile},
		"STARTTLS":                {address: upgraded, caFile: server.CAFile},
		"fingerprint":             {address: direct, fingerprint: server.Fingerprint},
		"fingerprint with colons": {address: upgraded, fingerprint: "sha256 Fingerprint=" + strings.Join(asOpenSSLShowsIt, ":")},
		"unknown signer":          {address: direct, words: "--tls-fingerprint " + server.Fingerprint},
		"unknown at STARTTLS":     {address: upgraded, words: "--ca-file"},
		"not a CA file":           {address: direct, caFile: "account_test.go", words: "no certificate"},
		"wrong fingerprint":       {address: direct, fingerprint: strings.Repeat("ab", 32), words: "its SHA-256 is " + server.Fingerprint},
		"short fingerprint":       {address: direct, fingerprint: "abcd", words: "64 hex digits"},
		"no STARTTLS":             {address: plain.URL(dovecot.User), words: "--allow-plaintext"},
		"TLS on a plain port":     {address: "imaps://ann@" + plain.Addr, words: "does not speak TLS"},
	} {
		account := readerAt(t, c.address)
		account.CAFile, account.Fingerprint, account.AllowPlaintext = c.caFile, c.fingerprint, false
		recorder, err := tryCrawl(t, account, extract.NeedBody)
		switch {
		case c.words == "" && err == nil:
			wantBodies(t, recorder.Folders["INBOX"], messages)
		case c.words == "", errors.Is(err, imapsync.ErrTryLater), errors.Is(err, imapsync.ErrLogin):
			t.Errorf("%s: %v", name, err)
		default:
			wantWords(t, err, c.words)
		}
	}
	if strings.Contains(plain.Log(), "Login:") {
		t.Error("the password went out unencrypted")
	}
	if _, err := tryCrawl(t, readerAt(t, upgraded), extract.NeedBody); err == nil {
		t.Error("allowing plaintext also allowed a bad certificate")
	}
}

func TestLogins(t *testing.T) {
	t.Parallel()
	server := dovecot.New(t, dovecot.Options{})
	messages := letters(1, 100)
	loadLetters(t, server, "INBOX", messages)
	account := readerAt(t, server.URL(dovecot.User))
	account.AuthUser, account.Password = dovecot.Master, always(dovecot.MasterPassword)
	wantBodies(t, mustCrawl(t, account, extract.NeedBody).Folders["INBOX"], messages)

	for _, c := range []struct {
		authUser        string
		password, token imapsync.Secret
		words           string
	}{
		{password: always("wrong"), words: "check the user name and the password"},
		{password: always(dovecot.Password + " "), words: "ends with a space"},
		{authUser: dovecot.Master, password: always(dovecot.Password), words: "act for other users"},
		{token: always("token"), words: "use a password"},
		{words: "neither a password nor a token"},
	} {
		account.AuthUser, account.Password, account.Token = c.authUser, c.password, c.token
		_, err := tryCrawl(t, account, extract.NeedBody)
		if wantWords(t, err, c.words); !errors.Is(err, imapsync.ErrLogin) {
			t.Errorf("got %v, want ErrLogin", err)
		}
	}
}

func TestNoSecretReachesTheTraceOrAnError(t *testing.T) {
	t.Parallel()
	for _, secret := range []string{"hush-hush", `hush"hush\`, "hush-hüsh"} {
		for _, capabilities := range []string{"", "AUTH=PLAIN SASL-IR", "AUTH=XOAUTH2 SASL-IR", "AUTH=OAUTHBEARER SASL-IR"} {
			for _, status := range []string{"OK", "NO"} {
				server := &imaptest.Server{Capabilities: capabilities, Folders: map[string][]string{"INBOX": letters(1, 100)}}
				server.Script = func(e *imaptest.Exchange) {
					if e.Has("LOGIN") || e.Has("AUTHENTICATE") {
						e.Status = status + " you said " + e.Command
					}
				}
				var trace strings.Builder
				account := readerAt(t, server.Start(t))
				account.Password, account.Trace = always(secret), &trace
				if strings.Contains(capabilities, "OAUTH") {
					account.Token = always(secret)
				}
				_, err := tryCrawl(t, account, extract.NeedBody)
				shown := fmt.Sprint(trace.String(), err)
				sent := strings.Fields(server.Commands("")[0])
				_, notBase64 := base64.StdEncoding.DecodeString(sent[2])
				if strings.Contains(shown, "hush") || strings.Contains(shown, "This is letter") || notBase64 == nil && strings.Contains(shown, sent[2]) {
					t.Errorf("a secret or a message shows:\n%s", shown)
				}
				if (err == nil) != (status == "OK") || !strings.Contains(shown, "<secret>") {
					t.Errorf("got %v after:\n%s", err, &trace)
				}
			}
		}
	}
}

func TestAServerThatIsDownMeansTryLater(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	attempts := make(chan struct{}, 100)
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			attempts <- struct{}{}
			conn.Close()
		}
	}()
	account := readerAt(t, "imaps://ann@"+listener.Addr().String())
	if _, err := tryCrawl(t, account, extract.NeedBody); !errors.Is(err, imapsync.ErrTryLater) || len(attempts) != account.Retries+1 {
		t.Errorf("got %v after %d attempts", err, len(attempts))
	}
}
