// Package certs keeps an installation's certificates: its authority, its own
// key pairs and the authorities that it trusts. They are files in one folder,
// and a change to them applies at once.
package certs

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/souk-project/souk/internal/atomicfile"
)

const (
	day               = 24 * time.Hour
	authorityLifetime = 20 * 365 * day
	// clockSkew lets a peer whose clock is behind accept a new certificate.
	clockSkew = time.Hour

	// RSABits is the size of the RSA keys that Souk makes, and the least that it signs.
	RSABits = 2048
)

// Authority issues certificates.
type Authority struct{ pair tls.Certificate }

// pairFiles are the paths of a certificate and its key.
type pairFiles struct{ certificate, key string }

func (f pairFiles) load() (tls.Certificate, error) { return tls.LoadX509KeyPair(f.certificate, f.key) }

func openAuthority(files pairFiles) (*Authority, error) {
	a := new(Authority)
	_, err := os.Stat(files.certificate)
	if !errors.Is(err, fs.ErrNotExist) {
		a.pair, err = files.load() // A lost key is an error: a new authority would lock every partner out.
	} else {
		a.pair, err = a.createPair(files, newCurveKey, authorityLifetime, &x509.Certificate{
			Subject:               pkix.Name{CommonName: "Souk CA " + rand.Text()[:8]},
			IsCA:                  true,
			BasicConstraintsValid: true,
			MaxPathLenZero:        true,
			KeyUsage:              x509.KeyUsageCertSign | x509.KeyUsageCRLSign,
		})
	}
	return a, err
}

// Certificate returns the certificate that clients trust.
func (a *Authority) Certificate() *x509.Certificate { return a.pair.Leaf }

// Issued reports whether this authority has signed a certificate.
func (a *Authority) Issued(c *x509.Certificate) bool { return c.CheckSignatureFrom(a.pair.Leaf) == nil }

// IssueClient returns a client certificate for a key.
func (a *Authority) IssueClient(rawSubject []byte, key crypto.PublicKey, lifetime time.Duration) (*x509.Certificate, error) {
	der, err := a.sign(key, nil, lifetime, &x509.Certificate{
		RawSubject:            rawSubject,
		BasicConstraintsValid: true,
		KeyUsage:              x509.KeyUsageDigitalSignature,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	})
	if err != nil {
		return nil, err
	}
	return x509.ParseCertificate(der)
}

// sign uses ownKey for the authority's own certificate.
func (a *Authority) sign(key crypto.PublicKey, ownKey crypto.Signer, lifetime time.Duration, template *x509.Certificate) ([]byte, error) {
	template.NotBefore, template.NotAfter = time.Now().Add(-clockSkew), time.Now().Add(lifetime)
	if template.IsCA {
		return x509.CreateCertificate(rand.Reader, template, template, key, ownKey)
	}
	if template.NotAfter.After(a.pair.Leaf.NotAfter) {
		template.NotAfter = a.pair.Leaf.NotAfter
	}
	return x509.CreateCertificate(rand.Reader, template, a.pair.Leaf, key, a.pair.PrivateKey)
}

func newCurveKey() (crypto.Signer, error) { return ecdsa.GenerateKey(elliptic.P256(), rand.Reader) }

// NewRSAKey returns the kind of key that every partner's stack can use.
func NewRSAKey() (crypto.Signer, error) { return rsa.GenerateKey(rand.Reader, RSABits) }

func (a *Authority) createPair(files pairFiles, newKey func() (crypto.Signer, error), lifetime time.Duration, template *x509.Certificate) (tls.Certificate, error) {
	key, err := newKey()
	if err != nil {
		return tls.Certificate{}, err
	}
	der, signErr := a.sign(key.Public(), key, lifetime, template)
	keyPEM, keyErr := KeyPEM(key)
	if err = errors.Join(signErr, keyErr); err == nil {
		err = atomicfile.Write(files.key, keyPEM, 0o600)
	}
	if err == nil {
		err = atomicfile.Write(files.certificate, PEM(der), 0o644)
	}
	if err != nil {
		return tls.Certificate{}, fmt.Errorf("creating %s: %w", files.certificate, err)
	}
	return files.load()
}
