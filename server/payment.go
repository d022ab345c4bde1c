package server

import (
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/services/auth"
)

// gatesOf returns the ways into a service. Payment service providers have one of their own, and no other.
func (s *Server) gatesOf(service *soap.Service) []gate {
	if service.Name == "PaymentRegistrationService" {
		return []gate{{auth.ClientCert, byConnection(s.chain.AuthenticateProvider), demandCertificate}}
	}
	return s.gates()
}
