// Package sandbox lets organizations hand out narrow credentials to API callers.
package sandbox

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/core"
)

// Services returns the package's web services.
func Services(*core.Env) []*gen.Service { return nil }
