package server

import (
	"net/http"

	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/server/web/console"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

func (s *Server) routeConsole(site *web.Site) {
	console.Route(site, console.API{
		Services: s.chain.Services(),
		Endpoints: func(service *soap.Service) []auth.Endpoint {
			return view.Each(s.gatesOf(service), func(g gate) auth.Endpoint { return g.endpoint })
		},
		Base: func(r *http.Request) string { return publicBase(r, s.config.TrustedProxies) },
	})
}
