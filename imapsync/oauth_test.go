package imapsync_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/mac-archiver/mac-archiver/extract"
	"github.com/mac-archiver/mac-archiver/imapsync"
	"github.com/mac-archiver/mac-archiver/internal/dovecot"
	"github.com/mac-archiver/mac-archiver/internal/faultproxy"
)

// provider issues access tokens that claim to last an hour but expire with their first use, and refresh tokens
// that work once.
type provider struct {
	mutex   sync.Mutex
	issued  int
	valid   map[string]bool
	refresh string
}

func (p *provider) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	w.Header().Set("Content-Type", "application/json")
	_, secret, _ := r.BasicAuth()
	switch token := r.FormValue("access_token"); {
	case r.URL.Path == "/down":
		w.WriteHeader(http.StatusServiceUnavailable)
	case r.URL.Path == "/moved":
		http.Redirect(w, r, "/token", http.StatusTemporaryRedirect)
	case r.URL.Path == "/info" && p.valid[token]:
		delete(p.valid, token)
		fmt.Fprintf(w, `{"email": %q, "active": "true"}`, dovecot.User)
	case r.URL.Path == "/token" && (r.FormValue("refresh_token") == p.refresh || secret == "hush-client" && r.FormValue("scope") == "imap"):
		p.issued++
		token, p.refresh = fmt.Sprint("hush-access-", p.issued), fmt.Sprint("hush-refresh-", p.issued)
		p.valid[token] = true
		fmt.Fprintf(w, `{"access_token": %q, "refresh_token": %q, "token_type": "Bearer", "expires_in": 3600}`, token, p.refresh)
	default:
		w.WriteHeader(http.StatusUnauthorized)
		fmt.Fprintf(w, `{"error": "invalid_grant", "error_description": %q}`, r.Form.Encode())
	}
}

func startProvider(t *testing.T) string {
	endpoint := httptest.NewServer(&provider{valid: map[string]bool{}, refresh: "hush-refresh-0"})
	t.Cleanup(endpoint.Close)
	return endpoint.URL
}

func TestTokensAreRenewedWhenTheyExpireMidRun(t *testing.T) {
	t.Parallel()
	endpoint := startProvider(t)
	server := dovecot.New(t, dovecot.Options{TLS: true, TokenInfoURL: endpoint + "/info?access_token=", Settings: "mail_max_userip_connections = 100"})
	messages := letters(100, 10_000)
	loadLetters(t, server, "INBOX", messages)
	for _, c := range []struct {
		mechanism string
		client    imapsync.OAuth
	}{
		{"XOAUTH2", imapsync.OAuth{RefreshToken: "hush-refresh-0"}},
		{"OAUTHBEARER", imapsync.OAuth{ClientSecret: "hush-client", Scopes: []string{"imap"}}},
	} {
		proxy, account := viaProxy(t, server, faultproxy.Options{CutEvery: 100_000, Seed: 1})
		c.client.TokenURL, c.client.ClientID = endpoint+"/token", "archiver"
		var err error
		if account.Token, err = c.client.Tokens(); err != nil {
			t.Fatal(err)
		}
		account.Mechanism, account.CAFile, account.Retries = c.mechanism, server.CAFile, 20
		wantBodies(t, mustCrawl(t, account, extract.NeedBody).Folders["INBOX"], messages)
		if logins := strings.Count(server.Log(), "method="+c.mechanism); logins <= imapsync.DefaultConnections || proxy.Stats().Cuts == 0 {
			t.Errorf("%s: %d logins, %+v", c.mechanism, logins, proxy.Stats())
		}

		account.Host, account.Port, account.Token = "127.0.0.1", readerAt(t, server.URL(dovecot.User)).Port, always("hush-expired")
		_, err = tryCrawl(t, account, extract.NeedBody)
		if wantWords(t, err, "check that the token is current"); !errors.Is(err, imapsync.ErrLogin) {
			t.Errorf("%s: got %v, want ErrLogin", c.mechanism, err)
		}
	}
}

func TestTroubleAtTheTokenEndpoint(t *testing.T) {
	t.Parallel()
	endpoint := startProvider(t)
	_, account := scripted(t, nil, nil)
	for path, want := range map[string]struct {
		err   error
		words string
	}{
		"/refusing": {imapsync.ErrLogin, "get a new one"},
		"/moved":    {imapsync.ErrLogin, "status 307"},
		"/down":     {imapsync.ErrTryLater, "status 503"},
	} {
		var err error
		if account.Token, err = (imapsync.OAuth{TokenURL: endpoint + path, RefreshToken: "hush-refresh-0"}).Tokens(); err != nil {
			t.Fatal(err)
		}
		_, err = tryCrawl(t, account, extract.NeedBody)
		if wantWords(t, err, want.words); !errors.Is(err, want.err) || strings.Contains(err.Error(), "hush") {
			t.Errorf("%s: got %v, want %v", path, err, want.err)
		}
	}
	// Making the source of tokens connects to nothing.
	for _, url := range []string{"", "login.example.org/token", "http://login.example.org/token"} {
		_, err := imapsync.OAuth{TokenURL: url}.Tokens()
		wantWords(t, err, "https://")
	}
}
