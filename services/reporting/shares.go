package reporting

import (
	"time"

	figures "github.com/souk-project/souk/billing/shares"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/shares"
)

// eachStatement visits the subject's statements, or everyone's for the operator, of the months that start on the days asked for.
func eachStatement(tx *store.Tx, s *sheet, kind figures.Kind, visit func(month string, lines []*figures.Line)) error {
	selection := shares.Selection{Kind: kind, OrganizationKey: s.subject.Key, From: s.from, To: s.until}
	if s.report.audience == operators {
		selection.OrganizationKey = shares.Everyone
	}
	return shares.EachStatement(tx, selection, func(statement figures.Statement) {
		const intoTheMonth = 7 * 24 * time.Hour // It is the same month there in every time zone.
		visit(statement.Month.Start.Add(intoTheMonth).Format(shares.MonthLayout), statement.Lines)
	})
}

func supplierShares(tx *store.Tx, s *sheet) error {
	s.head(month, supplier, marketplace, serviceID, salesModel, partner, currency, revenue, marketplaceShare, operatorShare, partnerShare, supplierShare)
	return eachStatement(tx, s, figures.ForSupplier, func(month string, lines []*figures.Line) {
		for _, line := range lines {
			split := line.Split()
			s.row(month, line.Supplier.Name, line.Marketplace.ID, line.Service.ID, string(line.Service.Model), line.Partner.Name, line.Currency,
				money(split.Revenue), money(split.Marketplace), money(split.Operator), money(split.Partner), money(split.Supplier))
		}
	})
}

func partnerShares(kinds ...figures.Kind) func(*store.Tx, *sheet) error {
	return func(tx *store.Tx, s *sheet) error {
		s.head(month, partner, salesModel, supplier, marketplace, serviceID, currency, revenue, percent, partnerShare, purchasePrice)
		for _, kind := range kinds {
			err := eachStatement(tx, s, kind, func(month string, lines []*figures.Line) {
				for _, line := range lines {
					split, owed := line.PartnerSplit(), ""
					if kind == figures.ForReseller {
						owed = money(split.PurchasePrice())
					}
					s.row(month, line.Partner.Name, string(line.Service.Model), line.Supplier.Name, line.Marketplace.ID, line.Service.ID, line.Currency,
						money(split.Revenue), money(line.Rates.Partner), money(split.Partner), owed)
				}
			})
			if err != nil {
				return err
			}
		}
		return nil
	}
}

func supplierRevenue(tx *store.Tx, s *sheet) error {
	s.head(month, supplierID, supplier, marketplace, currency, revenue)
	return eachStatement(tx, s, figures.ForSupplier, func(month string, lines []*figures.Line) {
		figures.SupplierTotals(lines, func(line *figures.Line, sum figures.Split) {
			s.row(month, line.Supplier.ID, line.Supplier.Name, line.Marketplace.ID, line.Currency, money(sum.Revenue))
		})
	})
}
