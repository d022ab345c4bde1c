// Package exchange shares subscriptions between organizations.
package exchange

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/core"
)

// Services returns the package's web services.
func Services(*core.Env) []*gen.Service { return nil }
