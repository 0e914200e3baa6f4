package main

import (
	"sync"

	"github.com/mac-archiver/mac-archiver/internal/terminal"
)

// batchProgress adds up the progress of accounts that run side by side.
type batchProgress struct {
	mu           sync.Mutex
	ended, total int64
	// messages counts those of the runs that have ended.
	messages int64
	running  map[*func() progress]struct{}
}

func newBatchProgress(accounts int) *batchProgress {
	return &batchProgress{total: int64(accounts), running: map[*func() progress]struct{}{}}
}

func (b *batchProgress) watch(poll func() progress) (stop func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.running[&poll] = struct{}{}
	return func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		delete(b.running, &poll)
		b.messages += poll().done
	}
}

func (b *batchProgress) accountEnded() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.ended++
}

func (b *batchProgress) poll() progress {
	b.mu.Lock()
	defer b.mu.Unlock()
	messages := b.messages
	for poll := range b.running {
		messages += (*poll)().done
	}
	return progress{b.ended, b.total, "accounts", terminal.Count(messages, "message")}
}
