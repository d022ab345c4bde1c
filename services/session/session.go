// Package session records logins to the platform and to applications.
package session

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/core"
)

// Services returns SessionService.
func Services(*core.Env) []*gen.Service {
	return []*gen.Service{
		gen.BindSessionService(gen.UnimplementedSessionService{}),
	}
}
