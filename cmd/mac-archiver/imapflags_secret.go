package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"time"

	"golang.org/x/term"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/mac-archiver/mac-archiver/imapsync"
)

const maxSecretSize = 64 << 10

// secretFlags say where one secret is: in a file, in a command's output, or else in a variable. It is never an argument.
type secretFlags struct{ name, file, command string }

func (s secretFlags) variable() string {
	return "MAC_ARCHIVER_" + strings.ToUpper(strings.ReplaceAll(s.name, "-", "_"))
}

func (s secretFlags) isGiven() bool { return s.file+s.command+os.Getenv(s.variable()) != "" }

// read returns the secret, or "" if it is not given.
func (s secretFlags) read(ctx context.Context) (secret string, err error) {
	switch {
	case s.file != "":
		if secret, err = readSecretFile(s.file); err != nil {
			return "", fmt.Errorf("--%s-file: %w", s.name, err)
		}
	case s.command != "":
		if secret, err = runSecretCommand(ctx, s.command); err != nil {
			return "", fmt.Errorf("--%s-command: %w", s.name, err)
		}
	default:
		secret = strings.TrimRight(os.Getenv(s.variable()), "\r\n")
	}
	// Only in a password can a space count.
	if !strings.HasSuffix(s.name, "password") {
		secret = strings.TrimSpace(secret)
	}
	return secret, nil
}

func fixedSecret(secret string) imapsync.Secret {
	return func(context.Context) (string, error) { return secret, nil }
}

func readSecretFile(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	return firstLine(file, path)
}

func runSecretCommand(ctx context.Context, line string) (string, error) {
	command := exec.CommandContext(ctx, "sh", "-c", line)
	if runtime.GOOS == "windows" {
		command = exec.CommandContext(ctx, "cmd", "/C", line)
	}
	// A password manager may need to ask for its own passphrase.
	if canPrompt() {
		command.Stdin = os.Stdin
	}
	var output bytes.Buffer
	command.Stdout, command.Stderr, command.WaitDelay = &output, os.Stderr, time.Second
	// An agent that the command leaves running may hold the output open.
	if err := command.Run(); err != nil && (command.ProcessState == nil || !command.ProcessState.Success()) {
		return "", err
	}
	return firstLine(&output, "its output")
}

// firstLine returns the first line that is not blank, however an editor saved it.
func firstLine(text io.Reader, name string) (string, error) {
	data, err := io.ReadAll(io.LimitReader(transform.NewReader(text, unicode.BOMOverride(transform.Nop)), maxSecretSize))
	if err != nil {
		return "", err
	}
	for line := range strings.FieldsFuncSeq(string(data), func(r rune) bool { return r == '\r' || r == '\n' }) {
		if strings.ContainsRune(line, 0) {
			return "", fmt.Errorf("%s is not text; save it as UTF-8", name)
		}
		if strings.TrimSpace(line) != "" {
			return line, nil
		}
	}
	return "", fmt.Errorf("%s is empty", name)
}

func canPrompt() bool { return term.IsTerminal(int(os.Stdin.Fd())) }

func promptPassword(ctx context.Context, account imapsync.Account) (string, error) {
	input := int(os.Stdin.Fd())
	state, err := term.GetState(input)
	if err != nil {
		return "", err
	}
	fmt.Fprintf(os.Stderr, "Password for %s at %s: ", cmp.Or(account.AuthUser, account.User), account.Host)
	defer fmt.Fprintln(os.Stderr)
	var password []byte
	typed := make(chan error, 1)
	go func() {
		var err error
		password, err = term.ReadPassword(input)
		typed <- err
	}()
	select {
	case err := <-typed:
		if err != nil || len(password) == 0 {
			return "", fmt.Errorf("%w: no password was typed", imapsync.ErrLogin)
		}
		return string(password), nil
	case <-ctx.Done():
		_ = term.Restore(input, state) // Nothing more can be done for a terminal that stays without echo.
		return "", ctx.Err()
	}
}
