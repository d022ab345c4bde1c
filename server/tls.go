package server

import (
	"crypto/tls"
	"crypto/x509"
	"net"
	"path/filepath"
	"slices"

	"github.com/souk-project/souk/certs"
)

func (s *Server) openTLS() (err error) {
	if s.authority, err = certs.Open(filepath.Dir(s.CAFile())); err != nil {
		return err
	}
	certificate, err := s.authority.ServerCertificate(s.hostnames())
	s.tls = &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}
	return err
}

func (s *Server) hostnames() []string {
	hosts := append(slices.Clone(s.config.Hostnames), "localhost", "127.0.0.1", "::1")
	for _, address := range []string{s.config.Listen, s.listener.Addr().String()} {
		host, _, _ := net.SplitHostPort(address)
		if host != "" && !net.ParseIP(host).IsUnspecified() && !slices.Contains(hosts, host) {
			hosts = append(hosts, host)
		}
	}
	return hosts
}

// outboundTLS trusts the host's authorities and Souk's own.
func (s *Server) outboundTLS() *tls.Config {
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool()
	}
	roots.AddCert(s.authority.Certificate())
	return &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}
}
