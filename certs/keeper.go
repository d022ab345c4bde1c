package certs

import (
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/gofrs/flock"
)

const (
	ownLifetime  = 397 * day
	samlLifetime = 10 * 365 * day

	// ExpiryNotice is how long before its end a certificate is renewed or reported.
	ExpiryNotice = 30 * day
)

// Options says where the files are.
type Options struct {
	Dir string
	// Hosts are the names for the server's certificate.
	Hosts []string
	// ServerCertificate and ServerKey replace server.pem and server-key.pem.
	ServerCertificate, ServerKey string
	Log                          *slog.Logger
}

// Keeper holds the certificates of a running server.
type Keeper struct {
	Authority *Authority

	options        Options
	log            *slog.Logger
	server, client *watched[tls.Certificate]
	trusted        *watched[*trustStore]

	mu   sync.Mutex
	saml *watched[tls.Certificate]
}

// Open loads the certificates, and creates those that are missing.
func Open(options Options) (*Keeper, error) {
	k := &Keeper{options: options, log: options.Log}
	if err := k.exclusively(k.open); err != nil {
		return nil, fmt.Errorf("opening the certificates in %s: %w", options.Dir, err)
	}
	return k, nil
}

// exclusively runs fn while no other node that shares the folder makes keys.
func (k *Keeper) exclusively(fn func() error) error {
	// A folder that cannot be written needs no lock, and fn reports what it lacks.
	lock := flock.New(filepath.Join(k.options.Dir, ".lock"))
	if os.MkdirAll(k.options.Dir, 0o700) != nil || lock.Lock() != nil {
		return fn()
	}
	return errors.Join(fn(), lock.Unlock())
}

func (k *Keeper) open() (err error) {
	if k.Authority, err = openAuthority(k.files("ca")); err != nil {
		return err
	}
	trustedDir := filepath.Join(k.options.Dir, "trusted")
	if err := errors.Join(k.renewOwn(), os.MkdirAll(trustedDir, 0o700)); err != nil {
		return err
	}
	serverFiles := k.files("server")
	if k.options.ServerCertificate != "" {
		serverFiles = pairFiles{k.options.ServerCertificate, k.options.ServerKey}
	}
	if k.server, err = k.watchPair(serverFiles); err != nil {
		return err
	}
	if k.client, err = k.watchPair(k.files("client")); err != nil {
		return err
	}
	k.trusted, err = watch(k.log, func() []string { return filesIn(trustedDir) }, k.readTrustStore)
	return err
}

func (k *Keeper) files(name string) pairFiles {
	return pairFiles{filepath.Join(k.options.Dir, name+".pem"), filepath.Join(k.options.Dir, name+"-key.pem")}
}

func (k *Keeper) watchPair(files pairFiles) (*watched[tls.Certificate], error) {
	return watch(k.log, func() []string { return []string{files.certificate, files.key} },
		func([]string) (tls.Certificate, error) { return files.load() })
}

// Renew issues the server's and the outbound certificate anew where they are
// missing, near their end or short of a host. It never touches a certificate
// that the operator has put in their place.
func (k *Keeper) Renew() error { return k.exclusively(k.renewOwn) }

func (k *Keeper) renewOwn() error {
	server := &x509.Certificate{Subject: pkix.Name{CommonName: k.options.Hosts[0]}, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth}}
	client := &x509.Certificate{Subject: pkix.Name{CommonName: "Souk"}, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}}
	return errors.Join(k.renew(k.files("server"), server, k.options.Hosts), k.renew(k.files("client"), client, nil))
}

func (k *Keeper) renew(files pairFiles, template *x509.Certificate, hosts []string) error {
	file, err := os.ReadFile(files.certificate)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if current, err := ParseCertificate(file); err == nil {
		_, unusable := files.load()
		lacks := func(host string) bool { return current.VerifyHostname(host) != nil }
		if !k.Authority.Issued(current) || unusable == nil && time.Until(current.NotAfter) > ExpiryNotice && !slices.ContainsFunc(hosts, lacks) {
			return nil
		}
		hosts = slices.Concat(hosts, hostsOf(current)) // Another node may go by them.
	}
	for _, host := range slices.Compact(slices.Sorted(slices.Values(hosts))) {
		if ip := net.ParseIP(host); ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		} else {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	template.KeyUsage = x509.KeyUsageDigitalSignature
	_, err = k.Authority.createPair(files, newCurveKey, ownLifetime, template)
	return err
}

func hostsOf(c *x509.Certificate) []string {
	hosts := slices.Clone(c.DNSNames)
	for _, ip := range c.IPAddresses {
		hosts = append(hosts, ip.String())
	}
	return hosts
}

// ServerCertificate returns what the server presents now.
func (k *Keeper) ServerCertificate() *x509.Certificate { return k.server.get().Leaf }

// ServerTLS asks for a client certificate but never insists on one, and leaves
// checking it to the endpoints that want it. It names the trusted authorities,
// so a browser that holds none of their certificates shows no dialog.
func (k *Keeper) ServerTLS() *tls.Config {
	return &tls.Config{MinVersion: tls.VersionTLS12, GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) {
		return &tls.Config{
			MinVersion:   tls.VersionTLS12,
			NextProtos:   []string{"h2", "http/1.1"},
			Certificates: []tls.Certificate{k.server.get()},
			ClientAuth:   tls.RequestClientCert,
			ClientCAs:    k.trusted.get().clients,
		}, nil
	}}
}

// ClientTLS returns the settings for one outbound connection.
func (k *Keeper) ClientTLS() *tls.Config {
	return &tls.Config{MinVersion: tls.VersionTLS12, RootCAs: k.serverRoots(), Certificates: []tls.Certificate{k.client.get()}}
}

// SAML returns the RSA key that signs assertions and opens proof keys. It is
// made on first use.
func (k *Keeper) SAML() (*rsa.PrivateKey, *x509.Certificate, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.saml == nil {
		if err := k.exclusively(k.openSAML); err != nil {
			return nil, nil, err
		}
	}
	pair := k.saml.get()
	key, isRSA := pair.PrivateKey.(*rsa.PrivateKey)
	if !isRSA {
		return nil, nil, errors.New("saml-key.pem must hold an RSA key")
	}
	return key, pair.Leaf, nil
}

func (k *Keeper) openSAML() error {
	files := k.files("saml")
	if _, err := os.Stat(files.certificate); errors.Is(err, fs.ErrNotExist) {
		template := &x509.Certificate{Subject: pkix.Name{CommonName: "Souk SAML"}, KeyUsage: x509.KeyUsageDigitalSignature | x509.KeyUsageKeyEncipherment}
		if _, err := k.Authority.createPair(files, NewRSAKey, samlLifetime, template); err != nil {
			return err
		}
	}
	pair, err := k.watchPair(files)
	if err == nil {
		k.saml = pair
	}
	return err
}

// InUse is a certificate with what it is for.
type InUse struct {
	Purpose string
	*x509.Certificate
}

// Certificates lists those that the server depends on.
func (k *Keeper) Certificates() []InUse {
	all := []InUse{{"authority", k.Authority.Certificate()}, {"server", k.server.get().Leaf}, {"outbound calls", k.client.get().Leaf}}
	if pair, err := k.files("saml").load(); err == nil {
		all = append(all, InUse{"SAML", pair.Leaf})
	}
	for _, c := range k.trusted.get().added {
		all = append(all, InUse{"trusted authority", c})
	}
	return all
}
