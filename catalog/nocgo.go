//go:build !cgo

package catalog

const builtWithCgo = false
