package server

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/demo"
	"github.com/souk-project/souk/services/platform"
)

func (s *Server) routeDemo() {
	application := gen.NewHandler(gen.BindProvisioningService(demo.Application{}))
	s.Handle("GET "+demo.ProvisioningPath, application)
	s.Handle("POST "+demo.ProvisioningPath, application)
	demo.RoutePages(s.mux, s.env, s.chain, s.Demo)
}

// prepare does what needs the server to answer but must precede all callers:
// the demo's subscription calls the sample application.
func (s *Server) prepare(ctx context.Context) (err error) {
	if s.config.Demo {
		// An interruption would leave half a demo behind, and it takes a moment only.
		if s.demo, err = demo.Prepare(context.WithoutCancel(ctx), s.env, s.chain, s.config.DataDir); err != nil {
			return err
		}
		if s.config.TestClock {
			err = platform.RestoreClock(ctx, s.env)
		}
	}
	return err
}

// Demo says what the demo holds, once the server is ready. Without one it is nil.
func (s *Server) Demo() *demo.Summary { return s.demo }
