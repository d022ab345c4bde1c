package server

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/wsdldoc"
	"github.com/souk-project/souk/internal/xmlwire"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/trust"
	"github.com/souk-project/souk/wsdl"
	"github.com/souk-project/souk/xsd"
)

// routeWSDL offers an endpoint's documents at its own address and at those of OSCM's static files.
func (s *Server) routeWSDL(mux *http.ServeMux, service *soap.Service, endpoint auth.Endpoint) {
	versions := map[string]xmlwire.Version{"": "", "/oscm": "", "/oscm/" + string(handlers.Versions[0]): ""}
	for _, older := range handlers.Versions[1:] {
		if service.Namespace() == soap.OSCMNamespace {
			versions["/oscm/"+string(older)] = older
		}
	}
	path := "/" + service.Name + "/" + string(endpoint)
	for prefix, version := range versions {
		mux.HandleFunc("GET "+prefix+path, func(w http.ResponseWriter, r *http.Request) {
			base := publicBase(r, s.config.TrustedProxies)
			p := wsdldoc.Publication{Service: service.Name, Kind: string(endpoint), Address: base + path, Location: base + prefix + path, Version: version}
			var err error
			if endpoint == auth.STS {
				p.TokenService, err = s.tokenServiceFor(r, base)
			}
			if err != nil {
				s.failPlainly(w, r, err)
				return
			}
			p.ServeHTTP(w, r)
		})
	}
}

// tokenServiceFor returns that of the tenant in the query, or else the built-in one.
func (s *Server) tokenServiceFor(r *http.Request, base string) (*wsdldoc.TokenService, error) {
	_, recipient, err := s.env.Certs.SAML()
	if err != nil {
		return nil, err
	}
	return store.View(r.Context(), s.env.DB, func(tx *store.Tx) (*wsdldoc.TokenService, error) {
		tenant, err := trust.Tenant(tx, url.QueryEscape(r.URL.Query().Get("tenantID")))
		if err != nil {
			return nil, err
		}
		address, addressErr := trust.SettingOf(tx, tenant, settings.STSURL)
		metadata, metadataErr := trust.SettingOf(tx, tenant, settings.STSMetadataURL)
		keySize, keySizeErr := trust.SettingOf(tx, tenant, settings.STSKeySize)
		if address == "" && s.config.TokenService {
			address = base + tokenServicePath + "/" + url.PathEscape(tenant.ID)
			metadata = address + "?wsdl"
		}
		return &wsdldoc.TokenService{Address: address, MetadataAddress: metadata, KeySize: keySize, Recipient: recipient},
			errors.Join(addressErr, metadataErr, keySizeErr)
	})
}

// routeDownloads offers what a partner needs besides the WSDLs of the endpoints:
// the contracts to implement, the file formats and the certificates to trust.
func (s *Server) routeDownloads() {
	s.Handle("GET /contracts/wsdl/", http.StripPrefix("/contracts/wsdl", http.FileServerFS(wsdl.Files)))
	s.Handle("GET /contracts/xsd/", http.StripPrefix("/contracts/xsd", http.FileServerFS(xsd.Files)))
	s.mux.HandleFunc("GET /certs/ca.pem", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write(certs.PEM(s.env.Certs.Authority.Certificate().Raw))
	})
	s.mux.HandleFunc("GET /certs/saml.pem", func(w http.ResponseWriter, r *http.Request) {
		_, certificate, err := s.env.Certs.SAML()
		if err != nil {
			s.failPlainly(w, r, err)
			return
		}
		_, _ = w.Write(certs.PEM(certificate.Raw))
	})
}

// failPlainly answers a request that is no SOAP call.
func (s *Server) failPlainly(w http.ResponseWriter, r *http.Request, err error) {
	if fault.IsNotFound(err) {
		http.Error(w, err.Error(), http.StatusNotFound)
		return
	}
	http.Error(w, s.chain.Explain(r.Context(), err).Error(), http.StatusInternalServerError)
}
