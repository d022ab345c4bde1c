package server

import (
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/server/web/market"
	"github.com/souk-project/souk/server/web/partnerapi"
)

func (s *Server) routePages() {
	site := web.New(s.env, s.chain, s.mux)
	market.Route(site)
	partnerapi.Route(site, s.chain, s.mux)
	s.routeConsole(site)
}
