package copier

import (
	"context"
	"errors"
	"time"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/extract"
)

// Destination is a store of mail that is added to. Nothing in it is ever removed.
type Destination interface {
	// Address identifies the destination from run to run, and holds no secret.
	Address() string
	// Layout lists the folders, and changes nothing.
	Layout(ctx context.Context) (Layout, error)
	// Create makes the folders that have no Key, and gives them one. It subscribes to those marked Subscribed.
	// The result holds each folder's refusal, or nil.
	Create(ctx context.Context, folders []extract.Folder) ([]error, error)
	// Open connects to nothing yet. Several folders may be open at once, each once.
	Open(folder extract.Folder) Mailbox
	Close() error
}

// Layout is how a destination is divided.
type Layout struct {
	Folders []extract.Folder
	// Separator must not occur in a level's name. Flat says that there are no levels.
	Separator string
	Flat      bool
}

// Mailbox is one folder of a destination, for one goroutine. A [*Refusal] from it concerns only this folder.
type Mailbox interface {
	// List returns the messages in their order.
	List(ctx context.Context) ([]catalog.Ref, error)
	// Remote says that the store may still be taking messages from a connection that has died.
	Remote() bool
	// Holds reports whether the folder can store a flag. It is valid after List.
	Holds(flag string) bool
	// Peek visits messages with at least the header fields of a fingerprint's hint, and Read visits them whole.
	// Both pass over those that cannot be had.
	Peek(ctx context.Context, refs []catalog.Ref, newSpool func() *catalog.Spool, visit func(Held) error) error
	Read(ctx context.Context, refs []catalog.Ref, newSpool func() *catalog.Spool, visit func(Held) error) error
	// ChangeFlags returns each change's refusal, or nil.
	ChangeFlags(ctx context.Context, changes []FlagChange) ([]error, error)
	// Append starts to add messages in this order, behind the flight before them, if that is not nil.
	Append(ctx context.Context, messages []Outgoing, before Flight) Flight
	// Retry waits after a setback, which is the attempt-th in a row for one message.
	// It returns a [*Refusal] when that message is to be given up.
	Retry(ctx context.Context, setback *Setback, attempt int) error
	// Rest lets other folders use the connection until the next call. No flight may be under way.
	Rest()
}

// Held is a message at the destination. Its Content lives until the visit returns.
type Held struct {
	extract.Listing
	Content *catalog.Spool
	// Partial says that Content is a few header fields.
	Partial bool
}

// FlagChange adds and removes flags. Result is for stores that can only replace them all.
type FlagChange struct {
	Ref                 catalog.Ref
	Add, Remove, Result []string
}

// Outgoing is a message to append. A zero Received leaves the date to the destination.
type Outgoing struct {
	Content  *catalog.Spool
	Flags    []string
	Received time.Time
	// Binary asks for a way of sending that allows NUL, if there is one.
	Binary bool
}

// Flight is an Append that is under way.
type Flight interface {
	// Wait returns what became of each message.
	Wait() []Stored
}

// Stored is what became of an [Outgoing].
type Stored struct {
	// Ref is zero where the destination does not tell.
	Ref     catalog.Ref
	Dropped []string
	// Err is [ErrNotSent], a [*Refusal], a [*Setback], or an error that ends the run.
	Err error
}

// ErrNotSent marks a message that was held back, or taken back, because of trouble with another.
var ErrNotSent = errors.New("not sent")

// Refusal is a destination's no. Final says that no repair could change it.
type Refusal struct {
	Err   error
	Final bool
}

func (r *Refusal) Error() string { return r.Err.Error() }

// Setback is trouble that may pass. InDoubt says that the message may have been stored all the same.
type Setback struct {
	Err     error
	InDoubt bool
}

func (s *Setback) Error() string { return s.Err.Error() }

func isRefusal(err error) bool { return errors.As(err, new(*Refusal)) }
