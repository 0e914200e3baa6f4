// Package e2e tests the real program as its users run it: built from this checkout, against real servers.
package e2e
