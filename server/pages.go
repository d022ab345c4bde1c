package server

import (
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/server/web/market"
)

func (s *Server) routePages() {
	site := web.New(s.env, s.chain, s.mux)
	market.Route(site)
	s.routeConsole(site)
}
