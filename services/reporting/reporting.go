// Package reporting lists and produces reports.
package reporting

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/view"
)

// Services returns ReportingService and ReportContentService.
func Services(env *core.Env) []*gen.Service {
	s := &service{env}
	return []*gen.Service{gen.BindReportingService(s), gen.BindReportContentService(s)}
}

type service struct{ env *core.Env }

func (s *service) GetAvailableReports(ctx context.Context, filter gen.ReportType) (listed []*gen.VOReport, _ error) {
	caller := auth.From(ctx)
	for _, r := range reports {
		skipped := filter == gen.ReportTypeNonCustomer && r.audience == customers
		if caller.Org.Roles.Has(r.audience.organization) && !skipped {
			listed = append(listed, &gen.VOReport{ReportName: r.name, LocalizedReportName: r.title.in(caller.Locale())})
		}
	}
	return listed, nil
}

func (s *service) GetReportLinks(ctx context.Context) (links []*gen.ReportLink, _ error) {
	caller := auth.From(ctx)
	base, err := store.View(ctx, s.env.DB, s.env.BaseURL)
	if err != nil {
		return nil, err
	}
	query, err := linkQuery(s.env, caller)
	if err != nil {
		return nil, err
	}
	for _, r := range reports {
		if caller.Has(r.audience.reader) {
			links = append(links, &gen.ReportLink{
				Name: r.name, Title: r.title.in(caller.Locale()), URLTemplate: base + "/reports/" + r.name + "?" + query, Inputs: r.inputs.names(),
			})
		}
	}
	return links, nil
}

func (s *service) GetReport(ctx context.Context, query *gen.ReportQuery) (*gen.ReportFile, error) {
	caller := auth.From(ctx)
	r, err := named(query.Name)
	if err != nil {
		return nil, err
	}
	if !caller.Has(r.audience.reader) {
		return nil, fault.Denied("the report %s needs the role %s", r.name, r.audience.reader)
	}
	filled, err := store.View(ctx, s.env.DB, func(tx *store.Tx) (*sheet, error) {
		filled, err := newSheet(tx, r, query, cmp.Or(query.Locale, caller.Locale()))
		if err != nil {
			return nil, err
		}
		return filled, r.fill(tx, filled)
	})
	if err != nil {
		return nil, err
	}
	if query.Format == gen.ReportFormatCSV {
		return filled.csv()
	}
	return filled.html()
}

func named(name string) (*report, error) {
	i := slices.IndexFunc(reports, func(r *report) bool { return strings.EqualFold(r.name, name) })
	if i < 0 {
		return nil, fault.NotFound(gen.ClassEnumReport, name)
	}
	return reports[i], nil
}

// Names lists every report.
func Names() []string { return view.Each(reports, func(r *report) string { return r.name }) }
