package imapconn

import (
	"bytes"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"strings"
)

var errWrongFingerprint = errors.New("the server's certificate is not the one that --tls-fingerprint names")

// parseFingerprint reads a SHA-256 in hex, with or without colons, as OpenSSL and browsers show it.
func parseFingerprint(text string) ([]byte, error) {
	text = strings.TrimPrefix(strings.ToLower(text[strings.LastIndexByte(text, '=')+1:]), "sha256:")
	sum, err := hex.DecodeString(strings.NewReplacer(":", "", " ", "").Replace(text))
	if err != nil || len(sum) != sha256.Size {
		return nil, errors.New("a fingerprint is the certificate's SHA-256: 64 hex digits, with or without colons")
	}
	return sum, nil
}

// CheckTLS reports a CA file or a fingerprint that cannot be used.
func (d *Dialer) CheckTLS() error {
	_, err := d.tlsConfig()
	return err
}

func (d *Dialer) tlsConfig() (*tls.Config, error) {
	config := &tls.Config{ServerName: d.Host}
	if d.Fingerprint != "" {
		return config, pin(config, d.Fingerprint)
	}
	if d.CAFile == "" {
		return config, nil
	}
	certificates, err := os.ReadFile(d.CAFile)
	if err != nil {
		return nil, fmt.Errorf("reading the CA file: %w", err)
	}
	config.RootCAs = x509.NewCertPool()
	if !config.RootCAs.AppendCertsFromPEM(certificates) {
		return nil, fmt.Errorf("the CA file %s holds no certificate in PEM form", d.CAFile)
	}
	return config, nil
}

// pin trusts one certificate, whatever its name, signer and dates. Servers that need this often stop at TLS 1.0.
func pin(config *tls.Config, fingerprint string) error {
	want, err := parseFingerprint(fingerprint)
	config.MinVersion = tls.VersionTLS10
	config.InsecureSkipVerify = true
	config.VerifyConnection = func(state tls.ConnectionState) error {
		if got := sha256.Sum256(state.PeerCertificates[0].Raw); !bytes.Equal(got[:], want) {
			return fmt.Errorf("%w: its SHA-256 is %x", errWrongFingerprint, got)
		}
		return nil
	}
	return err
}

func (c *Conn) handshake() error {
	config, err := c.dialer.tlsConfig()
	if err != nil {
		return err
	}
	transport := tls.Client(c.socket, config)
	if err := transport.Handshake(); err != nil {
		return explainHandshake(err, c.fail(err))
	}
	c.attach(transport)
	return nil
}

// explainHandshake returns lost unless the handshake failed in a way that no retry cures.
func explainHandshake(err, lost error) error {
	var untrusted *tls.CertificateVerificationError
	var notTLS tls.RecordHeaderError
	switch {
	case errors.As(err, &untrusted):
		return fmt.Errorf("the server's certificate is not trusted (%s); name its signer with --ca-file or, "+
			"once you have checked it, accept it with --tls-fingerprint %x",
			printable(untrusted.Err.Error()), sha256.Sum256(untrusted.UnverifiedCertificates[0].Raw))
	case errors.As(err, &notTLS):
		return errors.New("the server does not speak TLS on this port; an imap:// address uses STARTTLS")
	case errors.Is(err, errWrongFingerprint):
		return err
	case strings.Contains(err.Error(), "tls: "):
		return fmt.Errorf("no TLS connection could be agreed: %w; --tls-fingerprint also admits TLS 1.0 and 1.1", err)
	}
	return lost
}
