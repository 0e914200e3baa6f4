package imapconn

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
	"unicode"
)

var (
	// ErrLogin marks a login that was refused, or that lacks its secret.
	ErrLogin = errors.New("login refused")
	// ErrTryLater marks trouble that outlasted the retries, and that time may cure.
	ErrTryLater = errors.New("try again later")
	// ErrBudget is the [ErrTryLater] of a spent byte budget.
	ErrBudget = fmt.Errorf("the --max-bytes budget is spent, and the next run will resume: %w", ErrTryLater)
	// ErrLost marks a connection that could not be made, broke or fell silent.
	ErrLost = errors.New("connection failed")
	// ErrSilent marks the [ErrLost] of a server that stopped answering.
	ErrSilent = errors.New("the server was silent")
	// ErrCrowded marks a server that wants fewer connections.
	ErrCrowded = errors.New("the server allows no more connections")
)

// hungUp reports whether the server closed the connection. One that closes it with commands unread resets it.
func hungUp(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) ||
		errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE)
}

// Refusal is a NO, BAD or BYE from the server.
type Refusal struct {
	// Code is the response code in upper case, such as TRYCREATE, or empty.
	Code string
	Text string
}

func (r *Response) refusal() *Refusal { return &Refusal{Code: r.Code, Text: r.Text} }

func (r *Refusal) Error() string {
	text := r.Text
	if r.Code != "" {
		text = "[" + r.Code + "] " + text
	}
	return `the server said "` + printable(text) + `"`
}

// Is makes a refusal of one connection too many match [ErrCrowded].
func (r *Refusal) Is(target error) bool {
	return target == ErrCrowded && r.mentions("too many simultaneous", "too many connections", "too many concurrent",
		"maximum number of connections", "connection limit", "authenticated but not connected")
}

func (r *Refusal) mentions(phrases ...string) bool {
	text := strings.ToLower(r.Text)
	return slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(text, phrase) })
}

// passing tells a refusal that is about the moment from one that is about the command.
func (r *Refusal) passing() bool {
	return r.Code == "UNAVAILABLE" || r.Code == "INUSE" || r.mentions("server unavailable") || r.aboutAccount()
}

// aboutAccount tells a refusal that any other command would have met too.
func (r *Refusal) aboutAccount() bool {
	return r.Code == "THROTTLED" || r.Is(ErrCrowded) || r.expired() ||
		r.mentions("throttled", "backoff time", "bandwidth limits", "rate limit")
}

// MayBeAboutItem reports whether the message or folder that was asked for can be the cause of a failure.
func MayBeAboutItem(err error) bool {
	var refusal *Refusal
	return !errors.As(err, &refusal) || !refusal.aboutAccount() && refusal.Code != "OVERQUOTA"
}

func (r *Refusal) expired() bool { return r.mentions("accesstokenexpired", "session invalidated") }

// Passing reports whether the same command may well work after a wait, on this connection or a new one.
func Passing(err error) bool {
	var refusal *Refusal
	return errors.Is(err, ErrLost) || errors.As(err, &refusal) && refusal.passing()
}

// Refused reports whether the server turned one command down for good, and goes on serving.
func Refused(err error) bool {
	var refusal *Refusal
	return errors.As(err, &refusal) && !Passing(err) && !errors.Is(err, ErrLogin) && !errors.Is(err, ErrTryLater)
}

// overQuotaPasses is for commands that only read: there OVERQUOTA is about traffic, not about a full mailbox.
func overQuotaPasses(err error) error {
	var refusal *Refusal
	if errors.As(err, &refusal) && refusal.Code == "OVERQUOTA" && !errors.Is(err, ErrLost) {
		return &Refusal{Code: "THROTTLED", Text: "[OVERQUOTA] " + refusal.Text}
	}
	return err
}

func (r *Response) throttled() bool {
	return r.Code == "THROTTLED" || strings.Contains(r.Text, "[THROTTLED]") || r.statedBackoff() > 0
}

var backoffTime = regexp.MustCompile(`(?i)backoff time: (\d{1,9}) milliseconds`)

func (r *Response) statedBackoff() time.Duration {
	match := backoffTime.FindStringSubmatch(r.Text)
	if match == nil {
		return 0
	}
	milliseconds, _ := strconv.Atoi(match[1]) // Nine digits always fit.
	return time.Duration(milliseconds) * time.Millisecond
}

// printable keeps a server's words from steering a terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text)
}
