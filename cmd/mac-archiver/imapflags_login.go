package main

import (
	"context"
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/spf13/pflag"

	"github.com/mac-archiver/mac-archiver/imapsync"
)

// loginFlags say how to log in to one end, and whom to trust there.
type loginFlags struct {
	// prefix is "" or "dest-".
	prefix                                      string
	password, token, clientSecret, refreshToken secretFlags
	authUser, caFile, fingerprint               string
	mechanism, tokenURL, clientID, scope        string

	// What is read once serves every account, so that a command or a pipe is not asked twice.
	once           sync.Once
	sharedPassword string
	sharedTokens   imapsync.Secret
	sharedErr      error
}

func addLoginFlags(flags *pflag.FlagSet, prefix string) *loginFlags {
	f := &loginFlags{prefix: prefix}
	text := func(value *string, name, usage string) {
		if prefix != "" {
			_, placeholder, _ := strings.Cut(usage, "`")
			placeholder, _, _ = strings.Cut(placeholder, "`")
			usage = fmt.Sprintf("like --%s `%s`, for DEST", name, placeholder)
		}
		flags.StringVar(value, prefix+name, "", usage)
	}
	f.password.name, f.token.name = prefix+"password", prefix+"token"
	f.clientSecret.name, f.refreshToken.name = prefix+"oauth-client-secret", prefix+"oauth-refresh-token"
	text(&f.password.file, "password-file", "read the password from the first line of `FILE` (default $MAC_ARCHIVER_PASSWORD, else a prompt)")
	text(&f.password.command, "password-command", "run the shell `COMMAND` and take its first line for the password")
	text(&f.authUser, "auth-user", "log in as the administrator `NAME`, with their password, to act for the address's user")
	text(&f.token.file, "token-file", "read an OAuth access token from `FILE`, anew for every connection")
	text(&f.token.command, "token-command", "run the shell `COMMAND` for an OAuth access token, anew for every connection")
	text(&f.tokenURL, "oauth-token-url", "get access tokens from this `URL`")
	text(&f.clientID, "oauth-client-id", "the OAuth client's `ID`")
	text(&f.clientSecret.file, "oauth-client-secret-file", "read the OAuth client's secret from `FILE`")
	text(&f.refreshToken.file, "oauth-refresh-token-file", "read a refresh token from `FILE`; without one, the client's own credentials are used")
	text(&f.scope, "oauth-scope", "the `SCOPES` to ask for with client credentials, with spaces between them")
	text(&f.mechanism, "oauth-mechanism", "the `NAME` xoauth2 or oauthbearer (default whichever the server offers)")
	text(&f.caFile, "ca-file", "trust the signers in this PEM `FILE` in place of the system's")
	text(&f.fingerprint, "tls-fingerprint", "trust only the certificate with this `SHA256`, such as an old server's self-signed one")
	return f
}

func (f *loginFlags) check() error {
	given := func(values ...string) (count int) {
		for _, value := range values {
			if value != "" {
				count++
			}
		}
		return count
	}
	var problem string
	switch mechanism := strings.ToLower(f.mechanism); {
	case given(f.password.file, f.password.command, f.token.file, f.token.command, f.tokenURL) > 1:
		problem = "give only one of --password-file, --password-command, --token-file, --token-command and --oauth-token-url"
	case given(f.caFile, f.fingerprint) > 1:
		problem = "give either --ca-file or --tls-fingerprint"
	case given(f.tokenURL, f.clientID, f.clientSecret.file, f.refreshToken.file, f.scope) > 0 && given(f.tokenURL, f.clientID) < 2:
		problem = "getting tokens takes both --oauth-token-url and --oauth-client-id"
	case f.tokenURL != "" && !f.clientSecret.isGiven() && !f.refreshToken.isGiven():
		problem = "--oauth-token-url needs --oauth-refresh-token-file or --oauth-client-secret-file"
	case mechanism != "" && mechanism != "xoauth2" && mechanism != "oauthbearer":
		problem = "--oauth-mechanism is xoauth2 or oauthbearer"
	case mechanism != "" && !f.usesOAuth():
		problem = "--oauth-mechanism needs --token-file, --token-command or --oauth-token-url"
	case f.authUser != "" && f.usesOAuth():
		problem = "--auth-user goes with a password; with OAuth, put the mailbox's user in the address"
	default:
		return nil
	}
	return usagef("%s", strings.ReplaceAll(problem, "--", "--"+f.prefix))
}

// usesOAuth lets flags win over variables, and among variables a token over a password.
func (f *loginFlags) usesOAuth() bool {
	return f.tokenURL != "" || f.token.isGiven() && f.password.file == "" && f.password.command == ""
}

// addSecret gives the account its password or tokens. It fails now if a password cannot be had.
func (f *loginFlags) addSecret(ctx context.Context, account *imapsync.Account, mayPrompt bool) (err error) {
	f.once.Do(func() { f.sharedErr = f.readShared(ctx, account.Timeout) })
	password := f.sharedPassword
	switch {
	case f.sharedErr != nil:
		return f.sharedErr
	case f.sharedTokens != nil:
		account.Token, account.Mechanism = f.sharedTokens, strings.ToUpper(f.mechanism)
		return nil
	case password != "":
	case mayPrompt && canPrompt():
		password, err = promptPassword(ctx, *account)
	default:
		err = fmt.Errorf("%w: there is no password for %s; set %s, or use --%s-file or --%[4]s-command",
			imapsync.ErrLogin, account.Address, f.password.variable(), f.password.name)
	}
	account.Password = fixedSecret(password)
	return err
}

func (f *loginFlags) readShared(ctx context.Context, timeout time.Duration) (err error) {
	switch {
	case f.tokenURL != "":
		return f.readOAuthClient(ctx, timeout)
	case !f.usesOAuth():
		f.sharedPassword, err = f.password.read(ctx)
		return err
	}
	f.sharedTokens = f.token.read
	// A pipe can be read only once.
	if info, statErr := os.Stat(f.token.file); f.token.file != "" && (statErr != nil || !info.Mode().IsRegular()) {
		var token string
		token, err = f.token.read(ctx)
		f.sharedTokens = fixedSecret(token)
	}
	return err
}

func (f *loginFlags) readOAuthClient(ctx context.Context, timeout time.Duration) (err error) {
	client := imapsync.OAuth{TokenURL: f.tokenURL, ClientID: f.clientID, Scopes: strings.Fields(f.scope), Timeout: timeout}
	if client.ClientSecret, err = f.clientSecret.read(ctx); err != nil {
		return err
	}
	if client.RefreshToken, err = f.refreshToken.read(ctx); err != nil {
		return err
	}
	if f.sharedTokens, err = client.Tokens(); err != nil {
		return usageError{err}
	}
	return nil
}
