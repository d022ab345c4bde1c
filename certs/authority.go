// Package certs is the certificate authority of an installation.
package certs

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"path/filepath"
	"slices"
	"time"

	"github.com/souk-project/souk/internal/atomicfile"
)

const (
	authorityLifetime = 20 * 365 * 24 * time.Hour
	serverLifetime    = 397 * 24 * time.Hour
	renewBefore       = 30 * 24 * time.Hour
	// clockSkew lets a peer whose clock is behind accept a new certificate.
	clockSkew = time.Hour
)

// Authority issues certificates. Its files are ca.pem and ca-key.pem.
type Authority struct {
	dir  string
	pair tls.Certificate
}

// Open loads the authority in a folder, and creates it on first use.
func Open(dir string) (*Authority, error) {
	a := &Authority{dir: dir}
	var err error
	if a.pair, err = a.load("ca"); errors.Is(err, fs.ErrNotExist) {
		a.pair, err = a.create("ca", authorityLifetime, &x509.Certificate{
			Subject:               pkix.Name{CommonName: "Souk CA " + rand.Text()[:8]},
			IsCA:                  true,
			BasicConstraintsValid: true,
			MaxPathLenZero:        true,
			KeyUsage:              x509.KeyUsageCertSign | x509.KeyUsageCRLSign,
		})
	}
	if err != nil {
		return nil, fmt.Errorf("opening the certificate authority in %s: %w", dir, err)
	}
	return a, nil
}

// Certificate returns the certificate that clients trust.
func (a *Authority) Certificate() *x509.Certificate { return a.pair.Leaf }

// ServerCertificate returns the certificate in server.pem. It issues a new one
// if that is missing, lacks one of the hosts or will soon expire.
func (a *Authority) ServerCertificate(hosts []string) (tls.Certificate, error) {
	pair, err := a.load("server")
	if err == nil && time.Until(pair.Leaf.NotAfter) > renewBefore && pair.Leaf.CheckSignatureFrom(a.pair.Leaf) == nil &&
		!slices.ContainsFunc(hosts, func(host string) bool { return pair.Leaf.VerifyHostname(host) != nil }) {
		return pair, nil
	}
	template := &x509.Certificate{
		Subject:     pkix.Name{CommonName: hosts[0]},
		KeyUsage:    x509.KeyUsageDigitalSignature,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
	}
	for _, host := range hosts {
		if ip := net.ParseIP(host); ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		} else {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	return a.create("server", serverLifetime, template)
}

func (a *Authority) paths(name string) (certificate, key string) {
	return filepath.Join(a.dir, name+".pem"), filepath.Join(a.dir, name+"-key.pem")
}

func (a *Authority) load(name string) (tls.Certificate, error) {
	return tls.LoadX509KeyPair(a.paths(name))
}

// create makes and stores a key with its certificate, which signs itself if it is a CA's.
func (a *Authority) create(name string, lifetime time.Duration, template *x509.Certificate) (tls.Certificate, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return tls.Certificate{}, err
	}
	template.NotBefore, template.NotAfter = time.Now().Add(-clockSkew), time.Now().Add(lifetime)
	issuer, signer := a.pair.Leaf, a.pair.PrivateKey
	if template.IsCA {
		issuer, signer = template, crypto.PrivateKey(key)
	}
	certificateDER, certificateErr := x509.CreateCertificate(rand.Reader, template, issuer, key.Public(), signer)
	keyDER, keyErr := x509.MarshalPKCS8PrivateKey(key)
	if err := errors.Join(certificateErr, keyErr); err != nil {
		return tls.Certificate{}, err
	}
	certificatePath, keyPath := a.paths(name)
	if err := atomicfile.Write(keyPath, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}), 0o600); err != nil {
		return tls.Certificate{}, err
	}
	if err := atomicfile.Write(certificatePath, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificateDER}), 0o644); err != nil {
		return tls.Certificate{}, err
	}
	return a.load(name)
}
