package imapsync

import (
	"cmp"
	"context"
	"io"
	"log/slog"
	"time"

	"github.com/mac-archiver/mac-archiver/imapsync/internal/imapconn"
)

var (
	// ErrLogin marks a login that was refused, or that lacks its secret.
	ErrLogin = imapconn.ErrLogin
	// ErrTryLater marks a server that stayed unreachable, silent or busy, and a spent byte budget.
	ErrTryLater = imapconn.ErrTryLater
)

// What an [Account] uses where its field is zero.
const (
	DefaultConnections = 4
	DefaultTimeout     = time.Minute
)

// Secret returns a password or an access token. It is called for every new connection, from any goroutine.
type Secret func(context.Context) (string, error)

// Account says where a mailbox is, how to log in to it, and how hard to press its server.
type Account struct {
	Address
	// A Token selects OAuth, and then Password is not used.
	Password, Token Secret
	// Mechanism is XOAUTH2 or OAUTHBEARER, or empty for whichever the server offers.
	Mechanism string
	// AuthUser is an administrator who logs in, with their own password, to act for the user.
	AuthUser string

	// CAFile holds, in PEM form, the signers to trust in place of the system's.
	CAFile string
	// Fingerprint is the SHA-256, in hex, of the one certificate to trust.
	Fingerprint string
	// AllowPlaintext accepts a server that offers no STARTTLS.
	AllowPlaintext bool

	Connections int
	// Timeout is the longest silence while an answer is due.
	Timeout time.Duration
	// Retries is the number of further attempts after a failure, until there is progress again.
	Retries int
	// MaxRate is in bytes a second and MaxBytes in bytes, over all connections. Zero is no limit.
	MaxRate, MaxBytes int64

	// Trace gets the protocol's lines, without secrets and without the content of messages. It may be nil, as may Log.
	Trace io.Writer
	Log   *slog.Logger
}

// Check reports a CAFile or Fingerprint that cannot be used. It connects to nothing.
func (a Account) Check() error { return a.dialer().CheckTLS() }

func (a Account) connections() int { return cmp.Or(max(a.Connections, 0), DefaultConnections) }

// dialer returns a new dialer, with a rate and a budget of its own.
func (a Account) dialer() *imapconn.Dialer {
	return &imapconn.Dialer{
		Host: a.Host, Port: cmp.Or(a.Port, a.defaultPort()), ImplicitTLS: a.TLS, AllowPlaintext: a.AllowPlaintext,
		CAFile: a.CAFile, Fingerprint: a.Fingerprint,
		Login:   imapconn.Login{User: a.User, AuthUser: a.AuthUser, Password: a.Password, Token: a.Token, Mechanism: a.Mechanism},
		Timeout: cmp.Or(a.Timeout, DefaultTimeout), Retries: a.Retries, Meter: imapconn.NewMeter(a.MaxRate, a.MaxBytes),
		Trace: a.Trace, Log: cmp.Or(a.Log, slog.New(slog.DiscardHandler)),
	}
}
