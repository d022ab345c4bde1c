package server

import "github.com/souk-project/souk/server/web"

func (s *Server) routePages() {
	site := web.New(s.env, s.chain, s.mux)
	s.routeConsole(site)
}
