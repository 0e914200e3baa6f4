package main

import (
	"os"
	"runtime/debug"
)

// accountHeap is where the collector starts to work harder. Left alone, it lets the lists of a huge folder take twice their size.
const accountHeap = 80 << 20

// holdMemory is for a process that works on one account at a time. GOMEMLIMIT overrides it.
func holdMemory() {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(accountHeap)
	}
}
