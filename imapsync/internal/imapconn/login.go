package imapconn

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/emersion/go-sasl"
)

// Login says who logs in, and how.
type Login struct {
	User string
	// AuthUser is an administrator who logs in to act for User.
	AuthUser string
	// Password and Token are asked at every connection. A Token selects OAuth.
	Password, Token func(context.Context) (string, error)
	// Mechanism is XOAUTH2 or OAUTHBEARER, or empty for whichever the server offers.
	Mechanism string
}

func (c *Conn) login(ctx context.Context) error {
	login := c.dialer.Login
	ask, use := login.Password, c.loginWithPassword
	if login.Token != nil {
		ask, use = login.Token, c.loginWithToken
	}
	if ask == nil {
		return fmt.Errorf("%w: there is neither a password nor a token for %s", ErrLogin, login.User)
	}
	secret, err := ask(ctx)
	if err != nil {
		return err
	}
	// Capabilities change with the login, and most servers state the new ones in their reply.
	reply, err := use(secret)
	if err == nil && reply.Code != "CAPABILITY" &&
		!slices.ContainsFunc(reply.Untagged, func(r *Response) bool { return r.Name == "CAPABILITY" }) {
		c.setCapabilities("")
	}
	c.mutex.Lock()
	c.secrets = nil
	c.mutex.Unlock()
	if err = c.explainLogin(overQuotaPasses(err)); errors.Is(err, ErrLogin) && secret != strings.TrimSpace(secret) {
		return fmt.Errorf("%w; the password begins or ends with a space, which counts as part of it", err)
	}
	return err
}

func (c *Conn) hide(secrets ...string) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for _, secret := range secrets {
		if secret != "" {
			c.secrets = append(c.secrets, quoting.Replace(secret), secret)
		}
	}
}

func (c *Conn) loginWithPassword(password string) (*Reply, error) {
	login := c.dialer.Login
	switch {
	case login.AuthUser != "" && !c.Has("AUTH=PLAIN"):
		return nil, fmt.Errorf("%w: --auth-user needs AUTH=PLAIN, which the server does not offer", ErrLogin)
	case login.AuthUser != "":
		return c.authenticate(sasl.NewPlainClient(login.User, login.AuthUser, password), password)
	case c.Has("AUTH=PLAIN"):
		return c.authenticate(sasl.NewPlainClient("", login.User, password), password)
	case c.Has("LOGINDISABLED"):
		return nil, fmt.Errorf("%w: the server takes no password on this connection; %s", ErrLogin,
			c.dialer.providerHint("use an imaps:// address, or OAuth"))
	}
	c.hide(password)
	secret := String(password)
	secret.secret = true
	return c.Do(Atom("LOGIN"), String(login.User), secret)
}

func (c *Conn) loginWithToken(token string) (*Reply, error) {
	login := c.dialer.Login
	offered := func(mechanism string) bool {
		return c.Has("AUTH="+mechanism) && (login.Mechanism == "" || strings.EqualFold(login.Mechanism, mechanism))
	}
	switch {
	case offered("XOAUTH2"):
		return c.authenticate(xoauth2{login.User, token}, token)
	case offered(sasl.OAuthBearer):
		options := sasl.OAuthBearerOptions{Username: login.User, Token: token, Host: c.dialer.Host, Port: c.dialer.Port}
		return c.authenticate(sasl.NewOAuthBearerClient(&options), token)
	case login.Mechanism != "":
		return nil, fmt.Errorf("%w: the server does not offer %s; leave out --oauth-mechanism", ErrLogin, login.Mechanism)
	}
	return nil, fmt.Errorf("%w: the server offers neither XOAUTH2 nor OAUTHBEARER; use a password", ErrLogin)
}

// starter is a SASL mechanism of one step.
type starter interface {
	Start() (mechanism string, initial []byte, err error)
}

// xoauth2 is Google's and Microsoft's mechanism, which go-sasl lacks.
type xoauth2 struct{ user, token string }

func (x xoauth2) Start() (string, []byte, error) {
	return "XOAUTH2", []byte("user=" + x.user + "\x01auth=Bearer " + x.token + "\x01\x01"), nil
}

func (c *Conn) authenticate(client starter, secret string) (*Reply, error) {
	mechanism, initial, err := client.Start()
	if err != nil {
		return nil, err
	}
	encoded := base64.StdEncoding.EncodeToString(initial)
	c.hide(encoded, secret)
	// A further challenge describes a failure, and the server waits for it to be acknowledged (RFC 7628, 3.2.3).
	answers := []string{encoded, "", "*"}
	if mechanism == sasl.OAuthBearer {
		answers[1] = "AQ=="
	}
	args := []Arg{Atom("AUTHENTICATE " + mechanism)}
	if c.Has("SASL-IR") {
		args, answers = append(args, Arg{text: encoded, secret: true}), answers[1:]
	}
	command := c.Send(args...)
	for _, answer := range answers {
		if !command.mayProceed() {
			break
		}
		c.trace.line("C", hidden)
		if err := c.writeLine(answer); err != nil {
			return nil, c.failWrite(err)
		}
	}
	return command.Wait()
}

func (c *Conn) explainLogin(err error) error {
	var refusal *Refusal
	if !errors.As(err, &refusal) || refusal.passing() || refusal.Code == "LIMIT" {
		return limitIsCrowded(err, refusal)
	}
	if errors.Is(err, ErrLost) && refusal.Code != "AUTHENTICATIONFAILED" {
		return err
	}
	login := c.dialer.Login
	hint := c.dialer.providerHint("check the user name and the password")
	switch {
	case login.Token != nil:
		hint = "check that the token is current, is this user's, and has the provider's IMAP scope"
	case login.AuthUser != "":
		hint = "check the password of " + login.AuthUser + ", and that the server lets them act for other users"
	case refusal.Code == "PRIVACYREQUIRED":
		hint = "the server wants TLS: use an imaps:// address"
	}
	return fmt.Errorf("%w for %s: %w; %s", ErrLogin, printable(login.User), refusal, hint)
}

func limitIsCrowded(err error, refusal *Refusal) error {
	if refusal != nil && refusal.Code == "LIMIT" {
		return fmt.Errorf("%w: %w: %w", ErrLost, ErrCrowded, err)
	}
	return err
}

func (d *Dialer) providerHint(otherwise string) string {
	within := func(domains ...string) bool {
		return slices.ContainsFunc(domains, func(domain string) bool { return strings.HasSuffix("."+d.Host, "."+domain) })
	}
	switch {
	case within("gmail.com", "googlemail.com", "yahoo.com", "aol.com", "me.com", "icloud.com"):
		return "this provider needs an app password, not the account's own"
	case within("office365.com", "outlook.com"):
		return "this provider takes only OAuth: see --token-command and --oauth-client-id"
	}
	return otherwise
}
