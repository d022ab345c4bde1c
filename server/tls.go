package server

import (
	"net"
	"path/filepath"
	"slices"

	"github.com/souk-project/souk/certs"
)

func (s *Server) openCertificates() (err error) {
	s.env.Certs, err = certs.Open(certs.Options{
		Dir: filepath.Dir(s.CAFile()), Hosts: s.hostnames(), ServerCertificate: s.config.TLSCertificate, ServerKey: s.config.TLSKey, Log: s.config.Log,
	})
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
