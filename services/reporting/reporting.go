// Package reporting lists and produces reports.
package reporting

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/core"
)

// Services returns ReportingService.
func Services(*core.Env) []*gen.Service {
	return []*gen.Service{
		gen.BindReportingService(gen.UnimplementedReportingService{}),
	}
}
