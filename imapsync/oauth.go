package imapsync

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"sync"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/mac-archiver/mac-archiver/imapsync/internal/imapconn"
)

// OAuth gets access tokens from a provider's token endpoint.
type OAuth struct {
	TokenURL, ClientID, ClientSecret string
	// RefreshToken acts for a user. Without one, the client's own credentials are used.
	RefreshToken string
	Scopes       []string
	// Timeout bounds each request. Zero is [DefaultTimeout].
	Timeout time.Duration
}

// Tokens returns a secret for [Account.Token] that asks the endpoint for a new access token at every call, so that
// a connection never starts with one that is about to expire.
func (o OAuth) Tokens() (Secret, error) {
	endpoint, err := url.Parse(o.TokenURL)
	if err != nil || endpoint.Host == "" || endpoint.Scheme != "https" && (endpoint.Scheme != "http" || !isLoopback(endpoint.Hostname())) {
		return nil, errors.New("the OAuth token URL must start with https://, unless it is on this machine")
	}
	if o.Timeout == 0 {
		o.Timeout = DefaultTimeout
	}
	// A redirect would take the secrets to another address.
	client := &http.Client{
		Timeout: o.Timeout, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	var oneAtATime sync.Mutex
	return func(ctx context.Context) (string, error) {
		oneAtATime.Lock()
		defer oneAtATime.Unlock()
		token, err := o.request(context.WithValue(ctx, oauth2.HTTPClient, client))
		if err != nil {
			return "", explainTokenError(err)
		}
		return token.AccessToken, nil
	}, nil
}

func isLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }

func (o *OAuth) request(ctx context.Context) (*oauth2.Token, error) {
	if o.RefreshToken == "" {
		config := clientcredentials.Config{ClientID: o.ClientID, ClientSecret: o.ClientSecret, TokenURL: o.TokenURL, Scopes: o.Scopes}
		return config.Token(ctx)
	}
	config := oauth2.Config{ClientID: o.ClientID, ClientSecret: o.ClientSecret, Endpoint: oauth2.Endpoint{TokenURL: o.TokenURL}}
	token, err := config.TokenSource(ctx, &oauth2.Token{RefreshToken: o.RefreshToken}).Token()
	if err == nil {
		// Some providers replace the refresh token at each use.
		o.RefreshToken = token.RefreshToken
	}
	return token, err
}

// explainTokenError quotes no more of the answer than its error code, since an endpoint may echo what it was sent.
func explainTokenError(err error) error {
	var refusal *oauth2.RetrieveError
	var unreachable *url.Error
	switch {
	case errors.As(err, &unreachable):
		return fmt.Errorf("%w: the token endpoint: %w", imapconn.ErrLost, unreachable.Err)
	case !errors.As(err, &refusal):
		return fmt.Errorf("%w: the token endpoint's answer holds no access token; check the token URL", ErrLogin)
	case refusal.Response.StatusCode >= http.StatusInternalServerError, refusal.Response.StatusCode == http.StatusTooManyRequests:
		return fmt.Errorf("%w: the token endpoint answered with status %d", imapconn.ErrLost, refusal.Response.StatusCode)
	}
	hint := "check the token URL, the client's ID and secret, and the scope"
	if refusal.ErrorCode == "invalid_grant" {
		hint = "the refresh token has expired or was revoked: get a new one"
	}
	return fmt.Errorf("%w: the token endpoint answered with status %d and error %.40q; %s",
		ErrLogin, refusal.Response.StatusCode, refusal.ErrorCode, hint)
}
