package certs

import (
	"bytes"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// trustStore is Souk's authority with what the folder trusted/ holds.
type trustStore struct {
	added       []*x509.Certificate
	revocations []*x509.RevocationList
	// clients may vouch for callers. For partners' servers, the host's authorities count too.
	clients, servers *x509.CertPool
}

func filesIn(dir string) (paths []string) {
	entries, _ := os.ReadDir(dir) // A missing folder adds nothing.
	for _, entry := range entries {
		if !entry.IsDir() && !strings.HasPrefix(entry.Name(), ".") {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	return paths
}

// readTrustStore passes over a file that it cannot use, so that one stray file
// never keeps a removal or a revocation from applying.
func (k *Keeper) readTrustStore(paths []string) (*trustStore, error) {
	s := &trustStore{clients: x509.NewCertPool()}
	for _, path := range paths {
		if err := s.add(path); err != nil {
			k.log.Warn("a file among the trusted authorities is ignored", "file", path, "error", err)
		}
	}
	for _, c := range append(s.added, k.Authority.Certificate()) {
		s.clients.AddCert(c)
	}
	return s, nil
}

func (s *trustStore) add(path string) error {
	file, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	before := len(s.added) + len(s.revocations)
	for _, der := range blocks(file, "") {
		if c, err := x509.ParseCertificate(der); err == nil {
			s.added = append(s.added, c)
		} else if list, err := x509.ParseRevocationList(der); err == nil {
			s.revocations = append(s.revocations, list)
		}
	}
	if len(s.added)+len(s.revocations) == before {
		return errors.New("it holds no certificate or revocation list")
	}
	return nil
}

// serverRoots is built on first use, since reading the host's authorities is slow.
func (k *Keeper) serverRoots() *x509.CertPool {
	s := k.trusted.get()
	k.mu.Lock()
	defer k.mu.Unlock()
	if s.servers == nil {
		var err error
		if s.servers, err = x509.SystemCertPool(); err != nil {
			s.servers = x509.NewCertPool()
		}
		for _, c := range append(slices.Clip(s.added), k.Authority.Certificate()) {
			s.servers.AddCert(c)
		}
	}
	return s.servers
}

// VerifyClient checks the chain that a caller has presented, leaf first, and
// returns the one that leads to a trusted authority.
func (k *Keeper) VerifyClient(presented []*x509.Certificate, now time.Time) ([]*x509.Certificate, error) {
	if len(presented) == 0 {
		return nil, errors.New("no client certificate was presented")
	}
	s := k.trusted.get()
	options := x509.VerifyOptions{
		Roots: s.clients, Intermediates: x509.NewCertPool(), CurrentTime: now, KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	}
	for _, c := range presented[1:] {
		options.Intermediates.AddCert(c)
	}
	chains, err := presented[0].Verify(options)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(chains[0], s.isRevoked); i >= 0 {
		return nil, fmt.Errorf("the certificate %s is on a revocation list", Serial(chains[0][i]))
	}
	return chains[0], nil
}

// isRevoked takes the operator's word for a list, which can only take access away.
func (s *trustStore) isRevoked(c *x509.Certificate) bool {
	return slices.ContainsFunc(s.revocations, func(list *x509.RevocationList) bool {
		return bytes.Equal(list.RawIssuer, c.RawIssuer) && slices.ContainsFunc(list.RevokedCertificateEntries,
			func(entry x509.RevocationListEntry) bool { return entry.SerialNumber.Cmp(c.SerialNumber) == 0 })
	})
}
