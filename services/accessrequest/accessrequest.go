// Package accessrequest lets users ask for optional access, and others approve it.
package accessrequest

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/core"
)

// Services returns the package's web services.
func Services(*core.Env) []*gen.Service { return nil }
