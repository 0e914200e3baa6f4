package main

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/mac-archiver/mac-archiver/imapsync"
)

// accountsFrom returns both ends of a migration. Nothing is connected to.
func accountsFrom(t *testing.T, arguments ...string) (source, dest imapsync.Account, err error) {
	t.Helper()
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	f := addIMAPFlags(flags)
	f.addDest(flags)
	f.noPrompt = true
	if err := flags.Parse(arguments); err != nil {
		t.Fatal(err)
	}
	if source, err = f.source(t.Context(), "imaps://ann@old.invalid", nil); err == nil {
		dest, err = f.dest(t.Context(), "imaps://ann@new.invalid", nil)
	}
	return source, dest, err
}

func setSecretVariables(t *testing.T, source, dest string) {
	for name, value := range map[string]string{"PASSWORD": source, "DEST_PASSWORD": dest, "TOKEN": "", "DEST_TOKEN": ""} {
		t.Setenv("MAC_ARCHIVER_"+name, value)
	}
}

func secretFile(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "secret")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func wantSecret(t *testing.T, secret imapsync.Secret, want string) {
	t.Helper()
	if secret == nil {
		t.Fatalf("got no secret, want %q", want)
	}
	if got, err := secret(t.Context()); got != want || err != nil {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestAPasswordFileIsReadHoweverItWasSaved(t *testing.T) {
	for content, want := range map[string]string{
		"pé\n": "pé", "pé": "pé", "pé\r\n": "pé", "pé\rnote": "pé", "\n \npé\nurl: x\n": "pé", "\ufeffpé\r\n": "pé",
		"\xff\xfep\x00\xe9\x00\r\x00\n\x00": "pé", "\xfe\xff\x00p\x00\xe9": "pé", " two words \n": " two words ", "p\xe9\n": "p\xe9",
	} {
		if got, err := readSecretFile(secretFile(t, content)); got != want || err != nil {
			t.Errorf("%q: got %q, %v", content, got, err)
		}
	}
	for content, words := range map[string]string{"": "is empty", "\r\n": "is empty", "p\x00w\x00": "save it as UTF-8"} {
		if _, err := readSecretFile(secretFile(t, content)); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%q: got %v, want %q", content, err, words)
		}
	}
}

func TestEachEndHasItsOwnSecret(t *testing.T) {
	setSecretVariables(t, "old", "new")
	for _, c := range []struct {
		arguments    []string
		source, dest string
	}{
		{nil, "old", "new"},
		{[]string{"--password-file", secretFile(t, "filed\n")}, "filed", "new"},
		{[]string{"--dest-password-command", "echo told"}, "old", "told"},
	} {
		source, dest, err := accountsFrom(t, c.arguments...)
		if err != nil {
			t.Fatal(err)
		}
		wantSecret(t, source.Password, c.source)
		wantSecret(t, dest.Password, c.dest)
	}
	setSecretVariables(t, "old", "")
	if _, _, err := accountsFrom(t); !errors.Is(err, imapsync.ErrLogin) || !strings.Contains(err.Error(), "MAC_ARCHIVER_DEST_PASSWORD") {
		t.Errorf("got %v, want the source's password to stay with the source", err)
	}
}

func TestTokensAreReadForEveryConnection(t *testing.T) {
	setSecretVariables(t, "", "")
	file := secretFile(t, "first \n")
	source, dest, err := accountsFrom(t, "--token-file", file, "--dest-token-command", "cat '"+file+"'", "--dest-oauth-mechanism", "oauthbearer")
	if err != nil || source.Mechanism != "" || dest.Mechanism != "OAUTHBEARER" {
		t.Fatalf("got %v, and the mechanisms %q and %q", err, source.Mechanism, dest.Mechanism)
	}
	for _, token := range []string{"first", "second"} {
		wantSecret(t, source.Token, token)
		wantSecret(t, dest.Token, token)
		if err := os.WriteFile(file, []byte("second"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func TestIMAPFlagsThatCannotBeRight(t *testing.T) {
	setSecretVariables(t, "old", "new")
	const endpoint = "--oauth-token-url=https://login.invalid --oauth-client-id=a"
	for arguments, words := range map[string]string{
		"--connections=0": "--connections", "--timeout=0s": "--timeout", "--retries=-1": "--retries",
		"--password-file=a --token-command=b":           "only one of",
		"--dest-ca-file=a --dest-tls-fingerprint=b":     "--dest-ca-file or --dest-tls-fingerprint",
		"--tls-fingerprint=abc":                         "64 hex digits",
		"--ca-file=missing.pem":                         "missing.pem",
		"--oauth-client-id=a":                           "--oauth-token-url",
		endpoint:                                        "--oauth-refresh-token-file",
		"--token-file=a --oauth-mechanism=plain":        "xoauth2 or oauthbearer",
		"--oauth-mechanism=xoauth2":                     "--token-file",
		"--auth-user=admin --token-command=print-token": "--auth-user goes with a password",
	} {
		_, _, err := accountsFrom(t, strings.Fields(arguments)...)
		if !errors.As(err, new(usageError)) || !strings.Contains(err.Error(), words) {
			t.Errorf("%s: got %v, want a usage error with %q", arguments, err, words)
		}
	}
}
