// Package entitlement decides what users may do inside applications.
package entitlement

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/core"
)

// Services returns the package's web services.
func Services(*core.Env) []*gen.Service { return nil }
