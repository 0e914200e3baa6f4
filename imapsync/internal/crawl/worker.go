package crawl

import (
	"context"
	"errors"
	"fmt"

	"github.com/emersion/go-imap/v2"

	"github.com/mac-archiver/mac-archiver/imapsync/internal/imapconn"
)

// lanes is how many batches share a connection.
const lanes = 3

// errRetired ends a worker whose connection the others can do without.
var errRetired = errors.New("retired")

// worker does tasks over one connection.
type worker struct {
	*crawl
	session     *imapconn.Session
	isConnected bool
	// setbacks counts the rounds in a row that the server put off.
	setbacks int
}

func (w *worker) run(ctx context.Context, t task) error {
	for found := true; found; t, found = w.next(t.folder, true) {
		do := w.read
		if t.batch == nil {
			do = w.survey
		}
		if err := do(ctx, t); errors.Is(err, errRetired) {
			return w.giveBack(t)
		} else if err != nil {
			return err
		}
	}
	return nil
}

// setConnected returns how many other workers are connected.
func (w *worker) setConnected(connected bool) (others int) {
	w.update(func() {
		if w.isConnected {
			w.connected--
		}
		others, w.isConnected = w.connected, connected
		if connected {
			w.connected++
		}
	})
	return others
}

// persist is [imapconn.Session.Do], except that it leaves the work to other connections if this one is one too many.
// It returns apart the error of work that kept failing although the server let it log in.
func (w *worker) persist(ctx context.Context, work func(*imapconn.Conn) error) (failure, err error) {
	for {
		conn, cause := w.session.Connect(ctx)
		connected := cause == nil
		if connected {
			w.setConnected(true)
			// The first connection was made under another context.
			detach := context.AfterFunc(ctx, conn.Abort)
			cause = work(conn)
			detach()
		}
		if cause == nil || connected && imapconn.Refused(cause) {
			w.session.Progress()
			return cause, nil
		}
		crowded := errors.Is(cause, imapconn.ErrCrowded)
		mayRetire := (crowded || !connected) && ctx.Err() == nil
		if mayRetire && crowded && w.retire(cause) {
			return nil, errRetired
		}
		switch err := w.session.Retry(ctx, cause); {
		case err == nil:
		case mayRetire && w.retire(cause):
			return nil, errRetired
		case connected && errors.Is(err, imapconn.ErrTryLater) && imapconn.MayBeAboutItem(cause) && !errors.Is(cause, imapconn.ErrSilent):
			w.session.Progress()
			return cause, nil
		default:
			return nil, err
		}
	}
}

// retire reports whether another worker has a connection to go on with.
func (w *worker) retire(reason error) bool {
	w.session.Close()
	if w.setConnected(false) == 0 {
		return false
	}
	w.Dialer.Log.Info("going on with fewer connections", "host", w.Dialer.Host, "reason", reason)
	return true
}

// survey opens a folder and queues its messages.
func (w *worker) survey(ctx context.Context, t task) error {
	var mailbox imapconn.Mailbox
	var uids []imap.UID
	var hidden error
	failure, err := w.persist(ctx, func(conn *imapconn.Conn) (err error) {
		if mailbox, uids, err = conn.Survey(t.folder.Key); err == nil {
			hidden = w.hiddenMessages(conn, t.folder, mailbox, len(uids))
		}
		return err
	})
	if err != nil {
		return err
	}
	if errors.Is(failure, imapconn.ErrLost) {
		w.update(func() { w.cutOff = failure })
	}
	if failure != nil {
		return w.begin(t.folder, imapconn.Mailbox{}, nil, fmt.Errorf("opening the folder: %w", failure))
	}
	return w.begin(t.folder, mailbox, uids, hidden)
}

// read reads a batch, and beside it more of the same folder until there are none or one fails.
func (w *worker) read(ctx context.Context, t task) error {
	var conn *imapconn.Conn
	var mailbox imapconn.Mailbox
	failure, err := w.persist(ctx, func(live *imapconn.Conn) (err error) {
		conn = live
		// The connection may still have the folder open from before it was numbered anew.
		if mailbox, err = conn.Examine(t.folder.Key); err == nil && mailbox.UIDValidity != t.folder.uidValidity {
			mailbox, err = conn.ExamineAnew(t.folder.Key)
		}
		return err
	})
	switch {
	case err != nil:
		return err
	case errors.Is(failure, imapconn.ErrLost):
		return w.Dialer.GiveUp(failure)
	case failure != nil:
		w.abandon(t.folder, fmt.Errorf("opening the folder again: %w", failure))
		return w.release(t.folder)
	case mailbox.UIDValidity != t.folder.uidValidity:
		w.abandon(t.folder, errRenumbered)
		return w.release(t.folder)
	}
	defer context.AfterFunc(ctx, conn.Abort)()
	setbacks, err := w.readInLanes(ctx, &reader{crawl: w.crawl, conn: conn, folder: t.folder}, t.batch)
	if err != nil {
		return err
	}
	return w.recover(ctx, t.folder, setbacks)
}

// attempt is what came of reading a batch once.
type attempt struct {
	*batch
	// failure is the server's or the network's, and fatal the sink's.
	failure, fatal                error
	progressed, overBudget, alone bool
}

// readInLanes returns the attempts that left something over. A batch that has failed before is read alone,
// so that a further failure is its own.
func (w *worker) readInLanes(ctx context.Context, r *reader, first *batch) (setbacks []attempt, err error) {
	results := make(chan attempt, lanes)
	started, running := 0, 0
	start := func(b *batch) {
		started++
		running++
		go func() { results <- r.read(ctx, b) }()
	}
	for start(first); running > 0; {
		for running < lanes && !first.failedBefore && len(setbacks) == 0 && err == nil && !w.Dialer.Paused() {
			t, found := w.next(r.folder, false)
			if !found {
				break
			}
			start(t.batch)
		}
		result := <-results
		running--
		result.alone = started == 1
		if result.progressed {
			w.setbacks = 0
		}
		switch {
		case err != nil:
		case result.fatal != nil:
			err = result.fatal
		case len(result.items) > 0:
			setbacks = append(setbacks, result)
		default:
			err = w.release(r.folder)
		}
		if err != nil {
			r.conn.Abort()
		}
	}
	return setbacks, err
}
