package console

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"math"
	"net/url"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/services/auth"
)

// shareReport is a report on closed months, newest first.
type shareReport struct {
	list[[]string]
	Title, Export string
	Columns       []string
	// Currency is the column after which all are figures.
	Currency int
}

type sharesData struct {
	Reports      []shareReport
	Statements   []web.Link
	Services     []*gen.ServiceShares
	Marketplaces []*gen.MarketplaceShares
}

var statementKinds = []struct {
	kind gen.BillingSharesResultType
	role auth.Role
}{
	{gen.BillingSharesResultTypeSupplier, auth.ServiceManager},
	{gen.BillingSharesResultTypeBroker, auth.BrokerManager},
	{gen.BillingSharesResultTypeReseller, auth.ResellerManager},
	{gen.BillingSharesResultTypeMarketplaceOwner, auth.MarketplaceOwner},
}

func shares(r *web.Request) (_ page, err error) {
	var data sharesData
	if data.Reports, err = shareReports(r); err != nil {
		return page{}, err
	}
	for _, s := range statementKinds {
		if r.Caller.Has(s.role, auth.Operator) {
			data.Statements = append(data.Statements, web.Link{Text: web.Words(string(s.kind)), URL: linkWith(r, home+"/shares.xml", "kind", string(s.kind))})
		}
	}
	if data.Services, err = gen.NewResaleServiceClient(r.Services()).GetServiceShares(r.Context(), r.Caller.Org.ID); err != nil {
		return page{}, err
	}
	if may(r.Caller, "MarketplaceService.getMarketplacesOwned") {
		data.Marketplaces, err = marketplaceShares(r)
	}
	return page{"shares", "Revenue shares", data}, err
}

func marketplaceShares(r *web.Request) (all []*gen.MarketplaceShares, err error) {
	owned, err := gen.NewMarketplaceServiceClient(r.Services()).GetMarketplacesOwned(r.Context())
	for _, marketplace := range owned {
		percentages, err := gen.NewResaleServiceClient(r.Services()).GetMarketplaceShares(r.Context(), marketplace.MarketplaceID)
		if err != nil {
			return nil, err
		}
		all = append(all, percentages)
	}
	return all, err
}

func shareReports(r *web.Request) (reports []shareReport, err error) {
	links, err := gen.NewReportContentServiceClient(r.Services()).GetReportLinks(r.Context())
	for _, link := range links {
		if !strings.HasSuffix(link.Name, "_RevenueShare") {
			continue
		}
		content, err := reportCSV(r, link.Name)
		if err != nil {
			return nil, err
		}
		rows, err := csv.NewReader(bytes.NewReader(content)).ReadAll()
		if err != nil {
			return nil, err
		}
		columns, rows := rows[0], rows[1:]
		slices.SortStableFunc(rows, func(a, b []string) int { return cmp.Compare(b[0], a[0]) })
		reports = append(reports, shareReport{
			list: pageOf(r, rows), Title: link.Title, Export: linkWith(r, home+"/shares.csv", "report", link.Name),
			Columns: columns, Currency: slices.Index(columns, "Currency"),
		})
	}
	return reports, err
}

func reportCSV(r *web.Request, name string) ([]byte, error) {
	query := &gen.ReportQuery{Name: name, Format: gen.ReportFormatCSV, Locale: "en", From: r.FormValue("from"), To: r.FormValue("to")}
	file, err := gen.NewReportContentServiceClient(r.Services()).GetReport(r.Context(), query)
	if err != nil {
		return nil, err
	}
	return file.Content, nil
}

func exportShareReport(r *web.Request) error {
	return download(r, "revenue-shares.csv", csvType, whole(reportCSV(r, r.FormValue("report"))))
}

func exportShareStatements(r *web.Request) error {
	kind := gen.BillingSharesResultType(r.FormValue("kind"))
	from, until, err := dayRange(r)
	if err != nil || !kind.Valid() {
		return cmp.Or[error](err, web.ErrNotFound)
	}
	start, end := int64(0), int64(math.MaxInt64)
	if from != nil {
		start = from.UnixMilli()
	}
	if until != nil {
		end = until.UnixMilli()
	}
	content, err := gen.NewBillingServiceClient(r.Services()).GetRevenueShareData(r.Context(), &start, &end, kind)
	if len(content) == 0 && err == nil {
		return r.Redirect(home+"/shares?"+url.Values{"from": r.Form["from"], "to": r.Form["to"]}.Encode(), "There is no such statement for these months yet.")
	}
	return download(r, "revenue-shares.xml", xmlType, whole(content, err))
}
