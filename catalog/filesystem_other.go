//go:build !linux

package catalog

import "errors"

// onSharedStorage cannot tell on this system, so users say so with Options.SharedStorage.
func onSharedStorage(string) bool { return false }

func syncFileSystem(string) error { return errors.ErrUnsupported }
